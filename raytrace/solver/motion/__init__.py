"""Scenes in which objects and devices move: their paths at many instants."""
