"""Work that a worker process can import, and a scene that needs files of every kind."""

import os
import time
import warnings

import numpy as np
import trimesh

import raytrace
from raytrace.channel.threads import thread_count
from tests.support import pattern_files

SCENE = """\
frequency: 2.4 GHz
band: {span: 800 MHz, points: 21}
room: {size: [6, 5, 3], walls: concrete}
objects:
  - {mesh: locker.stl, material: pec, units: m}
transmitters:
  - {name: ap, position: [1.1, 2.2, 2.4], antenna: {file: sector.msi}, array: 2}
receivers:
  - {name: survey, file: survey.csv}
trace: {max_reflections: 2}
"""
HEIGHTS = {"transmitters.ap.position.2": [2.0, 2.1, 2.2, 2.3, 2.4, 2.5]}


def write_scene(folder):
    folder.mkdir(exist_ok=True)
    trimesh.creation.box(bounds=[[3, 1, 0], [3.5, 2, 1.8]]).export(folder / "locker.stl")
    (folder / "sector.msi").write_text(pattern_files.planet())
    (folder / "survey.csv").write_text("name,x,y,z\n=1+1,5,1.4,1\nb,4,4.1,1.2\nc,2,0.6,1\n")
    (folder / "scene.yaml").write_text(SCENE)
    return folder / "scene.yaml"


def with_warnings(study, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = study(*arguments, **options)
    return result, [str(w.message) for w in caught if w.category is raytrace.RaytraceWarning]


def assert_same_values(one, other, name=""):
    """To rounding: a kernel that is compiled afresh may round otherwise than a cached one."""
    assert one.dtype == other.dtype and one.shape == other.shape
    if one.dtype.kind in "fc":
        floor = 1e-9 * np.abs(one[np.isfinite(one)]).max(initial=0)
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=floor, err_msg=name)
    else:
        np.testing.assert_array_equal(one, other, err_msg=name)


def assert_same_tables(one, other):
    assert list(one.tables) == list(other.tables)
    for name, table in one.tables.items():
        assert list(table) == list(other.tables[name])
        for column, values in table.items():
            assert_same_values(values, other.tables[name][column], column)
    assert one.notes == other.notes
    assert one.summary["warnings"] == other.summary["warnings"]


class Break(Exception):
    pass


def break_after(calls):
    """A progress callback that stops the study."""
    seen = []

    def progress(done, total):
        seen.append(done)
        if len(seen) == calls:
            raise Break

    return progress


def threads_and_times(_):
    start = time.time()
    time.sleep(0.05)
    return os.getpid(), thread_count(), start, time.time()


def refuse_three(number):
    warnings.warn(f"about {number}", raytrace.RaytraceWarning, stacklevel=1)
    if number == 3:
        raise raytrace.InputError("not three", file="a.csv", line=7, fix="take four")
    return number
