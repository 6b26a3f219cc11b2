"""A room and its rays in three dimensions: as a page that works offline, and as glTF."""

import os
import re
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from raytrace.channel.notices import Progress
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.report.view_data import link_data, room_data
from raytrace.results.atomic import atomic_file, write_text
from raytrace.scene.devices.devices import Devices
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.studies.run.study import run
from raytrace.version import __version__

DEFAULT_RAYS = 50
MAX_RAYS = 1000
#: More links than this are sampled evenly, and fewer still if each has many rays.
MAX_LINKS = 400
MAX_RAYS_IN_ALL = 40_000
MAX_TRANSMITTERS = 20

_PAGES, _MODELS = (".html", ".htm"), (".glb", ".gltf")


class ViewPath(type(Path())):  # type: ignore[misc]
    """A page's path. A notebook shows the page itself, and keeps it when it is saved."""

    def _repr_html_(self) -> str | None:
        if self.suffix.lower() not in _PAGES or not self.is_file():
            return None
        page = escape(self.read_text("utf-8"))
        style = "width: 100%; height: 640px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def view(
    scene: SceneLike,
    *,
    out: str | os.PathLike[str] | None = None,
    receivers: str | Sequence[str] = (),
    rays: int = DEFAULT_RAYS,
    progress: Progress | None = None,
) -> Path:
    """Write a 3D page of the room with the strongest `rays` of each link, and give its path.

    `out` is a page (.html), a glTF model (.glb or .gltf), or a folder, which gets view.html and
    view.glb. By default it is NAME-view.html here. `receivers` names the receivers or groups to
    show. With `rays=0` nothing is traced. In a notebook the page shows inline.
    `scene` is a Scene, its keys or its file. `progress` is called with the links done and in all.
    """
    if not isinstance(rays, int | np.integer) or not 0 <= rays <= MAX_RAYS:
        raise InputError(f"rays must be a whole number from 0 to {MAX_RAYS}, not {shortened(rays)}")
    scene = as_scene(scene)
    stem = re.sub(r"\W+", "-", scene.name.lower()).strip("-")[:50] or "scene"
    target = Path(f"{stem}-view.html" if out is None else out)
    targets = [target]
    if target.suffix.lower() not in _PAGES + _MODELS:
        targets = [target / "view.html", target / "view.glb"]
    for file in targets:
        if file.resolve() in [used.resolve() for used in scene.files]:
            raise InputError("the scene reads this file", file=file, fix="write to another one")

    shown = _sampled(scene, [receivers] if isinstance(receivers, str) else receivers, rays)
    data: dict[str, Any] = room_data(scene, shown) | {"links": []}
    if rays:
        result = run(shown, progress=progress)
        for chunk in result.chunks():
            links = map(chunk.select_links, range(len(chunk.links)))
            data["links"] += [link_data(scene, paths, rays) for paths in links]
        data["warnings"] = warned = result.summary["warnings"]
        notes = dict.fromkeys([*data["notes"], *result.notes])
        data["notes"] = [note for note in notes if note not in warned]

    for file in targets:
        if file.suffix.lower() in _PAGES:
            write_text(file, _page(data))
        else:
            from raytrace.report.view_gltf import gltf_bytes

            with atomic_file(file) as draft:
                draft.write_bytes(gltf_bytes(data, binary=file.suffix.lower() == ".glb"))
    return ViewPath(targets[0])


def _sampled(scene: Scene, names: Sequence[str], rays: int) -> Scene:
    """The scene with only the devices that the page has room for."""
    receivers = scene.receivers
    chosen = np.full(len(receivers), not names)
    for name in names:
        found = (receivers.names == name) | (receivers.group == name)
        if not found.any():
            known = dict.fromkeys([*receivers.group[:2000], *receivers.names[:2000]])
            cause = f"the scene has no receiver named {shortened(name)}"
            raise InputError(cause, fix=did_you_mean(name, known))
        chosen |= found
    transmitters = _evenly(scene.transmitters, MAX_TRANSMITTERS)
    links = min(MAX_LINKS, MAX_RAYS_IN_ALL // max(rays, 1))
    receivers = _evenly(receivers.take(chosen), links // len(transmitters))
    return scene.with_devices(transmitters=transmitters, receivers=receivers)


def _evenly(devices: Devices, most: int) -> Devices:
    if len(devices) <= most:
        return devices
    # A single desk beside a large grid must not be sampled away.
    firsts = np.sort(np.unique(devices.group, return_index=True)[1])
    firsts = firsts if len(firsts) <= most // 2 else firsts[:0]
    # Golden-ratio steps: a fixed stride through a grid could keep one column only.
    spread = (np.arange(most - len(firsts)) * (5**0.5 - 1) / 2 % 1 * len(devices)).astype(int)
    return devices.take(np.union1d(firsts, spread))


def _page(data: dict[str, Any]) -> str:
    templates = files("raytrace.report").joinpath("templates")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: templates.joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("view.html").render(data=data, version=__version__)
