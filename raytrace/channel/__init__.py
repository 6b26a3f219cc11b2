"""The types that all stages share, and what an analyser makes of them."""
