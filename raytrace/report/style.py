"""The look that all charts share."""

import re

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e6e9ed"
LABEL_SIZE = 9.5
TICK_SIZE = 8.5
STRENGTH_COLOURS = "viridis"
_NO_STRENGTHS = {"error", "residual", "difference", "change", "deviation"}
# The first six are Okabe and Ito's, which stay apart under the common kinds of colour blindness.
_PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#5b3c88", "#4d4d4d", "#8c9a1b", "#8c2d3c", "#1b9aaa", "#b08968"),
)


def colour_map(column: str) -> str:
    """The colour scale of a column. Yellow means a strong signal, so other quantities have none."""
    words = set(re.findall("[a-z]+", column.lower()))
    if words & _NO_STRENGTHS or not words & {"db", "dbm", "dbi", "coverage"}:
        return "PuRd"
    return f"{STRENGTH_COLOURS}_r" if "loss" in words else STRENGTH_COLOURS


def colour(index: int) -> str:
    """The colour of a series."""
    return _PALETTE[index % len(_PALETTE)]
