"""Kernels run on plain threads, so that callers may use threads and forks of their own."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import raytrace

scene = raytrace.Scene.from_dict({
    "frequency": 5e9,
    "room": {"size": [5, 4, 3], "walls": "concrete"},
    "transmitters": [{"name": "t", "position": [1.1, 1.3, 2.2]}],
    "receivers": [{"name": "r", "line": {"from": [2, 1, 1], "to": [4, 3, 1.5], "count": 200}}],
    "trace": {"max_reflections": 8},
})

def spreads(_):
    return raytrace.metrics.rms_delay_spread(raytrace.trace(scene))

alone = spreads(0)
with ThreadPoolExecutor(3) as pool:
    others = list(pool.map(spreads, range(3)))
with multiprocessing.get_context("fork").Pool(2) as pool:
    others += pool.map_async(spreads, range(2)).get(timeout=60)
np.testing.assert_allclose(others, [alone] * 5, rtol=1e-12, equal_nan=False)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a safe fork")
def test_threads_and_forked_children_trace_as_the_parent_does():
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", SCRIPT], env=environment, check=True)
