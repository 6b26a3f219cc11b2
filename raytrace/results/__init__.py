"""Results as tables, and how they reach the disk."""
