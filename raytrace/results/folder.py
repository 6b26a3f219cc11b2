"""Replacing the result in a folder, and nothing else there.

A result is written in full into a hidden draft inside the folder. One rename then commits it.
After that only renames are left: the earlier files move out, ``summary.json`` first, and the new
ones move in, ``summary.json`` last. So files of two results are never there together, and a
folder with a summary is whole. Whoever next opens the folder finishes a swap that was cut short.
"""

import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from raytrace.files.errors import InputError
from raytrace.results.atomic import explain_write_errors, flush_to_disk
from raytrace.results.locks import exclusive, system_lock
from raytrace.results.summary import SUMMARY_FILE, read_any_summary, write_summary

_DRAFT_PREFIX = ".raytrace-draft-"
_COMMITTED = ".raytrace-committed"
_OUTGOING_LIST = "outgoing.json"
# Replaced even when no summary lists them. Under any other name it could be the user's own work.
_ALWAYS_RESULTS = (SUMMARY_FILE, "links.csv", "paths.csv", "report.html", "result.nc")


@contextmanager
def publishing(folder: str | Path, *, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Give an empty folder to write a result into; it replaces the earlier one if all goes well.

    The block must write ``summary.json``. Files among `inputs` are never removed as stale.
    """
    folder = Path(folder)
    with explain_write_errors(folder), _made(folder), ExitStack() as cleanup:
        draft = folder / f"{_DRAFT_PREFIX}{secrets.token_hex(6)}"
        with exclusive(folder):
            _finish_swap(folder)
            _remove_abandoned_drafts(folder)
            cleanup.callback(shutil.rmtree, draft, ignore_errors=True)
            (draft / "new").mkdir(parents=True)
            cleanup.enter_context(system_lock(draft, wait=True))
        yield draft / "new"
        names = _seal(draft / "new")
        with exclusive(folder):
            _finish_swap(folder)
            outgoing = _outgoing(folder, names, inputs)
            (draft / "old").mkdir()
            (draft / _OUTGOING_LIST).write_text(json.dumps(outgoing), encoding="utf-8")
            flush_to_disk(draft / _OUTGOING_LIST)
            with _signals_postponed():
                draft.rename(folder / _COMMITTED)
                _finish_swap(folder)


@contextmanager
def reading(folder: str | Path) -> Iterator[Path]:
    """Keep the result in a folder whole and unchanged while the block reads it."""
    folder = Path(folder)
    with exclusive(folder):
        with explain_write_errors(folder):
            _finish_swap(folder)
        yield folder


def check_folder(folder: str | Path) -> None:
    """Refuse a place that cannot take a result, before the work rather than after it."""
    with explain_write_errors(folder):
        existing = next(path for path in _with_parents(Path(folder)) if os.path.lexists(path))
        if not existing.is_dir():
            cause = "this is a file, but results go into a folder"
            raise InputError(cause, file=existing, fix="Give --out another name.")
        if not os.access(existing, os.W_OK | os.X_OK):
            cause = "this folder cannot be written to"
            raise InputError(cause, file=existing, fix="Give --out another folder.")


def _with_parents(path: Path) -> list[Path]:
    return [path, *path.parents]


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make the folder, and take it away again if nothing comes of it."""
    check_folder(folder)
    missing = [path for path in _with_parents(folder) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        _remove_if_empty(missing)
        raise


def _seal(new: Path) -> list[str]:
    """List the files in the summary, and see all of them onto the disk."""
    names = _files_in(new)
    document = json.loads((new / SUMMARY_FILE).read_bytes())
    write_summary(new, document | {"files": sorted(names)})
    for name in names:
        flush_to_disk(new / name)
    return names


def _files_in(folder: Path) -> list[str]:
    """Relative names, with the summary last."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted(names, key=lambda name: (name == SUMMARY_FILE, name))


def _outgoing(folder: Path, incoming: list[str], inputs: Iterable[str | Path]) -> list[str]:
    """The files that must make way, with the summary first."""
    earlier, broken = [], None
    try:
        earlier = _own_files(folder, read_any_summary(folder)["files"])
    except InputError as error:
        broken = error if (folder / SUMMARY_FILE).is_file() else None
    replaceable = {*earlier, *_ALWAYS_RESULTS}
    for name in incoming:
        if obstacle := _obstacle(folder, name, replaceable):
            if broken:
                cause = f"{broken.cause}, so it is unknown whether {name} is a result to replace"
                fix = "Remove the earlier result's files, or give --out another folder."
                raise InputError(cause, file=broken.file, line=broken.line, fix=fix)
            raise InputError(
                "the result needs this name, but what is there is no part of an earlier result",
                file=obstacle,
                fix="Move it, or give --out another folder.",
            )
    kept = {os.path.realpath(path) for path in inputs}
    # A fitted scene is the input of later commands, often into the same folder.
    stale = [
        name
        for name in earlier
        if not name.endswith(".yaml") and os.path.realpath(folder / name) not in kept
    ]
    return list(dict.fromkeys([SUMMARY_FILE, *stale, *incoming]))


def _obstacle(folder: Path, name: str, replaceable: set[str]) -> Path | None:
    for parent in PurePosixPath(name).parents[:-1]:
        path = folder / parent
        if path.is_symlink() or (path.exists() and not path.is_dir()):
            return path
    path = folder / name
    return path if path.is_dir() or (os.path.lexists(path) and name not in replaceable) else None


def _own_files(folder: Path, names: Any) -> list[str]:
    """Those names that are files inside the folder: a list on disk is not to be trusted."""
    root = folder.resolve()

    def is_inside(name: Any) -> bool:
        if not isinstance(name, str) or not name.isprintable() or Path(name).anchor:
            return False
        path = root / name
        return os.path.lexists(path) and not path.is_dir() and path.parent.resolve() == path.parent

    return list(filter(is_inside, names)) if isinstance(names, list) else []


def _finish_swap(folder: Path) -> None:
    """Carry out a committed swap. Safe to repeat from wherever it stopped."""
    committed = folder / _COMMITTED
    if committed.is_symlink() or not committed.is_dir():
        return
    outgoing_list, new = committed / _OUTGOING_LIST, committed / "new"
    outgoing = []
    if outgoing_list.exists():
        outgoing = _own_files(folder, json.loads(outgoing_list.read_bytes()))
        _move_out(folder, outgoing, committed)
        outgoing_list.unlink()
    for name in _files_in(new):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (new / name).replace(folder / name)
    shutil.rmtree(committed)
    subfolders = {folder / parent for name in outgoing for parent in Path(name).parents[:-1]}
    _remove_if_empty(sorted(subfolders, reverse=True))


def _move_out(folder: Path, names: list[str], committed: Path) -> None:
    """Move all or none: Windows refuses a file that a spreadsheet has open."""
    moved = []
    try:
        for name in names:
            parked = committed / "old" / secrets.token_hex(8)
            (folder / name).replace(parked)
            moved.append((parked, folder / name))
    except OSError:
        for parked, home in reversed(moved):
            parked.replace(home)
        shutil.rmtree(committed / "new")
        shutil.rmtree(committed)
        raise


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(_DRAFT_PREFIX + "*"):
        with system_lock(draft, wait=False) as abandoned:
            if abandoned:
                shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _signals_postponed() -> Iterator[None]:
    """Let Ctrl-C and a polite kill wait until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)
