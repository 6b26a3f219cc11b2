"""Charts, and the self-contained HTML page of each kind of result."""
