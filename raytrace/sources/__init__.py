"""Opening anything that holds a channel: a scene, a result, a table of paths, or sweeps."""
