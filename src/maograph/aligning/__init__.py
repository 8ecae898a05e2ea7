"""Finds which bars of two scores correspond."""
