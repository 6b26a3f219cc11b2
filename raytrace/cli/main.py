"""The `raytrace` command: finds a subcommand, and turns errors and warnings into messages."""

import atexit
import gc
import importlib
import keyword
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import Any

from raytrace.channel.notices import RaytraceWarning
from raytrace.report.drawing_process import standing_by
from raytrace.version import __version__

#: Each is the module of that name in this package, imported only when it is called.
COMMANDS = {
    "init": "Write a commented scene, or a shipped one by name",
    "import": "Turn a DXF, IFC, Mitsuba or mesh file into a scene",
    "check": "Validate a scene, and estimate its paths, time and memory",
    "run": "Trace a scene: metrics of each link, and a report",
    "view": "Write a 3D page of a room and its rays",
    "polarization": "Compare polarizations in a scene",
    "sweep": "Run a scene for several values of its keys",
    "map": "Draw coverage over a plane, and rank places for an access point",
    "motion": "Follow the channel in time, as people, objects and devices move",
    "analyze": "Turn a network analyser's sweeps into metrics",
    "compare": "Hold a scene against measured sweeps",
    "calibrate": "Fit a scene's materials to measured sweeps",
    "stats": "Fit statistical models to channels",
    "generate": "Draw random channels from a model",
    "ber": "Work out bit error rates",
    "export": "Write a result for MATLAB, Sionna, ns-3, or as a delay line",
    "antenna": "Show the figures and cuts of an antenna model or pattern file",
    "materials": "List the catalogue of materials, and plot their reflection",
    "validate": "Hold predictions against published measurements",
    "schema": "Print the JSON Schema of scenes, for editors",
}

_BAD_INPUT = 2
_INTERRUPTED = 130


def console() -> None:
    """The entry point of a process that runs one command."""
    # Imports make many lasting objects, and searching them for garbage takes a fifth of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    flags = {word.partition("=")[0] for word in sys.argv[2:]}
    runs = sys.argv[1:2] == ["run"] and flags.isdisjoint({"--help", "-h"})
    draws = runs and "--out" in flags and "--no-report" not in flags
    with standing_by() if draws else nullcontext():
        if runs:
            _load_numba_without_blas()
        main()


def _load_numba_without_blas() -> None:
    """Numba loads SciPy's linear algebra, a tenth of a small run, only to see that it is there.

    What it learns matters to `np.convolve` and `np.correlate` in kernels, and none has those.
    """
    if "scipy.linalg" not in sys.modules:
        sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import numba.np.arraymath  # noqa: F401
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)
        finally:
            del sys.modules["scipy.linalg"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. With RAYTRACE_DEBUG set, errors keep their traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", RaytraceWarning)
            warnings.showwarning = _WarningPrinter()
            _dispatch(name, rest)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except (ValueError, OSError, MemoryError) as error:
        if os.environ.get("RAYTRACE_DEBUG"):
            raise
        print(f"error: {_describe(error)}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    sys.exit(0)


def _dispatch(name: str, arguments: list[str]) -> None:
    if name in ("--help", "-h", "help"):
        print("Usage: raytrace COMMAND [OPTIONS]\n\nPredict the radio channel inside rooms.\n")
        for command, purpose in COMMANDS.items():
            print(f"  {command:<14}{purpose}")
        print("\n'raytrace COMMAND --help' describes a command.")
    elif name == "--version":
        print(f"raytrace {__version__}")
    elif name in COMMANDS:
        command = command_of(name)
        if sys.stderr.isatty():
            from raytrace.cli.compiling import announce_compiling

            announce_compiling()
        command.main(arguments, prog_name=f"raytrace {name}")
    else:
        from raytrace.files.errors import InputError, did_you_mean

        raise InputError(f"there is no command '{name}'", fix=did_you_mean(name, COMMANDS))


def command_of(name: str) -> Any:
    """The parser of one subcommand."""
    import typer

    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, context_settings={"help_option_names": ["-h", "--help"]})(
        importlib.import_module(f"raytrace.cli.{name}{'_' * keyword.iskeyword(name)}").command
    )
    return typer.main.get_command(app)


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory. Lower the number of receivers, reflections or frequencies."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


class _WarningPrinter:
    """Prints each different warning once, on one line."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._seen:
            self._seen.add(str(message))
            print(f"warning: {message}", file=sys.stderr)
