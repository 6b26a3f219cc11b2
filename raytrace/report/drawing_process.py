"""A second process that draws a report's charts, so that a short run need not wait for matplotlib.

Loading matplotlib and drawing take as long as all the rest of a small run. The command starts this
process first of all, and it loads while the room is traced. If it is absent or fails, the charts
are drawn here, to the same text. Pickles pass only through the pipes between the two.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

#: A chart, the salt of its ids, and whether it is drawn wide.
Drawing = tuple[Any, str, bool]

_MOST_PROCESSES = 4
_ready: list["subprocess.Popen[bytes]"] = []


@contextmanager
def standing_by() -> Iterator[None]:
    """Have the process ready for one report in this block, if there is a core to spare."""
    with suppress(OSError):
        if _cores() > 1:
            paths = os.pathsep.join(filter(None, sys.path))
            _ready.append(
                subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": paths},
                )
            )
    started = list(_ready)
    try:
        yield
    finally:
        _ready.clear()
        for process in started:
            process.kill()
            with suppress(OSError), process:
                pass


def start_drawing(drawings: Sequence[Drawing]) -> Callable[[], list[str]]:
    """Begin on the ``<svg>`` of each drawing. The function given back waits for them."""
    process: Any = _ready.pop() if _ready else None
    if process:
        try:
            process.stdin.write(pickle.dumps(list(drawings)))
            process.stdin.close()
        except (OSError, pickle.PicklingError, AttributeError, TypeError):
            process = None

    def wait() -> list[str]:
        if process:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return pickle.load(process.stdout)
        return list(map(_svg, drawings))

    return wait


def _svg(drawing: Drawing) -> str:
    from raytrace.report.drawing import inline_svg

    chart, salt, wide = drawing
    return inline_svg(chart, salt, wide=wide)


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return min(usable, int(limit)) if limit.isdecimal() else usable


def _shared_out(drawings: list[Drawing]) -> list[str]:
    """Draw in a few copies of this process, which has no threads. Only Linux forks safely."""
    count = min(_cores(), _MOST_PROCESSES) if sys.platform == "linux" else 1
    pipes = []
    for share in range(1, count):
        source, sink = os.pipe()
        if os.fork() == 0:
            try:
                os.close(source)
                with os.fdopen(sink, "wb") as pipe:
                    pickle.dump(list(map(_svg, drawings[share::count])), pipe)
            finally:
                os._exit(0)
        os.close(sink)
        pipes.append(os.fdopen(source, "rb"))
    svgs = [""] * len(drawings)
    svgs[::count] = map(_svg, drawings[::count])
    for share, answer in enumerate(pipes, 1):
        svgs[share::count] = pickle.load(answer)
    return svgs


def _serve() -> None:
    import gc

    gc.disable()
    import raytrace.report.drawing_rays  # noqa: F401
    from raytrace.report.charts import LineChart, Series

    # The first chart loads the fonts and the rest of matplotlib.
    _svg(
        (LineChart("", "", "x", "y", [Series(label, [0, 1], [0, 1]) for label in "ab"]), "", False)
    )
    pickle.dump(_shared_out(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
