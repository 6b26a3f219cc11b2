"""The `motion` study: channels in time."""
