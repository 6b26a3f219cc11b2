"""What local workers do on Windows, with its two modules stood in for."""

import subprocess
import sys
from types import SimpleNamespace

from raytrace.jobs import local_workers, worker


def test_a_worker_never_blocks_on_its_input(monkeypatch, tmp_path):
    peeks, exits = [], []

    def peek(handle, size):
        peeks.append(handle)
        if len(peeks) == 2:
            raise BrokenPipeError

    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=lambda _: "input"))
    monkeypatch.setattr(worker, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(worker, "os", SimpleNamespace(_exit=exits.append))
    (scratch := tmp_path / "scratch").mkdir()
    worker._end_with_parent(str(scratch))
    assert (peeks, exits, scratch.exists()) == (["input", "input"], [0], False)


def test_a_worker_starts_without_the_posix_option(monkeypatch):
    monkeypatch.setattr(local_workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    assert local_workers.out_of_reach_of_ctrl_c() == {"creationflags": 512}
