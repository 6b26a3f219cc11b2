"""File names made from users' text."""

import re
import unicodedata
from collections.abc import Collection, Iterable

MAX_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """A name that stays inside its folder and is neither hidden nor a flag, on any system."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text))
    name = re.sub(r"\.{2,}", "_", name).lstrip(".-+")
    name = name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").rstrip(".")
    return "_" + name if not name or _WINDOWS_DEVICE.match(name) else name


def safe_names(texts: Iterable[str]) -> list[str]:
    """A safe name for each text, all different even where the disk ignores letter case.

    Texts that are safe already choose first, so that no file bears the name of another text.
    """
    given = list(texts)
    names = [safe_name(text) for text in given]
    last_number: dict[str, int] = {}
    for index in sorted(range(len(given)), key=lambda index: names[index] != given[index]):
        name = stem = names[index]
        while name.casefold() in last_number:
            last_number[stem.casefold()] += 1
            name = f"{stem}-{last_number[stem.casefold()]}"
        last_number[name.casefold()] = 1
        names[index] = name
    return names


def link_file_names(transmitters: Collection[str], receivers: Collection[str]) -> list[str]:
    """For each link `transmitter__receiver`; with one transmitter, the receiver's name alone."""
    prefixes = [f"{name}__" for name in transmitters] if len(transmitters) > 1 else [""]
    return safe_names(prefix + name for prefix in prefixes for name in receivers)
