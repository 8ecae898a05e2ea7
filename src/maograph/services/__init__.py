"""The use cases, one module each. Each takes the open `Workspace` as its first argument."""
