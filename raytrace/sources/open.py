"""Traced, measured and generated channels, opened in one way."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, cast

from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError, sentences
from raytrace.files.table_files import TABLE_SUFFIXES, table_text
from raytrace.files.workbooks import WORKBOOK_SUFFIXES
from raytrace.results.csv import read_csv
from raytrace.results.folder import reading
from raytrace.results.paths_csv import COLUMNS, PATHS_FILE
from raytrace.results.result import Result, warnings_of
from raytrace.results.summary import SUMMARY_FILE, read_summary, summary_document
from raytrace.results.table import Table
from raytrace.scene.load import SCENE_SUFFIXES, load_scene
from raytrace.scene.scene import Scene
from raytrace.sources.source import Source
from raytrace.sources.stored import FIX, load_result, of_files, of_run, of_scene
from raytrace.studies.run.netcdf import NETCDF_FILE
from raytrace.studies.run.study import RunResult

#: Paths, a scene, a result of `run`, `analyze` or `generate`, their files, or measured sweeps.
Channels: TypeAlias = Paths | Scene | Result | str | os.PathLike[str]

RAY_RANGE_DB = 40.0  # a ray counts as an arrival within this range of its link's strongest

_PATH_COLUMNS = (r"gain\W*_?(re|im)|transmissions", "receiver|reflections")
_HEADER_BYTES = 8192


def open_source(given: Channels) -> Source:
    """The paths of anything that holds some. Where a run kept none, its scene is traced again."""
    if isinstance(given, Paths):
        return Source.holding(given)
    if isinstance(given, Scene):
        return of_scene(given)
    if isinstance(given, Result):
        if source := _of_result(given):
            return source
        fix = "Give a result of run or generate, or of analyze with paths=True."
        raise InputError(f"this result of {given.kind!r} holds no paths", fix=fix)
    if not isinstance(given, str | os.PathLike):
        kind = type(given).__name__
        raise TypeError(f"channels are a result, a scene, paths or a file; not {kind}")
    source = _of_path(Path(given))
    return replace(source, name=source.name or Path(given).resolve().name)


def open_result(given: Channels) -> tuple[dict[str, Table], dict[str, Any], Source | None]:
    """Tables, summary and paths, as far as there are any. A run's paths come with their angles."""
    if isinstance(given, str | os.PathLike):
        path = Path(given).parent if Path(given).name == SUMMARY_FILE else Path(given)
        if path.suffix.lower() == ".nc" or (path / NETCDF_FILE).is_file():
            given = load_result(path)
        elif path.is_dir():
            with reading(path):
                summary = read_summary(path)
                files = [f for f in sorted(path.glob("*.csv")) if f.name in summary["files"]]
                tables = {file.stem: read_csv(file) for file in files if file.name != PATHS_FILE}
                return tables, summary, of_files(path) if path / PATHS_FILE in files else None
    if isinstance(given, Result):
        return given.tables, summary_document(given), _of_result(given)
    return {}, {}, open_source(given)


def _of_path(path: Path) -> Source:
    if not path.exists():
        raise InputError("there is no such file or folder", file=path, fix=FIX)
    if (path / PATHS_FILE).exists() or (path / NETCDF_FILE).exists():
        with reading(path):
            return of_files(path)
    if path.is_dir():
        if (path / SUMMARY_FILE).exists():
            _expect_sweeps_beside_result(path)
    elif path.suffix.lower() == ".nc":
        return of_run(load_result(path), (path,))
    elif path.suffix.lower() in SCENE_SUFFIXES:
        return of_scene(load_scene(path))
    elif path.name == PATHS_FILE or not path.is_file() or _names_path_columns(path):
        return of_files(path)
    return _measured(path)


def _measured(path: Path) -> Source:
    from raytrace.measurement.analyze import analyze

    try:
        source = open_source(analyze(path, paths=True, threshold=RAY_RANGE_DB))
    except InputError as error:
        if path.suffix.lower() in TABLE_SUFFIXES:  # perhaps it was meant to hold paths
            hint = f"A table of paths has the columns {', '.join(COLUMNS[:7])}."
            error.fix = sentences(error.fix, hint)
        raise
    for file in source.files:
        if file.suffix.lower() in TABLE_SUFFIXES and _names_path_columns(file):
            cause = "this is a table of paths, but its folder was taken for a campaign of sweeps"
            raise InputError(cause, file=file, fix="Give the file itself.")
    return source


def _of_result(result: Result) -> Source | None:
    if isinstance(result, RunResult):
        return of_run(result)
    match result.kind, vars(result):
        case "generate", {"model": model, "count": count, "seed": seed}:
            return Source(partial(model.chunks, count, seed), count, model.name)
        case "analyze", {"paths": Paths(), "files": files}:
            from raytrace.measurement.analyze import AnalysisResult, measured_paths

            paths, resolution = measured_paths(cast(AnalysisResult, result))
            notes = [*result.notes, *warnings_of(result.summary)]
            return replace(Source.holding(paths), resolution=resolution, notes=notes, files=files)
    return None


def _names_path_columns(path: Path) -> bool:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        top = table_text(path, names=COLUMNS)[:_HEADER_BYTES]
    else:
        with path.open("rb") as file:
            top = file.read(_HEADER_BYTES).replace(b"\0", b"").decode("latin-1")
    return all(re.search(names, top, re.IGNORECASE) for names in _PATH_COLUMNS)


def _expect_sweeps_beside_result(folder: Path) -> None:
    from raytrace.measurement.campaign.entries import find_campaign

    try:
        find_campaign(folder)
    except InputError:
        cause = f"this result of {read_summary(folder).get('kind')!r} holds no paths"
        fix = "Give the sweeps themselves, or a result of run, generate or analyze --paths."
        raise InputError(cause, file=folder, fix=fix) from None
