"""Writing a result for another tool."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

from raytrace.channel.notices import Progress
from raytrace.exports import matlab, mitsuba, ns3, sionna
from raytrace.exports.contents import PORT_ORDERS, ExportContents, Selection, gather
from raytrace.exports.delay_line import delay_line
from raytrace.exports.timeline import Timeline
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.results.atomic import atomic_file
from raytrace.results.csv import write_csv
from raytrace.results.folder import check_folder, publishing
from raytrace.results.result import Result
from raytrace.results.summary import read_summary, summary_document, write_summary
from raytrace.scene.load import SCENE_SUFFIXES, as_scene
from raytrace.scene.scene import Scene
from raytrace.sources.open import Channels, open_source

#: What each format is called in the folder.
FORMATS = {"mat": "result.mat", "sionna": "cir.npz", "ns3": "qd", "taps": "taps.csv"}
FORMATS["mitsuba"] = mitsuba.SCENE_FILE
_OTHER_NAMES = {"matlab": "mat", "npz": "sionna", "ns-3": "ns3", "qd": "ns3", "tdl": "taps"}
_ARRAY_NOTES = {
    "mat": "In MATLAB, paths and taps are seen through the beams; port_gains has each port.",
    "sionna": "For Sionna, all ports share a path's delay; their phases are those at the carrier.",
    "ns3": "For ns-3, each array is one element at its centre; set the array up in ns-3.",
    "taps": "The taps are seen through the arrays' beams.",
}
_IN_TIME = ("sionna", "ns3")
_BY_SUFFIX = {".mat": "mat", ".npz": "sionna", ".csv": "taps", ".xml": "mitsuba"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExportResult(Result):
    """What was exported; ``summary["written"]`` maps each format to its file or folder."""

    kind: ClassVar[str] = "export"


def export(
    result: Channels,
    out: str | Path,
    *,
    format: str | Sequence[str] | None = None,
    sample_rate: float | None = None,
    threshold: float | None = None,
    strongest: int | None = None,
    port_order: str = "raytrace",
    duration: float | None = None,
    step: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Write a result, a scene or paths, given as an object or on disk, for other tools.

    `format` is "mat" (the default), "sionna", "ns3", "taps" or "mitsuba", or several. `out` is a
    folder, or else one file that ends in ``.mat``, ``.npz``, ``.csv`` or ``.xml``. "taps" needs
    `sample_rate` in Hz. "mitsuba" is the room itself, for Sionna RT to trace.
    Each link keeps its paths within `threshold` dB of its peak, and of those the `strongest`.
    `port_order` "sionna" counts an array's ports down each column from the top, not along rows.
    "sionna" and "ns3" get a time axis from a result of `motion`, or from `duration` and `step` (s).
    `result` is what to write. `progress` is called with the links done and in all.
    """
    out = Path(out)
    only = None if out.is_dir() else _BY_SUFFIX.get(out.suffix.lower())
    formats = _formats(format or only or "mat")
    _check_request(formats, only, sample_rate)
    _check_place(result, out, is_file=bool(only))
    order = str(port_order).strip().lower()
    if order not in PORT_ORDERS:
        fix = did_you_mean(order, PORT_ORDERS)
        raise InputError(f"there is no port order {shortened(port_order)}", fix=fix)
    room_files, room_notes = _room(result, only and out.name) if "mitsuba" in formats else ({}, [])
    of_paths = [name for name in formats if name != "mitsuba"]
    source = ExportContents(None)
    timeline, selection = Timeline.of(result, duration, step), Selection(threshold, strongest)
    if (duration or step) and set(formats) - set(_IN_TIME):
        raise InputError("only sionna and ns3 have a time axis", fix="Give one in --format.")
    in_time = [name for name in of_paths if timeline and name in _IN_TIME]
    writers: dict[str, Callable[[Path], None]] = {}
    notes = room_notes
    for names in filter(None, ([name for name in of_paths if name not in in_time], in_time)):
        if timeline and names is in_time:
            source = timeline.gather(selection, progress)
        else:
            source = gather(result, selection, progress)
        source = replace(source, ports=source.ports and replace(source.ports, order=order))
        own, format_notes = _writers(source, names, sample_rate)
        writers |= own
        notes += [
            *source.warnings,
            *format_notes,
            *(matlab.text_notes(source) if "mat" in names else ()),
        ]
    steps = len(source.clock.times) if source.clock else 1
    summary = {
        "written": {name: out.name if only else FORMATS[name] for name in formats},
        "links": None if source.paths is None else len(source.paths.links) // steps,
        "steps": steps,
        "paths": None if source.paths is None else len(source.paths),
        "frequency_hz": None if source.paths is None else source.paths.frequency,
        "sample_rate_hz": sample_rate,
        "threshold_db": threshold,
        "strongest": strongest,
        "port_order": order,
    }
    exported = ExportResult(tables={}, summary=summary, notes=tuple(dict.fromkeys(notes)))
    if only == "mitsuba":
        mitsuba.write_files(room_files, out.parent)
    elif only:
        with atomic_file(out) as draft:
            writers[only](draft)
    else:
        with publishing(out) as draft:
            mitsuba.write_files(room_files, draft)
            for name in of_paths:
                writers[name](draft / FORMATS[name])
            write_summary(draft, summary_document(exported))
    return exported


def _room(result: Channels, own_name: str | None) -> tuple[dict[str, str], list[str]]:
    is_scene = isinstance(result, Scene) or str(result).lower().endswith(SCENE_SUFFIXES)
    # A scene needs no plan for tracing, which might refuse it.
    if (scene := as_scene(result) if is_scene else open_source(result).scene) is None:  # type: ignore[arg-type]
        fix = "Give a scene, or a result of run."
        raise InputError("this holds no room to export for Mitsuba", fix=fix)
    return mitsuba.mitsuba_files(scene, own_name)


def _writers(
    source: ExportContents, formats: list[str], sample_rate: float | None
) -> tuple[dict[str, Callable[[Path], None]], list[str]]:
    paths, ports, clock = source.paths, source.ports, source.clock
    if paths is None:
        if formats != ["mat"] or sample_rate is not None:
            fix = "Export its tables with --format mat, or give a result of run or generate."
            raise InputError("this result holds no paths", fix=fix)
        return {"mat": lambda path: matlab.write_mat(source, None, path)}, []
    notes, for_ns3 = [], ports.paths if ports else paths
    if "ns3" in formats:
        steps = len(clock.times) if clock else 1
        notes = ns3.check_paths(paths, steps)
        for_ns3 = ns3.countable(for_ns3, notes, steps)
    if ports is not None:
        notes += [_ARRAY_NOTES[name] for name in formats]
        if "sionna" in formats and ports.order != "sionna":
            notes.append("Ports count along each row; --port-order sionna gives Sionna's order.")
    line = None if sample_rate is None else delay_line(paths, sample_rate)
    writers: dict[str, Callable[[Path], None]] = {
        "mat": lambda path: matlab.write_mat(source, line, path),
        "sionna": lambda path: sionna.write_cir(
            paths, ports.gains() if ports else None, clock, path, source.warnings
        ),
        "ns3": lambda path: ns3.write_scenario(for_ns3, clock, path),
    }
    if line is not None:
        writers["taps"] = lambda path: write_csv(path, line.table())
    return writers, notes


def _formats(given: str | Sequence[str]) -> list[str]:
    words = (given if isinstance(given, str) else ",".join(given)).lower().split(",")
    names = [_OTHER_NAMES.get(word.strip(), word.strip()) for word in words]
    for name in names:
        if name not in FORMATS:
            raise InputError(
                f"there is no format {shortened(name)}", fix=did_you_mean(name, FORMATS)
            )
    return list(dict.fromkeys(names))


def _check_request(formats: list[str], only: str | None, sample_rate: float | None) -> None:
    if only and formats != [only]:
        cause = f"a file with this ending holds the format {only}, not {', '.join(formats)}"
        raise InputError(cause, fix="Give --out a folder.")
    if "taps" in formats and sample_rate is None:
        raise InputError("a delay line needs a sample rate", fix="Add --sample-rate, such as 2GHz.")
    if sample_rate is not None and not {"taps", "mat"} & set(formats):
        raise InputError("only taps and mat use a sample rate", fix="Leave --sample-rate out.")


def _check_place(result: Channels, out: Path, *, is_file: bool) -> None:
    """An export must not replace what it is made from."""
    check_folder(out.parent if is_file else out)
    if not isinstance(result, str | Path):
        return
    given, target = (Path(os.path.realpath(path)) for path in (result, out))
    folder = given if given.is_dir() else given.parent
    try:
        summary = read_summary(folder)
        own = [] if summary.get("kind") == ExportResult.kind else summary["files"]
    except InputError:
        own = []
    if target == given or (own and target in (folder, *(folder / name for name in own))):
        fix = f"Give --out another place, such as {(out.parent if is_file else out) / 'export'}."
        raise InputError("the export would replace the result itself", file=out, fix=fix)
