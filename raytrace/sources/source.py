"""An opened channel, whatever held it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from raytrace.channel.notices import Progress, counted, warnings_in
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.scene.scene import Scene

MAX_DELAY = 1.0
MAX_GAIN = 1e20
_PATHS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Source:
    """`read()` yields the paths of `link_count` links in order, as often as it is called.

    `resolution` (s) is the sounder's, for measured paths. `files` are those that were read.
    """

    read: Callable[[], Iterator[Paths]]
    link_count: int
    name: str = ""
    scene: Scene | None = None
    resolution: float | None = None
    notes: list[str] = field(default_factory=list)
    files: tuple[Path, ...] = ()
    _frequencies: set[float | None] = field(default_factory=set)

    @classmethod
    def holding(cls, paths: Paths) -> "Source":
        return cls(lambda: iter([paths]), len(paths.links), notes=list(paths.notes))

    @property
    def frequency(self) -> float | None:
        """In Hz, if the paths that have been read share one."""
        return next(iter(self._frequencies)) if len(self._frequencies) == 1 else None

    def chunks(self, progress: Progress | None = None) -> Iterator[Paths]:
        """The same in chunks of bounded size and sane values. Their warnings join `notes`."""
        return counted(self._chunks(), self.link_count, progress)

    def _chunks(self) -> Iterator[Paths]:
        for paths in self.read():
            self._check(paths)
            self._frequencies.add(paths.frequency)
            self.notes.extend(note for note in warnings_in(paths.notes) if note not in self.notes)
            step = max(1, len(paths.links) * _PATHS_AT_ONCE // max(len(paths), 1))
            if step >= len(paths.links):
                yield paths
                continue
            for start in range(0, len(paths.links), step):
                yield paths.select_links(slice(start, start + step))

    def _check(self, paths: Paths) -> None:
        for name, values, most in (
            ("delay", paths.delay, MAX_DELAY),
            ("gain", paths.gain.view(float), MAX_GAIN),
        ):
            if not -most <= values.min(initial=0) <= values.max(initial=0) <= most:
                cause = f"a path's {name} is beyond ±{most:g}{' s' if name == 'delay' else ''}"
                fix = "Check the units: delay_ns is in ns, and gains are ratios of fields."
                raise InputError(cause, file=self.files[0] if self.files else None, fix=fix)
