"""Text as people save it: any common encoding, any line ending."""

import codecs
import difflib
import os
import re
import stat
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from raytrace.channel.notices import RaytraceWarning
from raytrace.files.code_pages import decode_code_page
from raytrace.files.errors import InputError, did_you_mean

MAX_FILE_BYTES = 256 * 2**20
MAX_NAME_CHARACTERS = 200

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_IN_NAMES = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_COMMENT = re.compile(r"(?<!\S)# .*")
_FOREIGN_WORD = re.compile(r"(?:[A-Za-z][A-Za-z ]{0,20}+)?[^\x00-\x7f][^\x00-@]{0,20}")
_supplied: ContextVar[Mapping[str, bytes | InputError]] = ContextVar("supplied")


@contextmanager
def supplied_files(contents: Mapping[str, bytes | InputError]) -> Iterator[None]:
    """Within the block these files, which were read earlier or elsewhere, come from memory."""
    token = _supplied.set(contents)
    try:
        yield
    finally:
        _supplied.reset(token)


def read_bytes(path: str | os.PathLike[str], *, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """Read a user's file, or raise an InputError that says why not."""
    path = Path(path)
    supplied = _supplied.get({}).get(str(path))
    if isinstance(supplied, InputError):
        raise supplied
    if supplied is not None and len(supplied) <= max_bytes:
        return supplied
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder, not a file", file=path, fix="name a file in it")
        if status.st_size <= max_bytes:
            with path.open("rb") as stream:
                # Pipes and devices state no size.
                data = stream.read(status.st_size or max_bytes + 1)
            if len(data) <= max_bytes:
                return data
    except FileNotFoundError:
        raise InputError("no such file", file=path, fix=_similar_file(path)) from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", file=path) from None
    raise InputError(
        f"the file is larger than the limit of {max_bytes / 2**20:g} MB",
        file=path,
        fix="check that it is the right file, or split it",
    )


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_FILE_BYTES) -> str:
    """Read a text file of any common encoding. Lines end in a plain newline."""
    return decode_text(read_bytes(path, max_bytes=max_bytes), file=Path(path), warn=True)


def decode_text(data: bytes, *, file: Path | None = None, warn: bool = False) -> str:
    """Decode UTF-8, UTF-16 (with or without a mark), UTF-32, or a code page of Windows.

    With `warn`, a code page that had to be guessed gives a warning, unless only comments differ.
    """
    text, guess = _decoded(data)
    if text is not None:
        # Old instruments pad the end with NUL or Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if text is None or _CONTROL_CHARACTER.search(text, 0, 4096) or "\x00" in text:
        spreadsheet = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
        raise InputError(
            "this is a spreadsheet or an archive, not text" if spreadsheet else "this is not text",
            file=file,
            fix="save it as CSV or plain text",
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if warn and guess and (word := _foreign_word(text)):
        warnings.warn(
            f"{file.name if file else 'The text'} is not UTF-8, and was read as {guess}, which "
            f"gives {shortened(word)}. If that is garbled, save the file as UTF-8.",
            RaytraceWarning,
            stacklevel=3,
        )
    return text


def shortened(value: object, length: int = 40) -> str:
    """Quote a user's value for a message: one short line, control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= length else text[:length] + "...")


def check_name(name: str) -> str:
    """Give a name back if it is fit for tables and labels, or raise a ValueError."""
    if len(name) > MAX_NAME_CHARACTERS or _NOT_IN_NAMES.search(name):
        raise ValueError(
            f"the name {shortened(name)} is not one line of up to {MAX_NAME_CHARACTERS} characters "
            "free of tabs and control codes"
        )
    return name


def _decoded(data: bytes) -> tuple[str | None, str | None]:
    """The text, if it is any, and the name of its code page if that is a guess."""
    wide = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    start = data[:512].rstrip(b"\x00")
    if wide is None and start.count(0) * 3 > len(start):
        wide = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(wide or "utf-8"), None
    except UnicodeDecodeError:
        is_binary = wide or b"\x00" in data.rstrip(b"\x00")
        return (None, None) if is_binary else decode_code_page(data)


def _foreign_word(text: str) -> str:
    lines = (_COMMENT.sub("", line[:10_000]) for line in text.split("\n") if not line.isascii())
    return next((match[0] for match in map(_FOREIGN_WORD.search, lines) if match), "")


def _similar_file(path: Path) -> str:
    try:
        with os.scandir(path.parent) as entries:
            names = [entry.name for entry, _ in zip(entries, range(2000), strict=False)]
    except OSError:
        return "check the name of its folder"
    near = difflib.get_close_matches(path.name.lower(), [name.lower() for name in names], n=1)
    return did_you_mean(path.name, names) if near else "check its name and folder"
