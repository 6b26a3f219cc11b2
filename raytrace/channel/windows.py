"""The windows that shape a sweep before it is turned into an impulse response."""

import re

import numpy as np
from numpy.typing import NDArray

WINDOWS = ("rectangular", "hann", "kaiser", "blackman-harris", "cosine")
DEFAULT_WINDOW = "kaiser"
KAISER_BETA = 6.0  # a network analyser's "normal" setting: side lobes at -44 dB
MAX_KAISER_BETA = 50.0

_ALIASES = {
    "rect": "rectangular",
    "rectangle": "rectangular",
    "boxcar": "rectangular",
    "none": "rectangular",
    "hanning": "hann",
    "cosinepulse": "cosine",
}
_NAMES = {name.replace("-", ""): name for name in WINDOWS} | _ALIASES
_SECONDS = {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "s": 1.0, "": 1.0}
_SPELLING = re.compile(
    r"([a-z][a-z_ \-–]*?)[\s:=(]*(?:(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)\s*([pnuµ]?s|)\)?)?"
)
# Harris, Proc. IEEE 66(1), 1978: the four-term window with side lobes at -92 dB.
_COSINE_TERMS = {
    "rectangular": (1.0,),
    "hann": (0.5, 0.5),
    "blackman-harris": (0.35875, 0.48829, 0.14128, 0.01168),
}


def window_name(text: str) -> str:
    """The standard spelling of a window, such as `hann`, `kaiser:9` or `cosine:10ns`."""
    name, parameter = _parse(text)
    if parameter is None:
        return name
    return f"cosine:{parameter * 1e9:.12g}ns" if name == "cosine" else f"{name}:{parameter:.12g}"


def window_weights(window: str, frequency: NDArray[np.float64]) -> NDArray[np.float64]:
    """The window's amplitude at each of a sweep's rising frequencies (Hz), 1 at its centre.

    `cosine` is the spectrum of the pulse cos(πt/T), |t| < T/2 (Eindhoven thesis, chapter 3).
    Without a width T it is the shortest such pulse whose main lobe fits in the span.
    """
    name, parameter = _parse(window)
    span = frequency[-1] - frequency[0]
    x = (frequency - frequency[0]) / span - 0.5
    if name == "kaiser":
        beta = KAISER_BETA if parameter is None else parameter
        return np.i0(beta * np.sqrt(np.maximum(1 - 4 * x**2, 0))) / np.i0(beta)
    if name == "cosine":
        cycles = x * (3.0 if parameter is None else parameter * span)
        return np.pi / 4 * (np.sinc(cycles - 0.5) + np.sinc(cycles + 0.5))
    terms = np.array(_COSINE_TERMS[name])
    return np.cos(2 * np.pi * np.outer(x, np.arange(len(terms)))) @ terms


def _parse(text: str) -> tuple[str, float | None]:
    match = _SPELLING.fullmatch(str(text).strip().lower()[:80])
    name = _NAMES.get(re.sub(r"[^a-z]", "", match[1])) if match else None
    if match is None or name is None:
        raise ValueError(f"unknown window {text!r}; choose from {', '.join(WINDOWS)}")
    if match[2] is None:
        return name, None
    value = float(match[2].replace(",", "."))
    if name == "kaiser" and not match[3] and value <= MAX_KAISER_BETA:
        return name, value
    if name == "cosine" and 0 < value * _SECONDS[match[3]] < 1e-3:
        return name, value * _SECONDS[match[3]]
    raise ValueError(
        f"the window {text!r} cannot take that number; only kaiser takes a beta from 0 to "
        f"{MAX_KAISER_BETA:g} (kaiser:9) and cosine a pulse width under 1 ms (cosine:10ns)"
    )
