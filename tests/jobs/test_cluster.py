"""Studies on real Dask clusters on the loopback address."""

import shutil
import socket
import sys
from contextlib import closing

import numpy as np
import pytest

import raytrace
from raytrace.jobs import cluster as clusters
from raytrace.jobs.job import Job
from raytrace.jobs.local_workers import LocalWorkers
from tests.support import campaigns, jobs

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


def scheduler_alone(**options):
    return distributed.LocalCluster(
        **{"n_workers": 0} | options,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def address():
    """A user's cluster: two worker processes, whose current folder is not the user's."""
    with scheduler_alone() as own, closing(LocalWorkers(own.scheduler_address, 2)) as workers:
        workers.grow()
        workers.grow()
        own.wait_for_workers(2, timeout=120)
        yield own.scheduler_address


@pytest.mark.parametrize(
    ("study", "options"),
    [
        (raytrace.sweep, {"vary": jobs.HEIGHTS}),
        (raytrace.coverage_map, {"spacing": 1.0, "height": 1.1, "best_beam": True}),
        (raytrace.run, {}),
    ],
)
def test_results_equal_a_local_run_though_the_files_are_gone(
    address, tmp_path, monkeypatch, study, options
):
    scene = raytrace.load_scene(jobs.write_scene(tmp_path / "user"))
    here, warned = jobs.with_warnings(study, scene, **options)
    start = Job.__enter__
    monkeypatch.setattr(Job, "__enter__", lambda job: shutil.rmtree(scene.folder) or start(job))
    there, also_warned = jobs.with_warnings(study, scene, scheduler=address, **options)
    jobs.assert_same_tables(here, there)
    assert warned == also_warned
    assert study is raytrace.coverage_map or any("alias" in text for text in warned)


def test_sweep_files_travel_and_keep_their_names(address, tmp_path, monkeypatch):
    monkeypatch.setattr("raytrace.measurement.analyze.BATCH_FILES", 2)
    monkeypatch.chdir(tmp_path)
    for number in range(5):
        values = campaigns.response(campaigns.BAND, [1e-8, (2 + number) * 1e-8], [1e-3, 4e-4])
        campaigns.write_s2p(tmp_path / f"day/p{number}.s2p", campaigns.BAND, values)
    (tmp_path / "day/p2.s2p").write_text("# Hz S RI R 50\n1e9 0 0 oops\n")
    here, warned = jobs.with_warnings(raytrace.analyze, "day", paths=True)
    there, also = jobs.with_warnings(raytrace.analyze, "day", paths=True, scheduler=address)
    jobs.assert_same_tables(here, there)
    jobs.assert_same_values(here.paths.gain, there.paths.gain)
    assert warned == also and "p2.s2p" in warned[0]
    assert len(there.tables["links"]["receiver"]) == 4


def test_an_error_comes_back_whole_after_the_warnings_before_it(address):
    with (
        pytest.warns(raytrace.RaytraceWarning) as caught,
        pytest.raises(raytrace.InputError, match=r"a\.csv, line 7: not three\. Take four"),
        Job(scheduler=address) as job,
    ):
        list(job.map(jobs.refuse_three, range(9)))
    assert [str(w.message) for w in caught] == [f"about {n}" for n in range(4)]


def test_a_worker_of_another_version_is_refused(address, monkeypatch):
    monkeypatch.setattr(clusters, "__version__", "0.0.0")
    with pytest.raises(raytrace.InputError, match="has raytrace"), Job(scheduler=address):
        pass


def test_a_study_outlives_a_killed_worker_and_leaves_no_process(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_LARGE_PARCEL", 1000)  # so that parcels are lost with it
    scene = raytrace.load_scene(jobs.write_scene(tmp_path))
    vary = {"transmitters.ap.position.2": np.linspace(2, 2.8, 24).tolist()}
    others, started = set(psutil.Process().children()), []

    def kill_one(done, total):
        if done >= total // 4 and not started:
            started.extend(set(psutil.Process().children()) - others)
            max(started, key=lambda process: process.cpu_times().user).kill()

    here, warned = jobs.with_warnings(raytrace.sweep, scene, vary=vary)
    there, also = jobs.with_warnings(raytrace.sweep, scene, vary=vary, workers=2, progress=kill_one)
    jobs.assert_same_tables(here, there)
    assert warned == also
    assert len(started) == 2 and set(psutil.Process().children()) <= others


def test_a_worker_never_computes_on_more_threads_than_it_was_given(address, monkeypatch):
    with Job(scheduler=address) as job:
        assert {threads for _, threads, *_ in job.map(jobs.threads_and_times, range(4))} == {1}
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 16)
    threaded = scheduler_alone(n_workers=1, threads_per_worker=3, processes=False, protocol="tcp")
    with threaded, Job(scheduler=threaded.scheduler_address) as job:
        _, threads, starts, ends = np.transpose(list(job.map(jobs.threads_and_times, range(6))))
    assert set(threads) == {3}
    assert np.all(np.sort(starts)[1:] >= np.sort(ends)[:-1])


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    monkeypatch.setattr(clusters, "MAX_WAIT_FOR_WORKERS_SECONDS", 0.3)
    monkeypatch.setattr(clusters, "_CHECK_SECONDS", 0.05)
    with (
        scheduler_alone() as empty,
        pytest.raises(raytrace.InputError, match="no workers"),
        Job(scheduler=empty.scheduler_address) as job,
    ):
        list(job.map(abs, [1]))


def test_bad_flags_get_one_message(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    scene = jobs.write_scene(tmp_path)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for flags, message in (
            (["--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}"], "no Dask scheduler answers"),
            (["--scheduler", ""], "not a host with a port"),
            (["--scheduler", "127.0.0.1:99999"], "not a host with a port"),
            (["--scheduler", "x", "--workers", 2], "exclude each other"),
            (["--workers", 0], "from 1"),
        ):
            result = cli("run", scene, "--out", tmp_path / "out", *flags)
            assert result.exit_code == 2 and message in result.stderr
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("run", scene, "--workers", 2)
    assert result.exit_code == 2 and "pip install 'dask[distributed]'" in result.stderr
    assert not (tmp_path / "out").exists()
