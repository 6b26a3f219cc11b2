"""What runs on a Dask worker. `python -m raytrace.jobs.worker ADDRESS` is a local worker."""

import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from functools import cache

from raytrace.channel.threads import limited_threads
from raytrace.jobs.order import Answer, perform
from raytrace.jobs.shipping import Unpacker

LOOPBACK = "127.0.0.1"
_PEEK_SECONDS = 0.2

# Warnings and the Tracer belong to the whole process. So a worker with several threads does one
# order at a time, and gives all its threads to that order's kernels.
_ONE_AT_A_TIME = threading.Lock()


@cache
def _unpacker() -> Unpacker:
    return Unpacker()


def perform_packed(packed: bytes, parcels: dict[str, bytes], threads: int | None) -> Answer:
    """Carry out an order on so many threads, or else on as many as Dask gave this worker."""
    from distributed import get_worker

    with _ONE_AT_A_TIME, limited_threads(threads or get_worker().state.nthreads):
        return perform(_unpacker().unpack(packed, parcels))


def forget() -> None:
    """Give back the memory that a job's scenes and geometry took."""
    _unpacker.cache_clear()


def _serve(address: str, folder: str) -> None:
    import asyncio
    import logging

    import dask
    from distributed import Worker

    async def serve() -> None:
        async with Worker(
            address,
            nthreads=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            memory_limit=0,
            local_directory=folder,
        ) as worker:
            await worker.finished()

    logging.disable()
    dask.config.set(
        {"distributed.worker.http.routes": [], "distributed.worker.profile.enabled": False}
    )
    asyncio.run(serve())


def _end_with_parent(folder: str) -> None:
    """The parent holds our standard input open, and the system closes it even after a kill."""
    if sys.platform == "win32":
        # While one thread waits in a read of a pipe, another that loads a DLL hangs (NumPy's issue
        # 24290). So the pipe is only peeked at, which fails once it is broken.
        import _winapi
        import msvcrt

        with suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0), 0)
                time.sleep(_PEEK_SECONDS)
    else:
        os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    import scipy.linalg  # noqa: F401  # its libraries load before any thread waits

    threading.Thread(target=_end_with_parent, args=sys.argv[2:], daemon=True).start()
    _serve(*sys.argv[1:])
