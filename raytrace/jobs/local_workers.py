"""Worker processes on this machine.

They are started as commands. Unlike those of Dask's LocalCluster, they do not import the user's
script again, do not get the terminal's Ctrl-C, and never outlive their parent.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from raytrace.channel.threads import thread_count
from raytrace.files.errors import InputError

#: Lost workers are replaced until there have been this many losses for each.
MAX_RESTARTS = 3
_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class LocalWorkers:
    """Up to `count` workers, which share the cores evenly: each gets `threads`."""

    def __init__(self, address: str, count: int) -> None:
        # More processes than this only use up memory.
        self.count = min(count, max(2 * (os.cpu_count() or 1), 8))
        self.threads = max(thread_count() // self.count, 1)
        self._address = address
        self._scratch = tempfile.TemporaryDirectory(prefix="raytrace-", ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "errors.txt")
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lost = 0

    def grow(self) -> None:
        """Start one more, unless all are there."""
        if len(self._processes) < self.count:
            self._processes.append(self._start())

    def replace_lost(self) -> None:
        for place, process in enumerate(self._processes):
            if process.poll() is not None:
                _end(process)
                self._lost += 1
                if self._lost > MAX_RESTARTS * self.count:
                    last = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
                    cause = f"the workers keep stopping ({last[:200] or 'perhaps out of memory'})"
                    raise InputError(cause, fix="Use fewer workers, or none.")
                self._processes[place] = self._start()

    def close(self) -> None:
        for process in self._processes:
            _end(process)
        self._scratch.cleanup()

    def _start(self) -> "subprocess.Popen[bytes]":
        settings = dict.fromkeys(_LIBRARY_THREADS, "1")
        settings["PYTHONPATH"] = os.pathsep.join(str(Path(part).absolute()) for part in sys.path)
        with self._log.open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-m", "raytrace.jobs.worker", self._address, self._scratch.name],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=self._scratch.name,
                env=os.environ | settings,
                **out_of_reach_of_ctrl_c(),
            )


def out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """The options of `Popen` that keep the terminal's signals from a child."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.communicate()
