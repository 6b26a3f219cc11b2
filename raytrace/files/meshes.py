"""Mesh files: OBJ, STL, PLY, glTF and GLB."""

import io
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.files import gltf
from raytrace.files.errors import InputError
from raytrace.files.obj import parse_obj
from raytrace.files.text import decode_text, read_bytes, shortened
from rooms import polygons, regions
from rooms.errors import GeometryError
from rooms.triangles import Mesh

MAX_MESH_BYTES = 64 * 2**20
MAX_TRIANGLES = 200_000
MAX_COORDINATE = 1e4  # m

_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_EXPORT_AGAIN = "export it again as OBJ, STL, PLY, glTF or GLB"

# Vertices, triangles, and the names of their group.
_Piece = tuple[Any, Any, tuple[str, ...]]


def read_mesh(path: Path, *, scale: float = 1.0, up: str | None = None) -> Mesh:
    """Read a mesh into metres with z up. `scale` is the metres in one of the file's units.

    `up` is the file's upward axis, "y" or "z". Only glTF states one, which is y.
    """
    mesh, is_gltf = read_as_stored(path)
    return in_metres(mesh, path, scale, up or ("y" if is_gltf else "z"))


def read_as_stored(path: Path) -> tuple[Mesh, bool]:
    """A mesh in the file's own unit and axes, and whether it is glTF, which states both."""
    data = read_bytes(path, max_bytes=MAX_MESH_BYTES)
    kind = _kind(data, path)
    if kind == "obj":
        return _read_obj(data, path), False
    with _as_input_error(kind, path):
        return _joined(list(_READERS[kind](data, path)), path), kind == "gltf"


def in_metres(mesh: Mesh, path: Path, scale: float, up: str) -> Mesh:
    """The mesh of the file `path`, scaled and with z up."""
    vertices = mesh.vertices * scale
    if not np.all(np.abs(vertices[mesh.triangles]) <= MAX_COORDINATE):
        raise InputError(
            f"the mesh has a corner that is no number, or more than {MAX_COORDINATE:g} m away",
            file=path,
            fix="give its units, such as units: mm, and export it near the origin",
        )
    vertices = np.nan_to_num(vertices).clip(-MAX_COORDINATE, MAX_COORDINATE).round(12)
    if up == "y":
        vertices = vertices[:, [0, 2, 1]] * (1, -1, 1)
    return Mesh(vertices + 0.0, mesh.triangles, mesh.group, mesh.groups)


def companions(path: Path) -> list[Path]:
    """The other files that a mesh file needs: the buffers of a glTF."""
    data = read_bytes(path, max_bytes=MAX_MESH_BYTES)
    if _kind(data, path) != "gltf":
        return []
    return list(gltf.buffer_files(gltf.unpacked(data, path)[0], path).values())


def _kind(data: bytes, path: Path) -> str:
    """The format, from the content where that tells and else from the name."""
    start = data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if _binary_stl_triangles(data) is not None or start.startswith(b"solid"):
        return "stl"
    if start.startswith(b"ply"):
        return "ply"
    if start.startswith((b"gltf", b"{")):
        return "gltf"
    suffix = path.suffix.lower()[1:]
    if suffix not in ("obj", "stl", "ply", "gltf", "glb"):
        raise InputError("this is not a mesh that can be read", file=path, fix=_EXPORT_AGAIN)
    return "gltf" if suffix == "glb" else suffix


@contextmanager
def _as_input_error(kind: str, path: Path) -> Iterator[None]:
    """trimesh meets a damaged file with whatever exception comes first."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        name = "glTF" if kind == "gltf" else kind.upper()
        cause = f"this {name} file is damaged or cut short ({shortened(error, 80)})"
        raise InputError(cause, file=path, fix=_EXPORT_AGAIN) from None


def _require_few(triangles: int, path: Path) -> None:
    if triangles > MAX_TRIANGLES:
        raise InputError(
            f"the mesh is too fine to trace: it has more than {MAX_TRIANGLES} triangles",
            file=path,
            fix="simplify it, or draw it as a few boxes",
        )


def _joined(pieces: Sequence[_Piece], path: Path) -> Mesh:
    vertices, triangles, group = [], [], []
    groups: dict[tuple[str, ...], int] = {}
    count = 0
    for points, corners, names in pieces:
        corners = np.asarray(corners, dtype=np.int64).reshape(-1, 3)
        if not np.all((corners >= 0) & (corners < len(points))):
            raise ValueError("a face names a vertex that is not there")
        if len(corners):
            vertices.append(np.asarray(points, dtype=float))
            triangles.append(corners + count)
            group.append(np.full(len(corners), groups.setdefault(names, len(groups))))
            count += len(points)
    if not groups:
        raise InputError("the mesh has no faces", file=path, fix="export surfaces, not points")
    _require_few(sum(map(len, group)), path)
    return Mesh(*map(np.concatenate, (vertices, triangles, group)), tuple(groups))  # type: ignore


def _as_typed(values: Any) -> np.ndarray:
    """Single-precision numbers as the decimals that they stand for: 3.6, not 3.5999999."""
    values = np.asarray(values, dtype=float)
    if not np.array_equal(values, values.astype(np.float32)):
        return values
    distinct, where = np.unique(values.astype(np.float32), return_inverse=True)
    return distinct.astype(str).astype(float)[where].reshape(values.shape)


def _triangles(vertices: np.ndarray, face: Sequence[int]) -> list[tuple[int, int, int]]:
    """A face's triangles. A fan will do only for a convex one."""
    fan = [(face[0], face[i], face[i + 1]) for i in range(1, len(face) - 1)]
    if len(face) <= 3:
        return fan
    corners = polygons.as_polygon(vertices[list(face)])
    normal = polygons.area_vector(corners)
    blades = ((corners[0], *corners[i : i + 2]) for i in range(1, len(face) - 1))
    if all(polygons.dot(polygons.area_vector(blade), normal) >= 0 for blade in blades):
        return fan
    return [(face[a], face[b], face[c]) for a, b, c in regions.triangulated(corners)]


def _read_obj(data: bytes, path: Path) -> Mesh:
    vertices, faces = parse_obj(decode_text(data, file=path), path)
    triangles: list[tuple[int, int, int]] = []
    group: list[int] = []
    groups: dict[tuple[str, ...], int] = {}
    for face in faces:
        _require_few(len(triangles) + len(face.corners) - 2, path)
        try:
            triangles += _triangles(vertices, face.corners)
        except GeometryError as error:
            cause = f"the face {error.cause}"
            raise InputError(cause, file=path, line=face.line, fix=error.fix) from None
        group += [groups.setdefault(face.names, len(groups))] * (len(triangles) - len(group))
    if not triangles:
        raise InputError("the mesh has no faces", file=path, fix="export surfaces, not points")
    return Mesh(vertices, np.array(triangles), np.array(group), tuple(groups))


def _binary_stl_triangles(data: bytes) -> int | None:
    count = struct.unpack("<I", data[80:84])[0] if len(data) >= 84 else -1
    return count if len(data) == 84 + 50 * count else None


def _plain(data: bytes, path: Path) -> str:
    """A text format as trimesh expects it: no empty rows, and decimal points."""
    lines = _DECIMAL_COMMA.sub(".", decode_text(data, file=path)).split("\n")
    return "".join(f"{line.strip()}\n" for line in lines if line.strip())


def _read_stl(data: bytes, path: Path) -> Iterator[_Piece]:
    from trimesh.exchange import stl

    expected = _binary_stl_triangles(data)
    if expected is not None:
        _require_few(expected, path)
        if expected:
            solid = stl.load_stl_binary(io.BytesIO(data))
            yield _as_typed(solid["vertices"]), solid["faces"], ()
        return
    if data.count(0) > len(data) // 20 and b"facet" not in data.replace(b"\x00", b"").lower():
        raise ValueError("its length does not match its number of triangles")
    text = _plain(data, path)
    starts = list(re.finditer(r"(?im)^solid\b(.*)$", text))
    if not starts or len(starts) != len(re.findall(r"(?im)^endsolid", text)):
        raise ValueError("each solid needs an endsolid")
    for start, following in zip(starts, [*starts[1:], None], strict=True):
        body = text[start.end() : following.start() if following else None].lower()
        expected = body.count("endloop")
        _require_few(expected, path)
        if "vertex" in body:
            # Unnamed: trimesh takes a name such as "vertex shelf" for data.
            bare = "solid" + body[: body.index("endsolid")] + "endsolid"
            solid = stl.load_stl_ascii(io.BytesIO(bare.encode()))
            if len(solid["faces"]) != expected:
                raise ValueError("a facet does not have three vertices")
            yield solid["vertices"], solid["faces"], tuple(filter(None, [start[1].strip()]))


def _read_ply(data: bytes, path: Path) -> Iterator[_Piece]:
    from trimesh.exchange import ply

    if b"format binary" not in data[:2000].lower():
        data = _plain(data, path).lower().encode()
    header = data[: max(data.find(b"end_header"), 0)].decode("latin-1")
    counts = {name: int(n) for name, n in re.findall(r"(?m)^element\s+(\w+)\s+(\d+)", header)}
    _require_few(counts.get("face", 0), path)
    if sum(counts.values()) > len(data):
        raise ValueError("it is shorter than its header says")
    loaded = ply.load_ply(io.BytesIO(data), fix_texture=False, skip_materials=True)
    if not counts.get("face"):
        return
    # The faces as the file has them: trimesh's own triangles are wrong for concave ones.
    raw = loaded["metadata"]["_ply_raw"]["face"]["data"]
    keys = raw.dtype.names if isinstance(raw, np.ndarray) else raw
    faces = raw[next(key for key in ("vertex_indices", "vertex_index") if key in keys)]
    faces = faces["f1"] if faces.dtype.names else faces
    vertices = _as_typed(loaded["vertices"])
    if (len(vertices), len(faces)) != (counts["vertex"], counts["face"]):
        raise ValueError("it is shorter than its header says")
    _require_few(sum(len(face) - 2 for face in faces), path)
    yield vertices, [t for face in faces for t in _triangles(vertices, face.tolist())], ()


def _read_gltf(data: bytes, path: Path) -> Iterator[_Piece]:
    import trimesh

    document, buffers = gltf.geometry_only(data, path, MAX_MESH_BYTES)
    scene = trimesh.load_scene(
        io.BytesIO(document), file_type="gltf", resolver=buffers, process=False
    )
    count = 0
    for node in sorted(scene.graph.nodes_geometry):
        transform, name = scene.graph[node]
        part = scene.geometry[name]
        if isinstance(part, trimesh.Trimesh):
            count += len(part.faces)
            _require_few(count, path)
            material = getattr(getattr(part.visual, "material", None), "name", None)
            # trimesh gives each primitive of a mesh with several a node of its own.
            nested = part.metadata.get("from_gltf_primitive")
            owner = scene.graph.transforms.parents[node] if nested else node
            names = (material, part.metadata.get("name"), owner)
            points = trimesh.transform_points(_as_typed(part.vertices), transform)
            yield points, part.faces, tuple(dict.fromkeys(str(n) for n in names if n))


_READERS = {"stl": _read_stl, "ply": _read_ply, "gltf": _read_gltf}
