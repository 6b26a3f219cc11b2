"""Arrays: the channel between their ports, and their beams."""
