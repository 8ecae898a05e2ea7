"""The web app. Pages are rendered here, and write through the same HTTP API as any other client."""
