"""The flags that commands share, so that each has one name, meaning and help text.

Use them as annotations: ``def command(scene: shared.SceneFile, json: shared.Json = False)``.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from raytrace.channel.windows import window_name
from raytrace.cli.terminal import print_status, progress
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity
from raytrace.jobs.checkpoints import Checkpoints
from raytrace.report.save import figure_format, save
from raytrace.results.folder import check_folder
from raytrace.results.result import Result

R = TypeVar("R", bound=Result)


def option(flag: str, metavar: str, parse: Callable[[Any], Any], help: str) -> Any:
    """A flag read by `parse`, whose ValueError becomes one message that names the flag."""

    def parser(value: Any) -> Any:
        try:
            return parse(value)
        except ValueError as error:
            raise _FlagError(f"{flag}: {error}") from None

    return typer.Option(flag, metavar=metavar, parser=parser, help=help)


class _FlagError(typer.BadParameter):
    def show(self, file: Any = None) -> None:
        print_status(f"error: {self.message}")


def quantity(
    flag: str,
    unit: str,
    help: str,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
) -> Any:
    """A flag that takes a finite number in `unit`, such as ``20ns``; a bare number is SI."""

    def parse(text: Any) -> float:
        value = parse_quantity(text, unit)
        limits = {"above": (above, value > above), "at least": (least, value >= least)}
        for words, (limit, holds) in (limits | {"at most": (most, value <= most)}).items():
            if not holds:
                raise ValueError(f"it must be {words} {limit:g} {unit}".rstrip() + f", not {text}")
        return value

    names = {"s": "TIME", "Hz": "FREQUENCY", "m": "LENGTH", "b/s": "RATE", "": "NUMBER"}
    return option(flag, names.get(unit, unit.upper()), parse, help)


def whole(flag: str, help: str, *, least: int = 0, most: int = 2**63 - 1) -> Any:
    """A flag that takes a whole number, also as ``1e5``."""

    def parse(text: Any) -> int:
        digits = str(text).strip()
        value = int(digits) if digits.isdecimal() and len(digits) < 40 else parse_quantity(text)
        if value != int(value) or not least <= value <= most:
            raise ValueError(f"give a whole number from {least} to {most}, not {shortened(text)}")
        return int(value)

    return option(flag, "N", parse, help)


def _folder(text: Any) -> Path:
    if not str(text).strip():
        raise ValueError("give the name of a folder")
    folder = Path(text).expanduser() if str(text).startswith("~/") else Path(text)
    check_folder(folder)
    return folder


def _threshold(text: Any) -> float | None:
    if str(text).strip().lower() in ("none", "off"):
        return None
    value = parse_quantity(text, "dB")
    if value <= 0:
        raise ValueError(f"give the decibels below the peak, such as 30, or none; not {text}")
    return value


_OUT = "Folder for the results. Earlier results there are replaced; other files stay."
_WINDOWS = "Window over the band: rectangular, hann, kaiser[:beta], blackman-harris or cosine."
_THRESHOLD = "Leave out what is more than this many dB below the peak; 'none' keeps everything."
_TIME_LIMIT = "Leave out what comes later than this after the first arrival, such as 200ns."
_ANGLES = "Add angular spreads and the cross-polar ratio; takes several times as long."
_SET = "Override a key of the scene, such as trace.max_reflections=4. May be repeated."
_FIGURES = "Also save each figure, with its data as CSV."

SceneFile = Annotated[Path, typer.Argument(metavar="SCENE", help="The scene's YAML file.")]
Out = Annotated[Path, option("--out", "DIR", _folder, _OUT)]
OptionalOut = Annotated[Path | None, option("--out", "DIR", _folder, _OUT)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help=_SET)]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Figures = Annotated[str | None, option("--figures", "pdf|svg|png", figure_format, _FIGURES)]
Seed = Annotated[int | None, whole("--seed", "Seed of the random numbers.")]
Window = Annotated[str | None, option("--window", "NAME", window_name, _WINDOWS)]
Threshold = Annotated[float | None, option("--threshold", "DB", _threshold, _THRESHOLD)]
TimeLimit = Annotated[float | None, quantity("--time-limit", "s", _TIME_LIMIT, above=0)]
Angles = Annotated[bool, typer.Option("--angles", help=_ANGLES)]
Workers = Annotated[
    int | None, whole("--workers", "Run on this many local processes.", least=1, most=1024)
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


def overrides(settings: Iterable[str] | None, seed: int | None = None) -> dict[str, Any]:
    """The values of ``--set`` by key, as typed, and that of ``--seed``."""
    found: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            cause = f"--set needs KEY=VALUE, not {shortened(setting)}"
            raise InputError(cause, fix="For example: --set trace.max_reflections=4")
        found[key.strip()] = value.strip()
    return found if seed is None else found | {"seed": seed}


@contextmanager
def resumable(out: Path | None) -> Iterator[Checkpoints | None]:
    """Keep a study's checkpoints in its folder until the block, which publishes it, ends well."""
    if out is None:
        yield None
        return
    with Checkpoints(out) as checkpoints:
        if checkpoints.found:
            print_status(f"Found {checkpoints.found} checkpoints of an unfinished study in {out}")
        yield checkpoints
    if checkpoints.reused:
        print_status(f"Resumed from {checkpoints.reused} checkpoints")


def carry_out(
    context: typer.Context,
    doing: str,
    study: Callable[..., R],
    *arguments: Any,
    inputs: Iterable[str | Path] = (),
    **keywords: Any,
) -> R:
    """Call a study with progress, resumably if it can, and publish its result.

    Each keyword of the study that is not given here takes the flag of its name.
    """
    flags, taken = context.params, study.__kwdefaults__ or {}
    keywords = {name: flags[name] for name in taken if name in flags} | keywords
    with resumable(flags["out"] if "checkpoint" in taken else None) as checkpoint:
        with progress(doing) as update:
            resuming = {"checkpoint": checkpoint} if checkpoint else {}
            result = study(*arguments, progress=update, **keywords, **resuming)
        with progress("Writing") as update:
            publish(
                replace(result, _progress=update),
                flags["out"],
                no_report=flags["no_report"],
                figures=flags["figures"],
                inputs=[*inputs, *getattr(result, "files", ())],
            )
    return result


def publish(
    result: Result,
    out: Path | None,
    *,
    no_report: bool = False,
    figures: str | None = None,
    inputs: Iterable[str | Path] = (),
) -> None:
    """Save the result if a folder was given, and say where it is."""
    if out is None:
        if figures:
            raise InputError("--figures has no folder to save into", fix="Add --out DIR.")
        return
    save(result, out, report=not no_report, figures=figures, inputs=inputs)
    print_status(f"Results are in {out}" + ("" if no_report else f"; open {out / 'report.html'}"))
