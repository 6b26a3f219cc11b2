"""Scattered and late power, by Monte Carlo rays. See docs/rays.md for the method."""
