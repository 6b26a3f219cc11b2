"""Paths that bend round one edge, by the uniform theory of diffraction."""
