"""What the heading of a pattern table's column says that it holds."""

import re
import unicodedata
from dataclasses import dataclass, field

from raytrace.files.patterns.contents import FREQUENCY
from raytrace.files.units import is_number

_ANGLE_NAMES = {
    "theta": "theta th tht thet teta zenith zenit polar",
    "phi": "phi ph",
    "elevation": "elevation elev el ele elevacion elevazione site hohenwinkel elevationswinkel",
    "azimuth": "azimuth azimut azim az azi azimutwinkel acimut gisement bearing",
    "turntable": "turntable drehscheibe drehtisch drehteller",
    "roll": "positioner positionierer roll",
}
ANGLES = {word: role for role, words in _ANGLE_NAMES.items() for word in words.split()}
ANGLE_WORDS = {"angle", "angles", "ang", "winkel", "angulo", "angolo", "hoek", "rotation"}
_DEGREES = {"deg", "degs", "degree", "degrees", "grad", "grados", "gradi", "degres"}
_RADIANS = {"rad", "radian", "radians"}
_FILLERS = ANGLE_WORDS | _DEGREES | _RADIANS | {"position", "pos", "in", "axis", "de", "d"}

# Each is searched for in a heading's lower-case words, joined by spaces. The first match holds.
_OTHER_ROLES = {
    "skip": r"ax(ial)? ?ratio|^ar\b|tilt|sense|xpd|^(skip|ignore|index|n[or]?|time\w*|date)\b"
    r"|^raytrace format$",
    "frequency_unit": r"(unit|einheit).*fre[qc]|fre[qc].*(unit|einheit)",
    "unit": r"^(unit|einheit|unite|unidad)",
    "frequency": r"^(mess)?fre[qc]\w*( in)?( [kmgt]?hz)?$|^(f )?[kmgt]?hz$|^f$",
    "polarization": r"^(pol|polari[sz]a\w+)$",
    "plane": r"^(plane|cut|ebene|schnitt|plano?)$",
}
_COMPONENTS = {
    "total": r"total|\btot\b|gesamt",
    "x": r"l3x",
    "y": r"l3y",
    "horizontal_cut": r"azim|\baz\b|\b(h|horizontal) ?(plane|cut)",
    "vertical_cut": r"elev|\bel\b|\b(e|v|vertical) ?(plane|cut)",
    "theta": r"theta|\beth\b",
    "phi": r"phi|\beph\b",
    "right": r"rhc|right",
    "left": r"lhc|left",
    "cross": r"cross|\bx ?pol|\b(cx|xp)\b|kreuz",
    "co": r"\bco ?pol|copol|\bco\b",
    "v": r"verti|\b(vert|vpol)\b|\bp?v\b(?! m\b)",
    "h": r"horiz|\b(p?h|hor|hpol)\b",
}
_PARTS = {
    "phase": r"phase|\bc?ang (deg|rad)|\barg\b|\bfase",
    "real": r"\bre\b|real(?!i[sz])|^ree",
    "imaginary": r"\bim\b|imag|^ime",
}
#: The better a quantity describes the antenna as it is fed, the earlier it stands.
QUANTITIES = {
    "realized gain": r"reali[sz]ed|grlz",
    "gain": r"gain|gewinn|ganancia|guadagno|ganho",
    "directivity": r"\bdir\b|\bdir(total|theta|phi|[rl]hcp|l3|ectiv)|richtfaktor",
    "unnamed gain": r"\bdb[id]c?\b",
    "field": r"\b(r?e|ree|ime)(theta|phi|total|th|ph|[rl]hcp|l3[xy])|\b(db)?v m\b|^abs e\b|field",
    "loss": r"atten|loss|dampfung",
    "received level": r"\bdb[mwuv]|\bs\d\d\b|power|rssi|level|pegel|messwert|leistung|niveau|nivel"
    r"|ampl|\bmag|value|wert|signal|\bdb\b|^abs p\b",
}
_FIXED = re.compile(
    r"(\$?\w{1,40}) ?= ?(?:'([^']{0,80})'|([-+\d.,e]{1,30} ?(?:[a-z]{0,3}hz|deg|rad|°)?))", re.I
)
_GREEK = str.maketrans(
    {"θ": " theta ", "ϑ": " theta ", "φ": " phi ", "ϕ": " phi ", "°": " deg ", "µ": "u"}
)
# A solver's design variable, such as `h [mm]` or `el='2mm'`, whatever its name suggests.
_DESIGN_UNIT = re.compile(r"(?:[\[\d] ?)(?:[cmnu]m|mil|meter|in|ohm|[np][fh])\]?$", re.IGNORECASE)
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "kv": 1e3}


@dataclass(frozen=True)
class Heading:
    """`role` is an angle's name, `value`, one of a few other words, or empty when unknown."""

    text: str
    role: str = ""
    words: tuple[str, ...] = ()
    component: str = "total"
    part: str = "magnitude"
    quantity: str = ""
    fixed: dict[str, str] = field(default_factory=dict)  # as in `Phi='90deg'`

    @property
    def radians(self) -> bool:
        return not _RADIANS.isdisjoint(self.words)

    @property
    def unit_db(self) -> str:
        """Such as `db` or `dbi`; empty when the heading names none."""
        units = [word for word in self.words if word.startswith("db")]
        return next((unit for unit in units if unit != "db"), units[0] if units else "")

    @property
    def linear(self) -> bool:
        """Whether it says that it is not in dB. Solvers write an empty unit for a ratio."""
        named = {"linear", "lin", "w", "mw", "mv", "uv"} & set(self.words[1:])
        volts_or_ratio = re.search(r"(?i)\[ *v? *\]|\(v\)|\bk?v/m", self.text)
        return not self.unit_db and bool(named or volts_or_ratio)

    @property
    def volts(self) -> float | None:
        """The volts in one unit of HFSS's rE, the far field times the distance."""
        if not any(re.match(r"re(theta|phi|total|[rl]hcp|l3)", word) for word in self.words):
            return None
        return next((_VOLTS[word] for word in self.words if word in _VOLTS), 1.0)


def words_of(text: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFKD", text.lower().translate(_GREEK))
    return tuple(re.findall(r"[a-z0-9]+", plain.encode("ascii", "ignore").decode()))


def read_heading(text: str) -> Heading:
    text = text[:1000].strip()
    if is_number(re.sub(r"(?i) ?(°|deg)$", "", text)):
        return Heading(text, "value", fixed={"across": text})
    pairs = ((key, quoted or bare) for key, quoted, bare in _FIXED.findall(text))
    fixed = {_fixed_name(key, value): value for key, value in pairs}
    rest = _FIXED.sub(" ", text)
    if _DESIGN_UNIT.search(rest) and not fixed:
        return Heading(text)
    if frequency := FREQUENCY.search(rest):
        fixed["frequency"], rest = frequency[0], rest.replace(frequency[0], " ")
    words = words_of(rest)
    if role := _angle_role(words):
        return Heading(text, role, words)
    phrase = " ".join(words)
    if role := _first(_OTHER_ROLES, phrase):
        return Heading(text, role, words)
    # A unit of volts is not the polarization V.
    component = _first(_COMPONENTS, " ".join(words_of(re.sub(r"(?i)[\[(]v[\])]|v/m", "", rest))))
    part, quantity = _first(_PARTS, phrase), _first(QUANTITIES, phrase)
    role = "value" if component or part or quantity or fixed else ""
    return Heading(text, role, words, component or "total", part or "magnitude", quantity, fixed)


def _angle_role(words: tuple[str, ...]) -> str:
    names = [re.sub(r"(?<=\w\w)(angle|deg)$", "", w) for w in words if w not in _FILLERS]
    if len(names) == 1:
        return ANGLES.get(names[0], "")
    return "angle" if words and not names and set(words) - {"in", "axis", "de", "d"} else ""


def _fixed_name(key: str, value: str) -> str:
    if _DESIGN_UNIT.search(value):
        return key
    words = words_of(key)
    return _angle_role(words) or _first(_OTHER_ROLES, " ".join(words)) or key


def _first(patterns: dict[str, str], phrase: str) -> str:
    return next((name for name, pattern in patterns.items() if re.search(pattern, phrase)), "")
