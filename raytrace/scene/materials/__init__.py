"""The keys of materials, and the Materials of a room's surfaces."""
