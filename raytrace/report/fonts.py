"""Letters of any script in saved figures: from this computer's fonts, or else with a warning."""

import unicodedata
import warnings
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from raytrace.channel.notices import RaytraceWarning
from raytrace.files.text import shortened

_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)


def fit_fonts(figure: Figure) -> None:
    """Give each text the further fonts that its letters need, and warn of those that none has."""
    for text in figure.findobj(Text):
        words = text.get_text()
        if words.isascii():
            continue
        own = _letters(font_manager.findfont(text.get_fontproperties()))
        wanted = {c for c in words if ord(c) not in own and unicodedata.category(c)[0] != "C"}
        found = {letter: _family_with(letter) for letter in sorted(wanted)}
        if families := [family for family in dict.fromkeys(found.values()) if family]:
            text.set_fontfamily([*text.get_fontfamily(), *families])
        if lacking := [letter for letter, family in found.items() if not family]:
            script = unicodedata.name(lacking[0], "these").split()[0]
            _warn(
                f"No font on this computer has the {script} letters of {shortened(words)}, so "
                "saved figures show boxes for them. Install one, such as a Noto font; report.html "
                "uses the browser's fonts."
            )
        elif not _SHAPES_TEXT and any(unicodedata.bidirectional(c) in ("R", "AL") for c in words):
            _warn(f"Figures show {shortened(words)} left to right; matplotlib 3.11 mends that.")


def columns_wide(text: str) -> int:
    """The width of a text's longest line, in Latin letters."""
    return max(
        sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in line)
        for line in text.split("\n")
    )


def _warn(text: str) -> None:
    warnings.warn(text, RaytraceWarning, stacklevel=3)


@cache
def _family_with(letter: str) -> str | None:
    return next((name for name, file in _families() if ord(letter) in _letters(file)), None)


@cache
def _families() -> list[tuple[str, str]]:
    """Each family with its regular file, those without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib's list is as old as its first start, and a warning may have made the user add one.
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        try:
            manager.addfont(file)
        except (OSError, RuntimeError, ValueError):  # such as a font of coloured bitmaps
            continue
    fonts = sorted(
        (
            font
            for font in manager.ttflist
            if "lastresort" not in font.name.lower().replace(" ", "")
        ),
        key=lambda font: (font.style != "normal", font.weight not in (400, "normal")),
    )
    regular = {font.name: font.fname for font in reversed(fonts)}
    return sorted(regular.items(), key=lambda item: ("Sans" not in item[0], item[0]))


@cache
def _letters(file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
