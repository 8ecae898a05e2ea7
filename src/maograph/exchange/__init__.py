"""The field's own formats. Each is read into entries, and written from them; `formats.py` lists them."""
