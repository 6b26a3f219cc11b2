"""Each link's response as a Touchstone 1 file, as an analyser would save it."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.files.errors import InputError
from raytrace.results.csv import cells
from raytrace.results.names import link_file_names
from raytrace.scene.scene import Scene
from raytrace.solver.links import link_count
from raytrace.studies.link_columns import Settings
from raytrace.version import __version__

TOUCHSTONE_FOLDER = "touchstone"
MAX_TOUCHSTONE_FILES = 100_000


def check_touchstone(scene: Scene) -> None:
    """Refuse a scene that cannot be saved so, before it is traced."""
    if scene.band is None:
        raise InputError(
            "Touchstone files need a band of frequencies, and this scene has none",
            fix="Add a line such as 'band: {span: 200 MHz, points: 801}' to the scene.",
        )
    if link_count(scene) > MAX_TOUCHSTONE_FILES:
        raise InputError(
            f"{link_count(scene)} links are too many for a Touchstone file each",
            fix=f"Use at most {MAX_TOUCHSTONE_FILES} links.",
        )


def write_touchstone(
    scene: Scene, settings: Settings, chunks: Iterable[list[Channel]], folder: Path
) -> None:
    """Make a folder of two-port files: S21 = S12 is the link, and both ports are matched."""
    names = iter(link_file_names(scene.transmitters.names, scene.receivers.names))
    header = (
        f"! Simulated by raytrace {__version__}\n"
        f"! raytrace window: {settings.band_options(scene)['window']}\n"
        f"! raytrace threshold: {settings.threshold or 'none'}\n"
        "# Hz S RI R 50\n"
    ).encode()
    folder.mkdir()
    for channel in chain.from_iterable(chunks):
        frequency = cells(channel.frequency)
        for response in channel.response[:, 0, 0]:
            (folder / f"{next(names)}.s2p").write_bytes(header + _lines(frequency, response))


def _lines(frequency: list[bytes], response: np.ndarray) -> bytes:
    rows = zip(frequency, cells(response.real), cells(response.imag), strict=True)
    return b"".join(b"%b 0 0 %b %b %b %b 0 0\n" % (f, re, im, re, im) for f, re, im in rows)
