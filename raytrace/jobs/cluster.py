"""Carrying out orders on Dask: on the user's cluster, or on workers started here."""

import importlib.metadata
import logging
import secrets
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import Any

from raytrace.channel.notices import warn
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.jobs.local_workers import LocalWorkers
from raytrace.jobs.order import Answer, Order
from raytrace.jobs.shipping import Packer
from raytrace.jobs.worker import LOOPBACK, forget, perform_packed
from raytrace.version import __version__

CONNECT_SECONDS = 10.0
#: How long a cluster may be without workers, as when they stand in a batch system's queue.
MAX_WAIT_FOR_WORKERS_SECONDS = 1800.0
_ORDERS_A_WORKER = 4
_CHECK_SECONDS = 1.0
# A smaller parcel goes with each order, which leaves Dask free to choose any worker.
_LARGE_PARCEL = 256 * 1024
_SAME_VERSION = f"Install raytrace {__version__}, with Dask, on the scheduler and on every worker."
_LOCAL_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.work-stealing-interval": "100ms",
    "distributed.worker.profile.enabled": False,
}


@contextmanager
def open_cluster(workers: int | None, scheduler: str | None) -> Iterator["Cluster"]:
    try:
        import dask
        import distributed
    except ImportError:
        cause = "workers and a scheduler need Dask, which is not installed"
        raise InputError(cause, fix="Run: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        stack.enter_context(_quiet_logs())
        local = None
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            own = distributed.LocalCluster(
                n_workers=0,
                host=LOOPBACK,
                scheduler_port=0,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=False,
            )
            scheduler = stack.enter_context(own).scheduler_address
            local = stack.enter_context(closing(LocalWorkers(scheduler, int(workers or 1))))
        client = stack.enter_context(closing(_connect(scheduler)))
        yield Cluster(client, local)
        if local is None:
            with suppress(OSError, RuntimeError):
                client.run(forget, on_error="ignore")


class Cluster:
    """Dask repeats the orders of a worker that is lost; the scheduler keeps the parcels for it."""

    def __init__(self, client: Any, local: LocalWorkers | None) -> None:
        self._client, self._local = client, local
        self._packer = Packer()
        self._large: dict[str, Any] = {}
        self._workers: dict[str, int] = {}
        self._checked = self._last_staffed = time.monotonic()
        self._has_warned = False
        with self._explained():
            self._check_workers()

    def capacity(self) -> int:
        slots = self._local.count if self._local else sum(self._workers.values())
        return _ORDERS_A_WORKER * max(slots, 1)

    def submit(self, order: Order) -> Callable[[], Answer]:
        if self._local:
            self._local.grow()
        packed, labels = self._packer.pack(order)
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            parcels = {label: self._parcel(label) for label in labels}
            threads = self._local and self._local.threads
            key = f"raytrace-{secrets.token_hex(16)}"
            future = self._client.submit(perform_packed, packed, parcels, threads, key=key)
        return partial(self._wait, future)

    def _parcel(self, label: str) -> Any:
        content = self._packer.parcels[label]
        if len(content) >= _LARGE_PARCEL and label not in self._large:
            self._large[label] = self._client.submit(bytes, content, key=f"parcel-{label}")
        return self._large.get(label, content)

    def _wait(self, future: Any) -> Answer:
        with self._explained():
            while True:
                if time.monotonic() - self._checked >= _CHECK_SECONDS:
                    self._check_workers()
                with suppress(TimeoutError):
                    return future.result(timeout=_CHECK_SECONDS)

    def _check_workers(self) -> None:
        self._checked = time.monotonic()
        if self._local:
            self._local.replace_lost()
            return
        earlier, self._workers = self._workers, self._client.nthreads()
        if new := sorted(self._workers.keys() - earlier.keys()):
            self._check_versions(new)
        if self._workers:
            self._last_staffed = self._checked
        waited = self._checked - self._last_staffed
        if waited > MAX_WAIT_FOR_WORKERS_SECONDS:
            cause = f"the cluster has had no workers for {waited:.0f} s"
            raise InputError(cause, fix="Start some, and run the same command again.")
        if waited > CONNECT_SECONDS and not self._has_warned:
            self._has_warned = True
            warn("The cluster has no workers; waiting for some.")

    def _check_versions(self, workers: list[str]) -> None:
        ask = importlib.metadata.version
        versions = self._client.run(ask, "raytrace", workers=workers, on_error="return")
        for worker, version in versions.items():
            # Any other error means that the worker has just gone.
            if isinstance(version, str | ImportError) and version != __version__:
                has = f"raytrace {version}" if isinstance(version, str) else "no raytrace"
                raise InputError(f"the worker {worker} has {has}", fix=_SAME_VERSION)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            cause = "one task has stopped every worker that tried it, perhaps for lack of memory"
            raise InputError(cause, fix="Use fewer workers, or give each more memory.") from None
        except Exception as error:
            if "deserialization of the task graph" in str(error):
                raise InputError("the scheduler cannot read the job", fix=_SAME_VERSION) from None
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            cause = "the connection to the cluster was lost"
            raise InputError(cause, fix="When it is back, run the same command again.") from error


def _connect(address: str) -> Any:
    from distributed import Client

    fix = "Give the address that 'dask scheduler' prints, such as tcp://HOST:8786."
    host, _, port = str(address).strip().rstrip("/").rpartition("://")[2].rpartition(":")
    if not (host and port.isdecimal() and len(port) < 6 and 0 < int(port) < 2**16):
        raise InputError(f"{shortened(address)} is not a host with a port", fix=fix)
    try:
        return Client(address.strip().rstrip("/"), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
        reason = "" if isinstance(error, OSError) else f" ({str(error).splitlines()[0][:200]})"
        cause = f"no Dask scheduler answers at {shortened(address, 100)}{reason}"
        raise InputError(cause, fix=fix) from None


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs the tracebacks of losses that it recovers from, and of those that we explain."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
