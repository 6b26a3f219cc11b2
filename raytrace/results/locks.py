"""Locks on folders, which leave no file behind and end with the process that holds them."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_MARKER = ".raytrace-lock"
_MARKER_LIFETIME_S = 30.0
_held: set[tuple[int, Path]] = set()


@contextmanager
def system_lock(folder: Path, *, wait: bool) -> Iterator[bool]:
    """Try to hold the system's lock; false if another holds it or the system has none."""
    descriptor = None
    try:
        held = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                held = True
        yield held
    finally:
        if descriptor is not None:
            os.close(descriptor)


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Be the only process at work on a folder, for a short while. A thread may nest it."""
    holder = (threading.get_ident(), folder.resolve())
    with ExitStack() as locks:
        if holder not in _held:
            if not locks.enter_context(system_lock(folder, wait=True)) and _is_writable(folder):
                locks.enter_context(_marker_lock(folder / _MARKER))
            _held.add(holder)
            locks.callback(_held.discard, holder)
        yield


def _is_writable(folder: Path) -> bool:
    return folder.is_dir() and os.access(folder, os.W_OK)


@contextmanager
def _marker_lock(marker: Path) -> Iterator[None]:
    """Windows and NFS cannot lock a folder, but only one process can make one."""
    while True:
        try:
            marker.mkdir()
            break
        except FileExistsError:
            with suppress(FileNotFoundError):
                if abs(time.time() - marker.stat().st_mtime) > _MARKER_LIFETIME_S:
                    marker.rmdir()
            time.sleep(0.02)
    try:
        yield
    finally:
        with suppress(FileNotFoundError):
            marker.rmdir()
