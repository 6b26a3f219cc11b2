"""Readers of network analysers' files. Each format gives columns; `read` makes sweeps of them."""
