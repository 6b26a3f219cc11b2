"""Whatever can be exported, brought to one form: tables, a summary and paths."""

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from raytrace.channel.notices import Progress
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.metrics.delay import select_paths
from raytrace.results.csv_read import read_csv
from raytrace.results.folder import reading
from raytrace.results.paths_csv import PATHS_FILE
from raytrace.results.result import Result
from raytrace.results.summary import SUMMARY_FILE, read_summary, summary_document
from raytrace.results.table import Table
from raytrace.scene.scene import Scene
from raytrace.solver.steering import has_arrays, steered, unsteered
from raytrace.studies.arrays.ports import port_counts, port_gains
from raytrace.studies.run.netcdf import NETCDF_FILE
from raytrace.studies.run.stored import PathsLike, load_result, open_paths
from raytrace.studies.run.study import RunResult

#: Also what a MATLAB file can hold: it counts a variable's bytes in 31 bits, and a path takes 104.
MAX_PATHS = 20_000_000
#: Paths × receive ports × transmit ports.
MAX_PORT_VALUES = 100_000_000

Exportable: TypeAlias = Result | Scene | Paths | str | Path


@dataclass(frozen=True, eq=False)
class Ports:
    """A scene with arrays, and the exported paths as between single elements at their centres."""

    scene: Scene
    paths: Paths

    def gains(self) -> np.ndarray:
        """complex[path, receive port, transmit port], with the phase of travel."""
        rx, tx = port_counts(self.scene)
        if len(self.paths) * rx * tx > MAX_PORT_VALUES:
            cause = f"{len(self.paths)} paths × {rx} × {tx} ports are over {MAX_PORT_VALUES} values"
            raise InputError(cause, fix="Keep fewer paths with --threshold or --strongest.")
        return port_gains(self.scene, self.paths)


@dataclass(frozen=True, eq=False)
class Source:
    """`paths` is None for a result that keeps only tables, and `ports` where there is no array."""

    paths: Paths | None
    tables: dict[str, Table] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    ports: Ports | None = None


@dataclass(frozen=True)
class Selection:
    """Which paths of each link to keep: those within `threshold` dB, and so many at most."""

    threshold: float | None = None
    strongest: int | None = None

    def __post_init__(self) -> None:
        if self.strongest is not None and not (self.strongest >= 1 and self.strongest % 1 == 0):
            raise ValueError(f"strongest must be a whole number from 1, not {self.strongest}")

    def of(self, paths: Paths) -> Paths:
        paths = select_paths(paths, threshold=self.threshold)
        if self.strongest is None:
            return paths
        order = np.lexsort((-paths.power, paths.link))
        rank = np.arange(len(paths)) - paths.offsets[paths.link]
        return paths.select(order[rank < self.strongest])


def gather(given: Exportable, selection: Selection, progress: Progress | None = None) -> Source:
    """A run is traced again from its stored scene, since angles are not kept with it."""
    if not isinstance(given, Result | Scene | Paths | str | Path):
        kind = type(given).__name__
        raise TypeError(f"export takes a result, a scene, paths or a file; not {kind}")
    if isinstance(given, str | Path):
        path = Path(given)
        given = path.parent if path.name == SUMMARY_FILE else path
        if given.suffix.lower() == ".nc" or (given / NETCDF_FILE).is_file():
            given = load_result(given)
        elif given.is_dir():
            return _from_folder(given, selection)
    if not isinstance(given, Result):
        return _collect(given, selection, progress)
    source = Source(None)
    if isinstance(given, RunResult):
        source = _collect(given, selection, progress)
    elif write := given.extra_files().get(PATHS_FILE):
        with tempfile.TemporaryDirectory() as scratch:
            write(Path(scratch, PATHS_FILE))
            source = _collect(Path(scratch, PATHS_FILE), selection)
    return replace(source, tables=given.tables, summary=summary_document(given))


def _from_folder(folder: Path, selection: Selection) -> Source:
    with reading(folder):
        summary = read_summary(folder)
        files = [file for file in sorted(folder.glob("*.csv")) if file.name in summary["files"]]
        tables = {file.stem: read_csv(file) for file in files if file.name != PATHS_FILE}
        has_paths = folder / PATHS_FILE in files
        source = _collect(folder / PATHS_FILE, selection) if has_paths else Source(None)
    return replace(source, tables=tables, summary=summary)


def _collect(given: PathsLike, selection: Selection, progress: Progress | None = None) -> Source:
    """Paths are chosen before any beam: one that lies in a null still counts for the ports."""
    source = open_paths(given)
    arrayed = source.scene if source.scene is not None and has_arrays(source.scene) else None
    parts, count, links = [], 0, 0
    for chunk in source.chunks():
        parts.append(selection.of(unsteered(chunk) if arrayed else chunk))
        count, links = count + len(parts[-1]), links + len(chunk.links)
        if count > MAX_PATHS:
            fix = "Keep fewer with --threshold or --strongest."
            raise InputError(f"an export takes at most {MAX_PATHS} paths", fix=fix)
        if progress:
            progress(links, source.links)
    paths = Paths.concatenate(parts)
    if arrayed is None or paths.provider is None:
        return Source(paths)
    return Source(steered(arrayed, paths), ports=Ports(arrayed, paths))
