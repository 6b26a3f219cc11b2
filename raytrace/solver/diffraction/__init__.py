"""Diffraction: finite faces and edges, two edges in turn, and round bodies."""
