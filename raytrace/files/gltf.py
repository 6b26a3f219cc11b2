"""glTF 2.0 and its binary form GLB, checked and stripped to their geometry for trimesh."""

import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from raytrace.files.errors import InputError
from raytrace.files.text import decode_text, read_bytes, shortened

MAX_NODES = 5000
MAX_NODE_DEPTH = 100
MAX_VALUES = 4_000_000

_TRIANGLE_FAN = 6


def unpacked(data: bytes, path: Path) -> tuple[dict[str, Any], bytes | None]:
    """The JSON document, and a GLB's binary chunk."""
    binary = None
    if data.startswith(b"glTF") and len(data) >= 20:
        end = 20 + struct.unpack("<I", data[12:16])[0]
        data, binary = data[20:end], data[end + 8 :]
    try:
        document = json.loads(decode_text(data, file=path))
    except (json.JSONDecodeError, RecursionError) as error:
        line = getattr(error, "lineno", None) if binary is None else None
        cause = "this glTF file is damaged or cut short"
        raise InputError(cause, file=path, line=line, fix="export it again") from None
    if not isinstance(document, dict) or not isinstance(document.get("buffers", []), list):
        raise InputError("this is not glTF 2.0", file=path, fix="export it again as glTF 2.0")
    return document, binary


def buffer_files(document: dict[str, Any], path: Path) -> dict[str, Path]:
    """The file of each buffer that is stored beside the document, by its address there."""
    files = {}
    for buffer in document.get("buffers", []):
        address = buffer.get("uri") if isinstance(buffer, dict) else None
        if isinstance(address, str) and not address.startswith("data:"):
            name = Path(unquote(address))
            if ":" in address or name.is_absolute() or ".." in name.parts:
                cause = f"the buffer {shortened(address)} is not in the mesh's folder"
                raise InputError(cause, file=path, fix="export it as one GLB file")
            files[address] = path.parent / name
    return files


def geometry_only(data: bytes, path: Path, max_bytes: int) -> tuple[bytes, dict[str, bytes]]:
    """A document without images and extensions, and its buffers by address."""
    document, binary = unpacked(data, path)
    for extension in document.get("extensionsRequired", []):
        if any(word in extension for word in ("compression", "quantization", "instancing")):
            cause = f"the mesh is packed with {shortened(extension)}"
            raise InputError(cause, file=path, fix="export it without compression")
    _check_size(document, path)

    buffers: dict[str, bytes] = {}
    for address, file in buffer_files(document, path).items():
        buffers[address] = read_bytes(file, max_bytes=max_bytes - sum(map(len, buffers.values())))
    if binary and "uri" not in document["buffers"][0]:
        document["buffers"][0]["uri"] = "chunk"
        buffers["chunk"] = binary[: document["buffers"][0]["byteLength"]]

    kept = ("asset", "scene", "scenes", "nodes", "meshes", "accessors", "bufferViews", "buffers")
    plain = {key: document[key] for key in kept if key in document}
    plain["materials"] = [{"name": entry.get("name")} for entry in document.get("materials", [])]
    for node in plain.get("nodes", []):
        node.pop("camera", None)
    for mesh in plain.get("meshes", []):
        for primitive in mesh["primitives"]:
            positions = primitive["attributes"]["POSITION"]
            primitive["attributes"] = {"POSITION": positions}
            if primitive.get("mode") == _TRIANGLE_FAN or "sparse" in plain["accessors"][positions]:
                cause = "the mesh has triangle fans or sparse positions"
                raise InputError(cause, file=path, fix="export it as plain triangles")
    return json.dumps(plain).encode(), buffers


def _check_size(document: dict[str, Any], path: Path) -> None:
    """A few bytes of glTF can ask for any amount of memory, or describe a loop."""
    nodes = document.get("nodes", [])
    counts = [abs(accessor["count"]) for accessor in document.get("accessors", [])]
    primitives = [len(mesh["primitives"]) for mesh in document.get("meshes", [])]
    used = sum(
        counts[primitive["attributes"]["POSITION"]]
        + (counts[primitive["indices"]] if "indices" in primitive else 0)
        for mesh in document.get("meshes", [])
        for primitive in mesh["primitives"]
    )
    placed = sum(primitives[node["mesh"]] for node in nodes if "mesh" in node)
    if max(len(nodes), placed, sum(primitives)) > MAX_NODES or max(sum(counts), used) > MAX_VALUES:
        raise InputError(
            f"the mesh is too fine to trace: the limits are {MAX_NODES} nodes "
            f"and {MAX_VALUES} stored values",
            file=path,
            fix="simplify it, or draw it as a few boxes",
        )
    children = [child for node in nodes for child in node.get("children", [])]
    level = set(range(len(nodes))) - set(children)
    reached = 0
    for _ in range(MAX_NODE_DEPTH if len(set(children)) == len(children) else 0):
        reached += len(level)
        level = {child for node in level for child in nodes[node].get("children", [])}
    if reached != len(nodes):
        cause = f"its nodes do not form a tree of at most {MAX_NODE_DEPTH} levels"
        raise InputError(cause, file=path, fix="export it again")
