"""Getting results and their paths back from disk."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from raytrace import metrics
from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths, gather_ranges
from raytrace.files.errors import InputError
from raytrace.results.folder import reading
from raytrace.results.paths_csv import PATHS_FILE, read_paths
from raytrace.results.summary import read_summary
from raytrace.scene.load import load_scene
from raytrace.scene.scene import Scene
from raytrace.solver.links import link_count, links_of
from raytrace.solver.trace import Tracer
from raytrace.studies.run.netcdf import NETCDF_FILE, read_netcdf
from raytrace.studies.run.study import RunResult

#: A larger paths.csv would be held whole, so its scene is traced again in chunks.
_LARGE_PATHS_FILE = 256 * 2**20
_SAME_GAIN_DB = 1e-3
_FIX = "Give a folder that 'raytrace run' or 'raytrace generate' wrote, or a paths.csv."

PathsLike = RunResult | Paths | Scene | str | os.PathLike[str]


@dataclass(frozen=True)
class PathSource:
    """`chunks()` yields the paths of `links` links, in order. `files` are those that were read."""

    chunks: Callable[[], Iterator[Paths]]
    links: int
    scene: Scene | None = None
    files: tuple[Path, ...] = ()


def load_result(path: str | os.PathLike[str]) -> RunResult:
    """The result of a run, with its scene, from its folder or its NetCDF file."""
    path = Path(path)
    if not path.is_dir():
        return _load(path)
    with reading(path):
        if not (path / NETCDF_FILE).exists():
            cause = f"this is a result of {read_summary(path).get('kind')!r}, with no {NETCDF_FILE}"
            raise InputError(cause, file=path, fix="Read its CSV files and summary.json instead.")
        return _load(path / NETCDF_FILE)


def _load(path: Path) -> RunResult:
    stored = read_netcdf(path)
    if not {"transmitter", "receiver", "paths", "path_gain_db"} <= set(stored.tables["links"]):
        raise InputError("the table of links is incomplete", file=path, fix="Run the scene again.")
    scene = stored.scene()
    return RunResult(tables=stored.tables, summary=stored.summary, notes=stored.notes, scene=scene)


def open_paths(source: PathsLike, *, geometry: bool = False) -> PathSource:
    """The paths of a result, its folder, its NetCDF file, a paths.csv, or a scene or its file.

    Where a run kept no paths, or `geometry` asks for angles and surfaces, its scene is traced
    again.
    """
    if isinstance(source, Paths):
        return _held(source)
    if isinstance(source, Scene):
        return PathSource(
            partial(Tracer().chunks, source), link_count(source), source, source.files
        )
    if isinstance(source, RunResult):
        return _traced_again(source)
    path = Path(source)
    if not path.exists():
        raise InputError("there is no such file or folder", file=path, fix=_FIX)
    if path.is_dir():
        with reading(path):
            return _from_folder(path, geometry)
    if path.suffix.lower() == ".nc":
        return _traced_again(_load(path), (path,))
    if path.suffix.lower() in (".yaml", ".yml"):
        return open_paths(load_scene(path))
    paths = read_paths(path)
    if path.name == PATHS_FILE and (path.parent / NETCDF_FILE).is_file():
        try:
            return _placed(paths, _load(path.parent / NETCDF_FILE).scene, (path,), whole=False)
        except (InputError, KeyError):
            pass  # the file stands on its own; a scene beside it would only add positions
    return _held(paths, files=(path,))


def _from_folder(folder: Path, geometry: bool) -> PathSource:
    table, netcdf = folder / PATHS_FILE, folder / NETCDF_FILE
    files = tuple(file for file in (table, netcdf) if file.is_file())
    if not files:
        raise InputError(f"there is no {PATHS_FILE} or {NETCDF_FILE} here", file=folder, fix=_FIX)
    if netcdf not in files:
        return _held(read_paths(table), files=files)
    result = _load(netcdf)
    if geometry or table not in files or table.stat().st_size > _LARGE_PATHS_FILE:
        return _traced_again(result, files)
    paths = read_paths(table)
    try:
        return _placed(paths, result.scene, files, whole=True)
    except KeyError:
        return _held(paths, files=files)


def _held(paths: Paths, scene: Scene | None = None, files: tuple[Path, ...] = ()) -> PathSource:
    return PathSource(lambda: iter([paths]), len(paths.links), scene, files)


def _placed(paths: Paths, scene: Scene, files: tuple[Path, ...], *, whole: bool) -> PathSource:
    """Paths from a file with the scene's positions; if `whole`, with its pathless links too."""
    senders, receivers = (
        {name: number for number, name in enumerate(devices.names)}
        for devices in (scene.transmitters, scene.receivers)
    )
    ends = zip(paths.links.transmitter, paths.links.receiver, strict=True)
    numbers = np.array([senders[tx] * len(receivers) + receivers[rx] for tx, rx in ends], np.int64)
    rows, offsets = gather_ranges(paths.offsets, np.argsort(numbers))
    wanted = np.arange(link_count(scene)) if whole else np.sort(numbers)
    placed = Paths(
        paths.delay[rows],
        paths.gain[rows],
        offsets=np.append(offsets[np.searchsorted(np.sort(numbers), wanted)], len(rows)),
        links=links_of(scene, wanted),
        frequency=paths.frequency,
        reflections=paths.reflections[rows],
        transmissions=paths.transmissions[rows],
        kind_code=paths.kind_code[rows],
    )
    return _held(placed, scene, files)


def _traced_again(result: RunResult, files: tuple[Path, ...] = ()) -> PathSource:
    stored = result.tables["links"]["path_gain_db"]
    if len(stored) != link_count(result.scene):
        cause = f"the result has {len(stored)} links, but its scene has {link_count(result.scene)}"
        raise InputError(cause, file=files[-1] if files else None, fix="Run it with --paths.")

    def chunks() -> Iterator[Paths]:
        done = 0
        for paths in result.chunks():
            gain, before = metrics.path_gain_db(paths), stored[done : done + len(paths.links)]
            # Far below any real link, a gain is rounding error, which need not repeat.
            if np.any(np.abs(np.fmax(gain, -250) - np.fmax(before, -250)) > _SAME_GAIN_DB):
                text = "Tracing the stored scene again gives other gains than the stored ones."
                warnings.warn(f"{text} Run the scene again.", RaytraceWarning, stacklevel=2)
            done += len(paths.links)
            yield paths

    return PathSource(chunks, len(stored), result.scene, files)
