"""The shapes, applied to a change or to a file."""
