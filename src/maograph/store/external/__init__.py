"""The graph in somebody else's SPARQL 1.1 Protocol store. `layout.py` says how it lies there."""
