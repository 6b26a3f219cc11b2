"""The `map` study: coverage over a plane, and places for an access point."""
