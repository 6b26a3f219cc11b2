"""Writing one file so that it is either the earlier one or the whole new one."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from raytrace.files.errors import InputError


@contextmanager
def atomic_file(path: str | Path) -> Iterator[Path]:
    """Give a path to write to, with the same suffix; it replaces `path` if the block finishes."""
    target = Path(os.path.realpath(path))
    with explain_write_errors(path):
        if target.exists() and not target.is_file():
            raise InputError("this is not a plain file", file=path, fix="Give the name of a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".raytrace-{secrets.token_hex(6)}{target.suffix}")
        try:
            yield draft
            flush_to_disk(draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_file(path) as draft:
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))


def flush_to_disk(path: Path) -> None:
    """Wait for the content; some file systems only report a full disk now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def explain_write_errors(path: str | Path) -> Iterator[None]:
    """Turn the system's refusal to write into one message about the place that the user named."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        reason = os.strerror(error.errno).lower() if error.errno else str(error)
        if error.errno == errno.EEXIST:
            reason = "a file stands where a folder is needed"
        fix = "Free some space, or choose another place." if full else "Choose another place."
        raise InputError(f"cannot write here: {reason}", file=path, fix=fix) from error
