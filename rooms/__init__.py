"""Room geometry as flat facets, and layouts of receivers."""
