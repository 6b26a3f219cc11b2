"""Antenna pattern files: one module a format, and `read` to tell them apart."""
