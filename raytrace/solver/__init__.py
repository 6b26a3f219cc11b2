"""From a scene to its paths: geometry, then fields."""
