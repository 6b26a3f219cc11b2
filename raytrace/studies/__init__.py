"""Questions asked of a scene: a run, a sweep, a map."""
