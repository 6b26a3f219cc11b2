import contextlib
import random

import numpy as np
import pytest

from raytrace.files.errors import InputError
from raytrace.files.positions import read_positions
from raytrace.files.tables import parse_blocks, parse_table

POINTS = [[1.5, 2.25, 1.0], [3.0, 0.5, 1.25]]
NAMED = {
    "plain": "name,x,y,z\ndesk 1,1.5,2.25,1\ndoor,3,0.5,1.25\n",
    "semicolons": "Name;X;Y;Z;\ndesk 1;1,5;2,25;1;\ndoor;3;0,5;1,25;\n",
    "tabs": "name\tx\ty\tz\ndesk 1\t1,5\t2,25\t1\ndoor\t3\t0,5\t1,25",
    "quoted commas": 'name,x,y,z\n"desk 1","1,5","2,25","1"\ndoor,3,"0,5","1,25"',
    "titles": "Survey of room 11, floor 2\nDate,2024\n\nname,x,y,z\ndesk 1,1.5,2.25,1\n,,,\n"
    "# moved\ndoor,3,0.5,1.25\n\n",
    "stated separator": "sep=;\nname;x;y;z\ndesk 1;1.5;2.25;1\ndoor;3;0.5;1.25",
    "other order": "Z (cm), y [mm], x_m, ID\n100, 2250, 1.5, desk 1\n125, 500, 3, door",
    "units in cells": "name,x,y,height\ndesk 1,150 cm,2.25 m,1\ndoor,3,500mm,1.25",
    "row of units": "name,x,y,z\n,cm,cm,m\ndesk 1,150,225,1\ndoor,300,50,1.25",
    "spaces": '# name x [m] y [m] z [m]\n"desk 1"  1.5 2.25 1\ndoor 3   0.5 1.25',
    "no header": "desk 1,1.5,2.25,1\ndoor,3,0.5,1.25",
    "header again": "name,x,y,z\ndesk 1,1.5,2.25,1\nname,x,y,z\ndoor,3,0.5,1.25",
    "cell of two lines": 'name,x,y,z,note\ndesk 1,1.5,2.25,1,"a\nb"\ndoor,3,0.5,1.25,',
    "markdown": "| name | x | y | z |\n|---|---|---|---|\n| desk 1 | 1.5 | 2.25 | 1 |\n"
    "| door | 3 | 0.5 | 1.25 |",
}


@pytest.fixture
def positions(tmp_path):
    def read(text, **options):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_positions(tmp_path / "p.csv", **options)

    return read


@pytest.mark.parametrize("form", NAMED)
def test_position_lists_as_people_save_them(positions, form):
    listed = positions(NAMED[form])
    np.testing.assert_allclose(listed.position, POINTS)
    assert listed.names == ["desk 1", "door"]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2.25,1\n3,0.5,1.25",
        "1,5 2,25 1\n3 0,5 1,25",
        "My points\n1,5;2,25;1\n3;0,5;1,25",
        "1,1.5,2.25,1\n2,3,0.5,1.25",
        ",x,y,z\n0,1.5,2.25,1\n1,3,0.5,1.25",
        "x;y;z\n1,500;2,250;1,000\n3,000;0,500;1,250",
    ],
)
def test_bare_positions(positions, text):
    np.testing.assert_allclose(positions(text).position, POINTS)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("x,y,z\n1,2,3\n1,5,2,3", 3, "semicolons"),
        ("1,5,2,5,1,2", 1, "semicolons"),
        ("x,y,z\n1,2,3\n\n1,2o,3", 4, "'y'"),
        ("x,y,z\n1,2,3\n1,,3", 3, "empty"),
        ("x,y,z\n1,nan,3", 2, "nan"),
        ("x,y,z\n1,2,3\nTotal", 3, "Total"),
        ("name,x,y,z\na,1,1,1\nb,1,2,1\nTotal,2,3,2", 4, "total"),
        ("x,y\n1,2", 1, "height"),
        ("x,y,z,X\n1,2,3,4", 1, "2 columns"),
        ("x;y;z\n1,5;2;1\n1.250;2,5;1", 3, "decimal"),
        ("x [furlong],y,z\n1,2,3", 2, "furlong"),
        ("1,2o,3o\n1,2,3\n2,2,2", 1, "2o"),
        ("a,b,c\n1,2,3", 1, "named x"),
    ],
)
def test_a_doubtful_table_is_refused_at_its_line(positions, text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        positions(text)
    assert caught.value.line == line


def test_names_that_look_like_comments_or_formulas_stay(positions):
    text = "name,x,y,z\n#1,1,1,1\n**a**,1,1,1\n# gone,1,1,1\n'=1+1,2,2,2\n007,3,3,3"
    assert positions(text).names == ["#1", "**a**", "=1+1", "007"]


def test_height_fills_in_a_missing_column(positions):
    np.testing.assert_array_equal(positions("x,y\n1,2", height=1.2).position, [[1, 2, 1.2]])


def test_a_table_of_text_finds_its_header_by_name():
    table = parse_table("Day 1\nFile;Group\npos 1.s2p;a, b\npos 2.s2p;c", names=["file", "group"])
    assert table.text(table.require("group")) == ["a, b", "c"]
    assert list(table.lines) == [3, 4]


def test_blocks_keep_the_text_above_them():
    text = "! made by X\nStart,1e5\nFreq(GHz),S21(DB)\n1,-3\n\n2,-4\nEND\nf,a,b\n1,2,nan\n"
    first, second = parse_blocks(text)
    assert first.header == ("Freq(GHz)", "S21(DB)")
    assert first.preamble[:2] == ("! made by X", "Start,1e5")
    np.testing.assert_array_equal(first.numbers(0, "Hz"), [1e9, 2e9])
    assert list(first.lines) == [4, 6]
    np.testing.assert_array_equal(second.array(finite=False), [[1, 2, np.nan]])


def test_fuzzed_tables_give_numbers_or_a_message(positions):
    rng = random.Random(2)
    pieces = [*',;\t "\n\n#.-e[]()|', "x", "1", "1,234", "nan", "", "\xa0", "1e999", "sep=;"]
    read = 0
    for _ in range(1200):
        text = list(rng.choice(list(NAMED.values())))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(text) + 1)
            text[start : start + rng.choice([0, 1, 1, 12])] = rng.choice(pieces)
        with contextlib.suppress(InputError):
            for block in parse_blocks("".join(text)):
                assert block.array().shape == (len(block), block.width)
        with contextlib.suppress(InputError):
            assert np.isfinite(positions("".join(text)).position).all()
            read += 1
    assert 100 < read < 1100


@pytest.mark.parametrize("header", ["x [mm];y [mm];z [mm]", "x_mm;y_mm;z_mm"])
@pytest.mark.parametrize("mark", ".,")
def test_millimetres_that_may_be_grouped_in_thousands_are_refused(positions, header, mark):
    with pytest.raises(InputError, match=r"line 2: 1.500 could mean 1.5 or 1500 mm"):
        positions(f"{header}\n1.500;2.250;900\n".replace(".", mark))
    settled = positions(f"{header}\n1500.000;2250.000;900.000\n".replace(".", mark))
    assert settled.position[0] == pytest.approx([1.5, 2.25, 0.9])
