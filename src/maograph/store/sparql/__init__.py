"""Users' SPARQL: guarded as text, then run in worker processes that can be killed."""
