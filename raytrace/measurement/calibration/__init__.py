"""Fitting a scene to observations."""
