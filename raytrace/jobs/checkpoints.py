"""The finished tasks of a study that is under way, each in a file named by its fingerprint."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from raytrace.channel.notices import warn
from raytrace.jobs.order import Answer
from raytrace.jobs.records import read_record, write_record
from raytrace.results.folder import check_folder

CHECKPOINT_FOLDER = ".raytrace-checkpoints"
_SUFFIX = ".part"


class Checkpoints:
    """A context that removes all checkpoints in `folder` if its block ends well.

    `found` counts the parts that an earlier study left, and `reused` those that were still good.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        check_folder(Path(folder))
        self._folder = Path(folder) / CHECKPOINT_FOLDER
        self._earlier = {file.stem for file in self._files()}
        self._reused: set[str] = set()
        self._writable = True

    @property
    def found(self) -> int:
        return len(self._earlier)

    @property
    def reused(self) -> int:
        return len(self._reused)

    def load(self, key: str, classes: tuple[type, ...]) -> Answer | None:
        if key not in self._earlier:
            return None
        try:
            value, texts = read_record(self._folder / (key + _SUFFIX), classes)
        except ValueError:  # as when a kill cut it short: nothing has changed, so say nothing
            self._earlier.remove(key)
            return None
        self._reused.add(key)
        return Answer(value, texts)

    def save(self, key: str, answer: Answer, classes: tuple[type, ...]) -> None:
        """A study goes on even if this fails. A part has a checksum, so needs no atomic write."""
        if not self._writable:
            return
        file = self._folder / (key + _SUFFIX)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            file.unlink(missing_ok=True)
            write_record(file, (answer.value, answer.warnings), classes)
        except FileNotFoundError:
            pass  # another study has just finished in this folder, and cleared it
        except OSError as error:
            self._writable = False
            with suppress(OSError):
                file.unlink()
            with suppress(OSError):
                self._folder.rmdir()
            warn(
                f"No more checkpoints can be written to {self._folder.parent} ({error.strerror}). "
                "The study goes on, but after a break it would have to repeat the rest."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: Any) -> None:
        if failure is not None:
            return
        for file in self._files():
            with suppress(OSError):
                file.unlink()
        with suppress(OSError):
            self._folder.rmdir()
        if self.reused < self.found:
            warn(
                f"{self.found - self.reused} of the {self.found} checkpoints in "
                f"{self._folder.parent} were not used: the scene, a file or an option has changed "
                "since they were made."
            )

    def _files(self) -> list[Path]:
        if self._folder.is_symlink():
            return []
        try:
            return list(self._folder.glob("*" + _SUFFIX))
        except OSError:
            return []
