"""Processes for work that may hang or crash: users' queries, and engraving users' files."""
