"""The vocabulary, the objects and the errors. No input or output happens here."""
