import csv
import random

import numpy as np
import pytest

from raytrace.channel.links import Links
from raytrace.channel.notices import RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError
from raytrace.results.csv import ROWS_AT_ONCE
from raytrace.results.paths_csv import path_columns, read_paths, write_path_columns, write_paths

NAMES = ["=1+1", "<b>", "$x$", "../up", 'a,"b"', "007", "#1", "bü"]
SEVEN = "transmitter,receiver,delay_ns,gain_re,gain_im,reflections,transmissions\n"
TYPED = SEVEN + "t,b,10.5,0.001,-0.5,0,0\nt,a,20.25,2e-4,0,1,2\nt,b,30.5,0.25,0.5,3,0\n"


def random_paths(each=3, frequency=58e9):
    rng, count = np.random.default_rng(0), each * len(NAMES)
    return Paths(
        rng.random(count) * 1e-6,
        rng.normal(size=count) + 1j * rng.normal(size=count),
        offsets=each * np.arange(len(NAMES) + 1),
        links=Links.named(NAMES, transmitter="-base"),
        frequency=frequency,
        reflections=rng.integers(0, 99, count),
        transmissions=rng.integers(0, 4, count),
        kind_code=rng.integers(0, 3, count),
    )


@pytest.mark.parametrize(
    ("each", "frequency", "start"),
    [
        (ROWS_AT_ONCE // 4, 58e9, b""),
        (3, None, b""),
        (3, 58e9, b"\xef\xbb\xbf"),
        (3, None, b"Title\n"),
    ],
)
def test_round_trip(tmp_path, each, frequency, start):
    paths, file = random_paths(each, frequency), tmp_path / "paths.csv"
    write_paths([paths.select_links(slice(1)), paths.select_links(slice(1, None))], file)
    file.write_bytes(start + file.read_bytes())
    back = read_paths(file)
    assert (list(back.links.receiver), set(back.links.transmitter)) == (NAMES, {"-base"})
    assert back.frequency == frequency
    np.testing.assert_allclose(back.delay, paths.delay, rtol=3e-16)
    for name in ("gain", "offsets", "reflections", "transmissions", "kind_code"):
        np.testing.assert_array_equal(getattr(back, name), getattr(paths, name))


def test_columns_are_the_documented_ones(tmp_path):
    write_paths(Paths([2e-8], [0.5 - 1j], frequency=2.4e9, reflections=[3]), tmp_path / "p.csv")
    header, row = csv.reader((tmp_path / "p.csv").read_text().splitlines())
    assert header == [*SEVEN.strip().split(","), "kind", "frequency_hz"]
    assert row == ["tx", "r0", "20.0", "0.5", "-1.0", "3", "0", "specular", "2400000000.0"]


def test_no_paths_at_all(tmp_path):
    write_paths(Paths([], []), tmp_path / "p.csv")
    assert len(read_paths(tmp_path / "p.csv")) == 0


@pytest.mark.parametrize(
    "content",
    [
        TYPED.encode(),
        TYPED.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        ("Mes données\n\n" + TYPED.replace(SEVEN, SEVEN.upper()) + "\n").encode("latin-1"),
        TYPED.replace(",", "\t").encode("utf-16"),
    ],
)
def test_seven_columns_as_people_save_them(tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    paths = read_paths(tmp_path / "p.csv")
    assert (list(paths.links.receiver), list(paths.offsets)) == (["b", "a"], [0, 2, 3])
    assert list(paths.gain) == [0.001 - 0.5j, 0.25 + 0.5j, 2e-4]
    assert paths.delay == pytest.approx([10.5e-9, 30.5e-9, 20.25e-9], abs=1e-20)
    assert (list(paths.transmissions), paths.frequency) == ([0, 0, 2], None)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("t,r,nan,1,0,0,0,specular,1e9", "delay_ns"),
        ("t,,1,1,0,0,0,specular,1e9", "Repeat the name"),
        ("t,r,1,,0,0,0,specular,1e9", "gain_re"),
        ("t,r,1,1e200,0,0,0,specular,1e9", "gain_re"),
        ("t,r,1,1,0,-1,0,specular,1e9", "reflections"),
        ("t,r,1,1,0,0,0.5,specular,1e9", "transmissions"),
        ("t,r,1,1,0,0,0,difuse,1e9", "diffuse"),
        ("t,r,1,1,0,0,0,specular,2e9", "frequency"),
        ("t,r,1,1,0,0,0,specular,", "frequency"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, words):
    header = SEVEN.strip() + ",kind,frequency_hz\n"
    (tmp_path / "p.csv").write_text(f"{header}t,r,1,1,0,0,0,specular,1e9\n{row}\n")
    with pytest.raises(InputError, match=words) as caught:
        read_paths(tmp_path / "p.csv")
    assert caught.value.line == 3


def test_one_name_typed_in_several_ways(tmp_path):
    rows = [f"t,{name},1,1,0,0,0,specular,\n" for name in ("desk", " desk ", "Desk")]
    (tmp_path / "p.csv").write_text(SEVEN.strip() + ",kind,frequency_hz\n" + "".join(rows))
    with pytest.warns(RaytraceWarning, match="different links"):
        assert list(read_paths(tmp_path / "p.csv").offsets) == [0, 2, 3]


def test_further_columns(tmp_path):
    paths = random_paths()
    write_path_columns([path_columns(paths) | {"doppler_hz": paths.gain.real}], tmp_path / "p.csv")
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text("utf-8").splitlines()))
    assert [float(row["doppler_hz"]) for row in rows] == list(paths.gain.real)
    np.testing.assert_array_equal(read_paths(tmp_path / "p.csv").gain, paths.gain)


def test_damaged_files_give_paths_or_one_message(tmp_path):
    file, rng = tmp_path / "p.csv", random.Random(5)
    write_paths(random_paths(1), file)
    clean, refused = file.read_bytes(), 0
    for _ in range(200):
        start = rng.randrange(len(clean))
        junk = rng.choice([b"", b",", b'"', b"\n", b"\xff", b"\0", b"e999", b"9" * 30, b";"])
        file.write_bytes(clean[:start] + junk + clean[start + rng.choice([0, 1, 9, 999]) :])
        try:
            assert np.isfinite(read_paths(file).power).all()
        except InputError:
            refused += 1
    assert 0 < refused < 200
