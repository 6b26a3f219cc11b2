"""``result.nc``: a result's tables, its summary, and the scene with the files that it names."""

import atexit
import io
import json
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.files.errors import InputError
from raytrace.results.json import json_text
from raytrace.results.result import Result
from raytrace.results.seal import is_sound, write_sealed
from raytrace.results.table import Table, name_and_unit, row_count
from raytrace.scene.origin import Origin
from raytrace.scene.scene import Scene, file_keys, parse_scene
from raytrace.version import __version__

NETCDF_FILE = "result.nc"
NETCDF_FORMAT = 1
#: A file may declare far more values than it stores; these bytes are the most that are read.
MAX_STORED_BYTES = 16 * 2**30
_DAMAGED = "this is no result, or a damaged one"
_FILES = "scene_files"
_FIX = f"Give the folder or the {NETCDF_FILE} that 'raytrace run' wrote."
_OTHER_KIND_FIX = "Open it with xarray, or read that result's CSV files and summary.json."


@dataclass(frozen=True)
class Stored:
    """A file's content. `scene()` builds the scene."""

    version: str
    tables: dict[str, Table]
    summary: dict[str, Any]
    notes: tuple[str, ...]
    scene: Callable[[], Scene]


def write_netcdf(result: Result, scene: Scene, path: Path) -> None:
    """Write the main table at the root, so that xarray opens it, and the others as groups."""
    import h5netcdf

    # HDF5 crashes at exit once it has met a full disk, so the file is made in memory.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w", track_order=True) as file:
        file.attrs.update(
            format=NETCDF_FORMAT,
            raytrace_version=__version__,
            kind=result.kind,
            scene=scene.to_yaml(),
            scene_name=json.dumps(scene.name),
            summary=json_text(result.summary),
            notes=json_text(result.notes),
        )
        for number, (name, table) in enumerate(result.tables.items()):
            group = file.create_group(name) if number else file
            _write_table(group, "row" if number else "link", table)
        sources, named = scene.files, file_keys(scene)
        for number, (source, name) in enumerate(zip(sources, _places(sources), strict=True)):
            group = file.create_group(f"{_FILES}/{number}")
            content = np.frombuffer(source.read_bytes(), np.uint8)
            keys = [key for key in named if named[key] == source]
            group.attrs.update(file_name=json.dumps(name), keys=json.dumps(keys))
            group.dimensions["byte"] = len(content)
            group.create_variable("content", ("byte",), data=content, compression="gzip")
    write_sealed(path, buffer.getbuffer())


def _places(files: tuple[Path, ...]) -> list[str]:
    """Each file's path from the folder that all share, so that a mesh finds its buffers."""
    parts = [file.parent.resolve().parts[1:] for file in files]
    levels = [len(set(names)) == 1 for names in zip(*parts, strict=False)]
    shared = [*levels, False].index(False)
    return ["/".join((*p[shared:], file.name)) for p, file in zip(parts, files, strict=True)]


def _write_table(group: Any, dimension: str, table: Table) -> None:
    import h5py

    group.dimensions[dimension] = row_count(table)
    for name, column in table.items():
        label, unit = name_and_unit(name)
        attributes = {"long_name": label} | ({"units": unit} if unit else {})
        dtype: Any = column.dtype
        if dtype.kind == "b":  # NetCDF has no booleans; this is xarray's convention for them
            dtype, attributes["dtype"] = np.int8, "bool"
        elif dtype.kind in "OU":
            dtype = h5py.string_dtype()
        variable = group.create_variable(name, (dimension,), dtype, data=column.astype(dtype))
        variable.attrs.update(attributes)


def read_netcdf(path: Path, kind: str = "run") -> Stored:
    """Read what `write_netcdf` wrote for this `kind` of result, in any known format."""
    import h5py

    if not path.is_file():
        raise InputError("there is no such file", file=path, fix=_FIX)
    try:
        if not is_sound(path):
            raise InputError(_DAMAGED, file=path, fix=_FIX)
        with h5py.File(path, "r", locking=False) as file:
            if "kind" in file.attrs and (found := _text(file, "kind")) != kind:
                cause = f"this is a result of {found!r}, not of {kind!r}"
                raise InputError(cause, file=path, fix=_OTHER_KIND_FIX)
            return _read(file["/"], path)  # older h5py keeps the columns in order only so
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(_DAMAGED, file=path, fix=_FIX) from error


def _read(file: Any, path: Path) -> Stored:
    version, stored_format = (
        _text(file, "raytrace_version"),
        np.asarray(file.attrs["format"]).item(),
    )
    if stored_format > NETCDF_FORMAT:
        cause = f"this result has format {stored_format}; the newest known is {NETCDF_FORMAT}"
        raise InputError(cause, file=path, fix=f"Upgrade raytrace to {version} or later.")
    sizes: list[int] = []
    file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    if sum(sizes) > MAX_STORED_BYTES:
        raise InputError(f"this holds more than {MAX_STORED_BYTES >> 30} GB", file=path, fix=_FIX)
    tables = {"links": _read_table(file, "link")}
    for name, item in file.items():
        if name != _FILES and hasattr(item, "items"):
            tables[name] = _read_table(item, "row")
    files = [
        _SceneFile(
            str(_json(group, "file_name")), _json(group, "keys"), group["content"][:].tobytes()
        )
        for group in file.get(_FILES, {}).values()
    ]
    name = Path(_json(file, "scene_name").replace("/", "_") + ".yaml")
    source = Origin(path.absolute().parent, name, _text(file, "scene"))
    summary, notes = dict(_json(file, "summary")), tuple(_json(file, "notes"))
    return Stored(version, tables, summary, notes, lambda: _scene(source, files))


def _read_table(group: Any, dimension: str) -> Table:
    table = {}
    for name, item in group.items():
        if name != dimension and hasattr(item, "dtype"):
            column = item.asstr()[:] if item.dtype.kind == "O" else item[:]
            table[name] = column.astype(bool) if "dtype" in item.attrs else column
    row_count(table)
    return table


def _text(group: Any, name: str) -> str:
    value = group.attrs[name]
    return value.decode() if isinstance(value, bytes) else str(value)


def _json(group: Any, name: str) -> Any:
    return json.loads(_text(group, name))


@dataclass(frozen=True)
class _SceneFile:
    name: str
    keys: list[str]
    content: bytes


def _scene(source: Origin, files: list[_SceneFile]) -> Scene:
    """The scene on copies of the stored files, which last as long as this process."""
    if not files:
        return parse_scene(source, {})
    folder = Path(tempfile.mkdtemp(prefix="raytrace-scene-")).resolve()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    moved: dict[str, str] = {}
    for file in files:
        copy = (folder / file.name).resolve()
        if folder not in copy.parents:
            raise InputError("a stored file's name leads out of the result", fix=_FIX)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(file.content)
        moved |= dict.fromkeys(file.keys, str(copy))
    return parse_scene(source, moved)
