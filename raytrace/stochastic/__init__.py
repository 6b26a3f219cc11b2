"""Statistics of channels, and random channels that share them."""
