"""Permittivity, the catalogue, reflection and transmission of walls, and air."""
