"""The HTTP front. A view parses the request, calls one service and presents the result."""
