"""Clutter and rough walls: the power that they take from the rays, returned as a tail."""
