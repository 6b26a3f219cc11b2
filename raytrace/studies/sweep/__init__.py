"""The `sweep` study: one scene with several values of its keys."""
