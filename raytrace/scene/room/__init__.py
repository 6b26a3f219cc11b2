"""The keys of a room and its objects, and the Room that they describe."""
