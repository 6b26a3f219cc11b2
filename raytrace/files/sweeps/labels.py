"""What a column's heading or a variable's name says about its numbers."""

import re
from dataclasses import dataclass
from typing import Literal

Part = Literal[
    "frequency", "delay",  # axes
    "complex", "re", "im",
    "db", "linear", "power", "magnitude",  # a bare "magnitude" may be in dB or linear
    "degrees", "radians", "phase",  # a bare "phase" may be in degrees or radians
    "other",  # known to be of no use: an index, a standing-wave ratio, a group delay
    "unknown",
]  # fmt: skip

FREQUENCY_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
DELAY_UNITS = {
    "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "usec": 1e-6,
    "ns": 1e-9, "nsec": 1e-9, "ps": 1e-12,
}  # fmt: skip

_VOCABULARY: dict[str, str] = {
    "frequency": "f fr freq freqs frq frequency frequencies frequenz frequence fréquence "
    "frecuencia frequenza frequentie stimulus fvec faxis",
    "delay": "t tau taus time times delay delays zeit temps tiempo toa tvec taxis",
    "other": "swr vswr group groupdelay gdelay ohm ohms impedance admittance resistance reactance "
    "index idx pnt point nr no num number marker limit temperature timestamp date distance",
    "re": "re real reel réel realteil inphase",
    "im": "im imag imaginary imaginaire imaginär imaginärteil quadrature",
    "radians": "rad radian radians",
    "degrees": "deg degree degrees grad °",
    "phase": "phase phas pha ph phs ang angle arg fase winkel uphase unwrapped",
    "db": "db dbm dbv dbw dbuv log logmag mlog logm",
    "power": "power pdp pwr mw watt watts leistung",
    "linear": "lin linear linmag mlin linm u",
    "magnitude": "mag magn magnitude abs amp ampl amplitude betrag module modulus gain level",
    "loss": "loss losses pl il att atten attn attenuation atténuation pathloss insertionloss "
    "isolation dämpfung daempfung pfadverlust verlust perte pertes affaiblissement pérdida "
    "pérdidas atenuación attenuazione demping",
    "complex": "complex",
}
_WORDS = {meaning: frozenset(words.split()) for meaning, words in _VOCABULARY.items()}
_FILLER = frozenset(["formatted", "data", "value", "values", "part", "of", "in", "relative"])
_KNOWN = frozenset().union(_FILLER, *_WORDS.values())
# Earlier entries win: "Phase (rad)" is radians, "Log Mag" is dB, "dB(re 1 mW)" is not a real part.
_PRECEDENCE: tuple[Part, ...] = (
    "radians", "degrees", "phase", "db", "re", "im", "power", "linear", "magnitude", "complex",
)  # fmt: skip
_PARAMETER = re.compile(
    r"(?:(?<![a-z])|(?<=re)|(?<=im)|(?<=db)|(?<=mag)|(?<=ang)|(?<=real)|(?<=imag)|(?<=phase))"
    r"s[_ ]?[\[({]?(?:(\d{1,2}) ?[,_] ?(\d{1,2})|(\d)(\d))(?!\d)[\])}]?"
)
_MEMORY = re.compile(r"mem(?:ory)?(?![a-z])", re.IGNORECASE)
_JOINED = re.compile(r"(.{3,}?)(dbm?|deg|rad|[kmg]?hz|ns)")  # as in FREQGHZ and phasedeg
_LOSS = re.compile(r"(?:loss|d(?:ä|ae)mpfung|verlust|^pl)(?:db)?$")
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class ColumnLabel:
    """`trace` is `S21` or the like, or what else the heading names; `scale` turns an axis to SI."""

    part: Part
    trace: str = ""
    scale: float | None = None
    is_loss: bool = False
    is_memory: bool = False  # an earlier sweep that the analyser kept on its screen


def parameter_name(to_port: int, from_port: int) -> str:
    return f"S{to_port}{'_' if max(to_port, from_port) > 9 else ''}{from_port}"


def parameters_in(text: str) -> list[str]:
    """The S-parameters that `text` mentions, in order."""
    return [
        parameter_name(*(int(port) for port in match.groups() if port))
        for match in _PARAMETER.finditer(text.lower())
    ]


def ports(name: str) -> tuple[int, int] | None:
    """(to, from) of an S-parameter's name, and None for any other name."""
    match = _PARAMETER.fullmatch(name.lower())
    if not match:
        return None
    to_port, from_port = (int(port) for port in match.groups() if port)
    return to_port, from_port


def read_label(text: str) -> ColumnLabel:
    """Understand a heading such as `Freq(Hz)`, `re:Trc1_S21`, `S21 Log Mag(dB)` or `tau_ns`."""
    text = text[:_LONGEST_LABEL].strip()
    named = parameters_in(text)
    words = _words(text)
    meanings = {meaning for meaning, known in _WORDS.items() if known.intersection(words)}
    if words in (["l", "db"], ["lp", "db"], ["lb", "db"]) or any(map(_LOSS.search, words)):
        meanings.add("loss")
    if "<-" in text:  # Rohde & Schwarz's conversions, such as Z<-S21
        return ColumnLabel("other")
    if not named and not meanings.intersection({"db", "degrees", "radians", "re", "im"}):
        scale = next((FREQUENCY_UNITS[w] for w in words if w in FREQUENCY_UNITS), None)
        only_an_axis = not meanings.intersection(_PRECEDENCE) and "other" not in meanings
        if ("frequency" in meanings or scale) and (only_an_axis or "frequency" in words):
            return ColumnLabel("frequency", scale=scale)
        scale = next((DELAY_UNITS[w] for w in words if w in DELAY_UNITS), None)
        if only_an_axis and ("delay" in meanings or (scale and words != ["s"])):
            return ColumnLabel("delay", scale=scale)
    part: Part = next((part for part in _PRECEDENCE if part in meanings), "unknown")
    if "other" in meanings or (named and part == "unknown" and "delay" in meanings):
        return ColumnLabel("other")
    if words in (["i"], ["q"]):
        return ColumnLabel("re" if words == ["i"] else "im", named[0] if named else "")
    if "loss" in meanings and part in ("unknown", "magnitude"):
        part = "db"
    if "return" in words and not named:
        named = ["S11"]
    rest = [word for word in words if word not in _KNOWN and word not in ("d", "b")]
    trace = named[0] if named else "_".join(rest)
    is_loss, is_memory = "loss" in meanings and part == "db", bool(_MEMORY.search(text))
    return ColumnLabel(part, trace, is_loss=is_loss, is_memory=is_memory)


def _words(text: str) -> list[str]:
    text = text.replace("µ", "u").replace("μ", "u").replace("º", "°").replace("τ", " tau ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", text)  # reTrc1, LogMag
    text = re.sub(r"(?<=[A-Za-z])(?=dBm?\b|[kMGT]Hz)|(?<=[^kKmMgGtT])(?=Hz)", " ", text)
    text = _PARAMETER.sub(" ", text.lower())
    if re.search(r"\|.*\| ?(\^ ?2|²)", text):
        text = "power " + re.sub(r"\^ ?2|²", "", text)
    elif text.count("|") == 2:
        text = "abs " + text
    text = re.sub(r"\((f|t| tau )\)", " ", text)  # H(f) is no frequency
    words: list[str] = []
    for word in re.findall(r"[^\W_]+|°", text.replace("â°", "°")):
        stem = word.rstrip("0123456789")  # LOGMAG3 is the dB column of trace 3
        if (joined := _JOINED.fullmatch(word)) and joined[1] in _KNOWN and word not in _KNOWN:
            words += joined.groups()
            continue
        words += [stem, word[len(stem) :]] if stem in _KNOWN and stem != word else [word]
    return words
