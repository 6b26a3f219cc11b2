import errno
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest

from raytrace.files.errors import InputError
from raytrace.results import locks
from raytrace.results.atomic import atomic_file, write_text
from raytrace.results.folder import publishing, reading
from raytrace.results.summary import read_summary, write_summary

OLD = ("links.csv", "paths.csv", "figures/old.csv")
NEW = ("links.csv", "report.html", "touchstone/a.s2p")


class Killed(BaseException):
    pass


def fill(draft, mark, names):
    for name in names:
        (draft / name).parent.mkdir(exist_ok=True)
        (draft / name).write_text(mark)
    write_summary(draft, {"format": 1, "raytrace_version": "0", "mark": mark})


def publish(folder, mark, names, **options):
    with publishing(folder, **options) as draft:
        fill(draft, mark, names)


def marks(folder):
    """Which result each visible file belongs to."""
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {
        name: json.loads(file.read_text())["mark"] if name == "summary.json" else file.read_text()
        for name, file in files.items()
        if not name.startswith(".")
    }


def whole(mark, names):
    return dict.fromkeys([*names, "summary.json"], mark)


def test_stale_results_go_and_other_files_stay(tmp_path):
    publish(tmp_path, "old", (*OLD, "touchstone/b.s2p"))
    mine = ("notes.csv", "touchstone/measured.s2p")
    for name in mine:
        (tmp_path / name).write_text("mine")
    publish(tmp_path, "new", NEW)
    assert marks(tmp_path) == whole("new", NEW) | dict.fromkeys(mine, "mine")
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["touchstone"]
    assert read_summary(tmp_path)["files"] == sorted(whole("new", NEW))


def test_inputs_and_scenes_are_not_stale(tmp_path):
    publish(tmp_path, "old", (*OLD, "scene.yaml"))
    publish(tmp_path, "new", NEW, inputs=[tmp_path / "paths.csv"])
    assert marks(tmp_path) == whole("new", NEW) | {"paths.csv": "old", "scene.yaml": "old"}


def test_a_users_file_of_the_same_name_is_not_overwritten(tmp_path):
    publish(tmp_path, "old", OLD)
    (tmp_path / "scene.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"scene\.yaml.*Move it"):
        publish(tmp_path, "new", ["scene.yaml"])
    assert marks(tmp_path) == whole("old", OLD) | {"scene.yaml": "mine"}


def test_a_damaged_summary_is_replaced(tmp_path):
    publish(tmp_path, "old", ["links.csv"])
    (tmp_path / "summary.json").write_text("[" * 100_000)
    publish(tmp_path, "new", NEW)
    assert marks(tmp_path) == whole("new", NEW)


def test_a_list_of_files_cannot_reach_outside(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside.txt"
    publish(out, "old", OLD)
    outside.write_text("mine")
    (out / "link").symlink_to(tmp_path)
    names = ["../outside.txt", str(outside), "link/outside.txt", "", ".", "..", 7, "\0", "x" * 999]
    write_summary(out, read_summary(out) | {"files": names})
    publish(out, "new", NEW)
    assert outside.read_text() == "mine"


def test_a_full_disk_leaves_the_earlier_result(tmp_path):
    publish(tmp_path, "old", OLD)
    with pytest.raises(InputError, match="no space left"), publishing(tmp_path) as draft:
        fill(draft, "new", NEW)
        raise OSError(errno.ENOSPC, "full")
    assert marks(tmp_path) == whole("old", OLD)
    assert not list(tmp_path.glob(".*"))


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(Killed), publishing(tmp_path / "a" / "b"):
        raise Killed
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="this is a file"):
        publish(tmp_path / "out" / "inner", "new", NEW)


def failing_move(monkeypatch, step, fail):
    real, calls = Path.replace, iter(range(1000))
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (next(calls) == step and fail(), real(*paths))[1]
    )


@pytest.mark.parametrize("step", range(len(OLD) + len(NEW) + 2))
def test_a_swap_cut_short_is_never_mixed_and_is_finished_later(tmp_path, monkeypatch, step):
    def kill():
        raise Killed

    publish(tmp_path, "old", OLD)
    failing_move(monkeypatch, step, kill)
    with pytest.raises(Killed):
        publish(tmp_path, "new", NEW)
    seen = marks(tmp_path)
    assert len(set(seen.values())) <= 1
    assert "summary.json" not in seen or seen == whole("old", OLD)
    with reading(tmp_path), reading(tmp_path):
        assert marks(tmp_path) == whole("new", NEW)
    assert not list(tmp_path.glob(".*"))


def test_ctrl_c_waits_for_the_swap(tmp_path, monkeypatch):
    publish(tmp_path, "old", OLD)
    failing_move(monkeypatch, 2, lambda: signal.raise_signal(signal.SIGINT))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            publish(tmp_path, "new", NEW)
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert marks(tmp_path) == whole("new", NEW)


def test_a_file_that_cannot_be_moved_leaves_the_earlier_result(tmp_path, monkeypatch):
    def refuse():
        raise PermissionError(errno.EACCES, "in use")

    publish(tmp_path, "old", OLD)
    failing_move(monkeypatch, 2, refuse)
    with pytest.raises(InputError, match="permission denied"):
        publish(tmp_path, "new", NEW)
    with reading(tmp_path):
        assert marks(tmp_path) == whole("old", OLD)


@pytest.mark.skipif(os.name != "posix", reason="needs locks that end with their process")
def test_a_killed_writers_draft_is_cleared_but_a_live_ones_is_not(tmp_path):
    publish(tmp_path, "old", OLD)
    script = (
        "import sys; from raytrace.results.folder import publishing\n"
        "with publishing(sys.argv[1]) as d: (d / 'links.csv').write_text('half'); print(); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script, tmp_path], **pipes) as writer:
        writer.stdout.readline()
        publish(tmp_path, "new", NEW)
        writer.kill()
    assert marks(tmp_path) == whole("new", NEW)
    assert len(list(tmp_path.glob(".*"))) == 1
    publish(tmp_path, "old", OLD)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("has_locks", [True, False])
def test_runs_at_once_are_never_mixed(tmp_path, monkeypatch, has_locks):
    if not has_locks:
        monkeypatch.setattr(locks, "system_lock", lambda *_, **__: nullcontext(False))

    def work(number):
        publish(tmp_path, str(number), (OLD, NEW)[number % 2])
        with reading(tmp_path):
            summary = read_summary(tmp_path)
            found = {name: (tmp_path / name).exists() for name in {*OLD, *NEW}}
            texts = {(tmp_path / name).read_text() for name in found if found[name]}
        assert {name for name in found if found[name]} == set((OLD, NEW)[int(summary["mark"]) % 2])
        assert texts == {summary["mark"]}

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(16)))
    assert not list(tmp_path.glob(".*"))


def test_a_newer_format_is_refused(tmp_path):
    write_summary(tmp_path, {"format": 2, "raytrace_version": "9"})
    with pytest.raises(InputError, match="Upgrade"):
        read_summary(tmp_path)


def test_one_file_is_replaced_whole_or_not_at_all(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(Killed), atomic_file(tmp_path / "a.txt") as draft:
        draft.write_text("half")
        raise Killed
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}
