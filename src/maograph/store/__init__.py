"""Everything kept in the data folder. The only package that knows the engine."""
