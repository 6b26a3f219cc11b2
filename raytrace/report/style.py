"""The look that all charts share."""

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e6e9ed"
LABEL_SIZE = 9.5
TICK_SIZE = 8.5
COLOUR_MAP = "viridis"
# The first six are Okabe and Ito's, which stay apart under the common kinds of colour blindness.
_PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#5b3c88", "#4d4d4d", "#8c9a1b", "#8c2d3c", "#1b9aaa", "#b08968"),
)


def colour(index: int) -> str:
    """The colour of a series."""
    return _PALETTE[index % len(_PALETTE)]
