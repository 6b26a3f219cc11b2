"""Running the parts of a large study here or on a cluster, and resuming it."""
