"""Reads sources: scores, texts, scans and recordings. Finds what a reference names, and engraves it."""
