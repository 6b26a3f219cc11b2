"""Strict JSON from NumPy values: ``null`` where a value does not exist."""

import dataclasses
import json
import math
from collections.abc import Mapping
from enum import Enum
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.text import MAX_FILE_BYTES, read_text


def json_text(value: Any) -> str:
    """Indented JSON that any parser accepts, in ASCII so that any terminal can print it."""
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """The value in JSON's own types; a complex number is ``{"re": ..., "im": ...}``."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return {"re": plain(value.real), "im": plain(value.imag)}
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, PurePath):
        return str(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return plain(dataclasses.asdict(value))
    return value


def read_json(path: Path, *, fix: str, max_bytes: int = MAX_FILE_BYTES) -> Any:
    """The value in a JSON file. `fix` says what to give in place of one that is not."""
    text = read_text(path, max_bytes=max_bytes)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise InputError("this is not readable JSON", file=path, line=line, fix=fix) from None
