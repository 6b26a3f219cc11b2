"""File names made from users' text."""

import re
import unicodedata
from collections.abc import Iterable

MAX_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """A name that stays inside its folder and is neither hidden nor a flag, on any system."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text))
    name = re.sub(r"\.{2,}", "_", name).lstrip(".-+")
    name = name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").rstrip(".")
    return "_" + name if not name or _WINDOWS_DEVICE.match(name) else name


def safe_names(texts: Iterable[str]) -> list[str]:
    """A safe name for each text, all different even where the disk ignores letter case."""
    last_number: dict[str, int] = {}
    names = []
    for text in texts:
        name = stem = safe_name(text)
        while name.casefold() in last_number:
            last_number[stem.casefold()] += 1
            name = f"{stem}-{last_number[stem.casefold()]}"
        last_number[name.casefold()] = 1
        names.append(name)
    return names
