"""Getting results and their paths back from disk."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from raytrace import metrics
from raytrace.channel.links import Links, on_tracks
from raytrace.channel.notices import Note, held_warnings
from raytrace.channel.paths import Paths, gather_ranges
from raytrace.files.errors import InputError
from raytrace.files.tables import read_table
from raytrace.results.folder import reading
from raytrace.results.json import read_json
from raytrace.results.paths_csv import PATHS_FILE, read_paths
from raytrace.results.result import warnings_of
from raytrace.results.summary import MODEL_FILE, SUMMARY_FILE, read_summary
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import has_clutter
from raytrace.solver.links import link_count, links_of
from raytrace.solver.remainder import has_rays
from raytrace.solver.trace import Tracer
from raytrace.sources.source import Source
from raytrace.studies.run.netcdf import NETCDF_FILE, read_netcdf
from raytrace.studies.run.study import OLDER_MODEL, RunResult

#: A larger paths.csv would be held whole, so its scene is traced again in chunks.
_LARGE_PATHS_FILE = 256 * 2**20
_SAME_GAIN_DB = 1e-3
_OTHER_GAINS = Note(
    "Tracing the stored scene again gives other gains than the stored ones. Run the scene again.",
    "warning",
)
FIX = "Give a folder that 'raytrace run' or 'raytrace generate' wrote, or a paths.csv."


def load_result(path: str | os.PathLike[str]) -> RunResult:
    """The result of a run, with its scene, from the `path` of its folder or its NetCDF file."""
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
    summary = stored.summary
    changed = has_rays(scene) or has_clutter(scene) or scene.trace.diffraction
    if changed and stored.version.startswith("0.1."):
        summary = summary | {"traced_by_version": stored.version}
    return RunResult(tables=stored.tables, summary=summary, notes=stored.notes, scene=scene)


def of_scene(scene: Scene) -> Source:
    tracer = Tracer()
    with held_warnings() as warnings:
        plan = tracer.plan(scene)
    read = partial(tracer.chunks, scene, plan)
    return Source(read, plan.links, scene.name, scene, None, [*scene.notes, *warnings], scene.files)


def of_run(result: RunResult, files: tuple[Path, ...] = ()) -> Source:
    """A run's paths, traced again and held against the gains that it has stored."""
    stored = result.tables["links"]["path_gain_db"]
    if len(stored) != link_count(result.scene):
        cause = f"the result has {len(stored)} links, but its scene has {link_count(result.scene)}"
        raise InputError(cause, file=files[-1] if files else None, fix="Run it with --paths.")

    def read() -> Iterator[Paths]:
        done = 0
        for paths in result.chunks():
            gain, before = metrics.path_gain_db(paths), stored[done : done + len(paths.links)]
            # Far below any real link, a gain is rounding error, which need not repeat.
            other = np.any(np.abs(np.fmax(gain, -250) - np.fmax(before, -250)) > _SAME_GAIN_DB)
            if other and OLDER_MODEL not in paths.notes:
                paths.notes += (_OTHER_GAINS,)
            done += len(paths.links)
            yield paths

    notes = [*result.scene.notes, *warnings_of(result.summary)]
    return Source(read, len(stored), result.scene.name, result.scene, None, notes, files)


def of_files(path: Path) -> Source:
    """The paths in a result's folder or in a table, with what the files beside them add."""
    folder, table = (path, path / PATHS_FILE) if path.is_dir() else (path.parent, path)
    netcdf = folder / NETCDF_FILE
    files = tuple(file for file in (table, netcdf) if file.is_file()) if path.is_dir() else (path,)
    if path.is_dir() and netcdf in files:
        result = _load(netcdf)  # a folder's must be sound, while a table can stand on its own
        if table not in files or table.stat().st_size > _LARGE_PATHS_FILE:
            return of_run(result, files)
    paths = read_paths(table)
    source = replace(Source.holding(paths), files=files)
    if table.name != PATHS_FILE:
        return source
    with suppress(ValueError, KeyError, TypeError, IndexError), _noting_damage(source):
        if netcdf.is_file():
            result = result if path.is_dir() else _load(netcdf)
            placed = Source.holding(_placed(paths, result.scene, whole=path.is_dir()))
            return replace(of_run(result, files), read=placed.read, link_count=placed.link_count)
        summary = read_summary(folder) if (folder / SUMMARY_FILE).exists() else {}
        source.notes.extend(warnings_of(summary))
        if summary.get("kind") == "generate" and summary["count"] <= 2 * len(paths.links):
            model = read_json(folder / MODEL_FILE, fix=FIX)["parameters"]
            links = on_tracks(0, summary["count"], model.get("track", 1), model.get("spacing", 0))
            paths.links = _matching(links, paths.links)
            return replace(source, files=(*files, folder / MODEL_FILE))
        if summary.get("kind") == "analyze":
            links, resolution = _measured_links(folder / "links.csv")
            source = replace(source, resolution=resolution)
            paths.links = _matching(links, paths.links)
    return source


@contextmanager
def _noting_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = f"{error.file}: {error.cause}. The paths are read without what it would add."
        source.notes.append(Note(text, "warning"))


def _matching(links: Links, named: Links) -> Links:
    rows = {ends: row for row, ends in enumerate(_ends(links))}
    return links.take(np.array([rows[ends] for ends in _ends(named)], dtype=int))


def _ends(links: Links) -> Iterator[tuple[str, str]]:
    return zip(links.transmitter, links.receiver, strict=True)


def _placed(paths: Paths, scene: Scene, *, whole: bool) -> Paths:
    """Paths from a file with the scene's positions; if `whole`, with its pathless links too."""
    senders, receivers = (
        {name: number for number, name in enumerate(devices.names)}
        for devices in (scene.transmitters, scene.receivers)
    )
    ends = _ends(paths.links)
    numbers = np.array([senders[tx] * len(receivers) + receivers[rx] for tx, rx in ends], np.int64)
    rows, offsets = gather_ranges(paths.offsets, np.argsort(numbers))
    wanted = np.arange(link_count(scene)) if whole else np.sort(numbers)
    return Paths(
        paths.delay[rows],
        paths.gain[rows],
        offsets=np.append(offsets[np.searchsorted(np.sort(numbers), wanted)], len(rows)),
        links=links_of(scene, wanted),
        frequency=paths.frequency,
        reflections=paths.reflections[rows],
        transmissions=paths.transmissions[rows],
        kind_code=paths.kind_code[rows],
    )


def _measured_links(path: Path) -> tuple[Links, float]:
    table = read_table(path, names=["transmitter", "receiver"])

    def numbers(name: str) -> np.ndarray:
        return table.numbers(table.require(name), empty=np.nan)

    links = Links.named(
        table.text(table.require("receiver")),
        transmitter=table.text(table.require("transmitter")),
        group=table.text(table.require("group")),
        distance=numbers("distance_m"),
        receiver_position=np.transpose([numbers(f"{axis}_m") for axis in "xyz"]),
    )
    return links, float(np.nanmax(numbers("resolution_ns"), initial=0)) / 1e9
