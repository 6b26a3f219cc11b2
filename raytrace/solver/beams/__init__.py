"""Every specular path in a room of any shape, from a tree of beams that serves all receivers."""
