"""The `run` study, its files, and reading them back."""
