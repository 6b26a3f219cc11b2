"""Numbers and units as people type them: `2.4e9`, `2,4 GHz`, `2400 mhz`, `6mm`."""

import math
import numbers
import re
from decimal import Decimal

from raytrace.files.text import shortened

MAX_QUANTITY_CHARACTERS = 400


def _rates(*spellings: str) -> dict[str, float]:
    prefixes = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
    return {prefix + name: scale for name in spellings for prefix, scale in prefixes.items()}


_LENGTHS = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "km": 1e3, "dm": 0.1}
_LENGTHS |= {"in": 0.0254, "ft": 0.3048, "inch": 0.0254, "inches": 0.0254, '"': 0.0254}
_LENGTHS |= {"feet": 0.3048, "foot": 0.3048, "mil": 2.54e-5}
_LENGTHS |= {
    prefix + word: scale
    for word in ("metre", "metres", "meter", "meters")
    for prefix, scale in (("", 1), ("centi", 1e-2), ("milli", 1e-3))
}
_TIMES = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_TIMES |= {name + "ec": scale for name, scale in _TIMES.items()} | {"min": 60, "h": 3600}
_ANGLES = {"deg": 1, "rad": 180 / math.pi, "°": 1, "º": 1, "degree": 1, "degrees": 1, "deg.": 1}

# For each unit that a caller may ask for: the spellings that convert to it, usual ones first.
_SCALES: dict[str, dict[str, float]] = {
    "": {"%": 0.01},
    "Hz": _rates("Hz", "S/s", "Sa/s", "sps"),
    "m": _LENGTHS,
    "s": _TIMES,
    "deg": _ANGLES,
    "dB": {"dB": 1},
    "dBi": {"dBi": 1, "dB": 1, "dBic": 1},
    "dBm": {"dBm": 1},
    "S/m": {"S/m": 1, "mS/m": 1e-3, "uS/m": 1e-6, "S/cm": 100},
    "m/s": {"m/s": 1, "km/h": 1 / 3.6, "cm/s": 1e-2, "mm/s": 1e-3, "mph": 0.44704, "kph": 1 / 3.6},
    "b/s": _rates("b/s", "bit/s", "bps", "Bd", "baud", ""),
    "degC": {"°C": 1, "C": 1, "degC": 1},
    "hPa": {"hPa": 1, "kPa": 10, "Pa": 0.01, "mbar": 1, "bar": 1e3},
    "g/m3": {"g/m3": 1, "g/m³": 1, "g/m^3": 1},
}
_OFFSETS = {("dBm", "dbw"): 30.0, ("dBi", "dbd"): 2.15, ("degC", "k"): -273.15}
_MILLIWATTS = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "kw": 1e6}
_BASE_UNITS = {
    spelling.lower(): unit
    for unit in ("Hz", "m", "s", "deg", "dBi", "dBm", "dB")
    for spelling in _SCALES[unit]
} | {"dbd": "dBi", "dbw": "dBm", **dict.fromkeys(_MILLIWATTS, "dBm")}

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2011", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | dict.fromkeys("\xb5\u03bc", "u")
    | {"\u2019": "'"}
    | {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-.,"}  # full width
)
_DIGITS = r"(?:\d{1,3}(?:[,.' _]\d{3}(?!\d))+(?:[.,]\d+)?|\d+(?:\.\d*|,\d+)?|[.,]\d+)"
_NUMBER = re.compile(rf"([+-]?) ?({_DIGITS})(?:[eEdD]([+-]?\d{{1,4}}))?", re.ASCII)
MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def is_number(text: str) -> bool:
    """Tell whether the text is a finite number in any usual spelling, with no unit."""
    return bool(_NUMBER.fullmatch(text if text.isascii() else text.translate(_TYPOGRAPHY)))


def unit_in(text: str) -> str:
    """Give the unit of a length, time, frequency, angle or level such as `-55 dB`, or nothing."""
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    match = _NUMBER.match(text) if len(text) <= MAX_QUANTITY_CHARACTERS else None
    spelling = text[match.end() :].strip() if match else ""
    return spelling if base_unit(spelling) else ""


def base_unit(spelling: str) -> str:
    """Give the unit that `parse_quantity` converts this one to: Hz for `mhz`. Empty if unknown."""
    return _BASE_UNITS.get(_folded(spelling), "")


def convert(text: str, spelling: str, *, decimal: str | None = None) -> float:
    """Give a text such as `10 ft` in any unit of its kind, such as `mm`. Raises ValueError."""
    own, base = unit_in(text), base_unit(spelling)
    if own and _folded(own) == _folded(spelling):
        return parse_quantity(text[: -len(own)], decimal=decimal)
    if not own or not base or _folded(spelling) in _MILLIWATTS:
        return parse_quantity(text, decimal=decimal)
    zero, one = (parse_quantity(f"{number} {spelling}", base) for number in (0, 1))
    return (parse_quantity(text, base, decimal=decimal) - zero) / (one - zero)


def parse_quantity(value: object, unit: str = "", *, decimal: str | None = None) -> float:
    """Convert a number or a text such as `2,4 GHz` to a finite float in `unit`.

    `unit` is "" (a plain number), Hz, m, s, deg, dB, dBi, dBm, S/m, m/s, b/s, degC, hPa or g/m3;
    a bare number is taken to be in it already. `decimal` is the decimal mark where the caller
    knows it; without it `2,400` is refused as ambiguous. Raises ValueError.
    """
    if isinstance(value, str):
        number = _parse_text(value, unit, decimal)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            raise ValueError("the number is too large") from None
    else:
        raise ValueError(f"expected {_example(unit)}, not {describe(value)}")
    if not math.isfinite(number):
        raise ValueError(f"{shortened(value)} is not a finite number; give {_example(unit)}")
    return number


def unit_scale(spelling: str, unit: str) -> float:
    """Give the factor from a unit as typed (`ghz`, `mm`) to `unit`. Raises ValueError."""
    scales = _SCALES.get(unit, {unit: 1})
    if not spelling:
        return 1.0
    # Indoors nobody means millihertz or megametres, so letter case carries no meaning.
    folded = _folded(spelling)
    for name, scale in scales.items():
        if name.lower() == folded:
            return scale
    fix = f"use {', '.join(list(scales)[:5])}" if unit else "give a plain number"
    raise ValueError(f"the unit {shortened(spelling)} does not fit here; {fix}")


def format_quantity(value: float, unit: str) -> str:
    """Write a value for people: `58 GHz`, `6 mm`, `20 ns`."""
    steps = {"Hz": ("GHz", "MHz", "kHz"), "m": ("m", "mm"), "s": ("s", "ms", "us", "ns")}
    for name in steps.get(unit, ()):
        if abs(value) >= _SCALES[unit][name]:
            return f"{value / _SCALES[unit][name]:.6g} {name}"
    return f"{value:.6g} {unit}".rstrip()


def describe(value: object) -> str:
    """Name a value of the wrong kind for a message."""
    if value is None:
        return "an empty value"
    if isinstance(value, dict):
        return "a set of keys"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return shortened(value)


def _parse_text(value: str, unit: str, decimal: str | None) -> float:
    text = value.translate(_TYPOGRAPHY).strip()
    match = _NUMBER.match(text) if len(text) <= MAX_QUANTITY_CHARACTERS else None
    spelling = text[match.end() :].strip() if match else ""
    if match is None or re.match(r"[\d.,+\-]", spelling):
        raise ValueError(f"{shortened(value)} is not a number; give {_example(unit)}")
    sign, digits, exponent = match.groups()
    if exponent is None and MAYBE_THOUSANDS.fullmatch(digits):
        digits = _resolve_thousands(digits, decimal)
    number = Decimal(f"{sign}{_plain_digits(digits)}e{exponent or 0}")
    folded = _folded(spelling)
    if (unit, folded) in _OFFSETS:
        return float(number) + _OFFSETS[unit, folded]
    if unit == "dBm" and folded in _MILLIWATTS:
        if not float(number) * _MILLIWATTS[folded] > 0:
            raise ValueError(f"a power in watts must be above zero, not {shortened(value)}")
        return 10 * math.log10(float(number) * _MILLIWATTS[folded])
    # In decimal arithmetic `2.4 GHz` is the very same float as 2.4e9.
    return float(number * Decimal(repr(unit_scale(spelling, unit))))


def _resolve_thousands(digits: str, decimal: str | None) -> str:
    """Settle `1,234` or `1.234`: a point is decimal unless the caller knows better."""
    mark, whole = digits[-4], digits[:-4] + digits[-3:]
    if decimal is None and mark == ",":
        fraction = digits.replace(",", ".").rstrip("0").rstrip(".")
        raise ValueError(f"{digits} could mean {fraction} or {whole}; write one of those")
    return digits if decimal in (None, mark) else whole


def _plain_digits(digits: str) -> str:
    """Drop thousands separators. The last mark is the decimal one, unless it repeats."""
    digits = re.sub("[' _]", "", digits)
    marks = re.findall("[.,]", digits)
    if not marks or marks.count(marks[-1]) > 1:
        return re.sub("[.,]", "", digits)
    whole, _, fraction = digits.rpartition(marks[-1])
    return f"{re.sub('[.,]', '', whole)}.{fraction}"


def _folded(spelling: str) -> str:
    return spelling.translate(_TYPOGRAPHY).replace(" ", "").lower()


def _example(unit: str) -> str:
    examples = {"Hz": "2.4 GHz", "m": "1.5 or 6 mm", "s": "20 ns", "b/s": "150 Mb/s"}
    if unit in examples:
        return f"a number such as {examples[unit]}"
    return f"a number in {unit}" if unit else "a number"
