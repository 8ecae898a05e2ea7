"""Reading and writing files and message bodies."""
