"""Antenna models and tabulated patterns, polarization, orientation and arrays."""
