"""Spreadsheets, code pages, units in cells, grouped digits and JSON."""

import contextlib
import io
import json
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from raytrace import InputError, RaytraceWarning
from raytrace.files.positions import read_positions
from raytrace.files.tables import parse_table, read_table
from raytrace.files.text import read_text
from raytrace.files.yaml import line_of, parse_yaml
from tests.support.workbooks import write_workbook

pytestmark = pytest.mark.filterwarnings("error")

PLACES = 'Survey\n\n,name,x,y [cm],z\n,"a" b,1.234,225,1\n,7,3,50 mm,1.25'


@pytest.fixture
def positions(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "p.csv").write_text(text, encoding=encoding)
        return read_positions(tmp_path / "p.csv")

    return read


@pytest.mark.parametrize("heading", ["x_ft", "x ft", "x [ft]", "pos_x_ft", "x_mm", "x"])
def test_a_unit_counts_once_and_a_cell_has_the_last_word(positions, heading):
    assert positions(f"{heading},y,z\n10 ft,1,1\n120in,1,1").position[:, 0] == pytest.approx(3.048)


def test_numbers_without_a_unit_asked_for_are_in_the_headings():
    table = parse_table("x_ft,delay_ns,gain_dbd,n\n3.048 m,1 us,2.15 dBi,3\n10,1000,0,3 m")
    for column, value in enumerate([10, 1000, 0]):
        assert table.numbers(column) == pytest.approx(value)
    assert table.numbers(1, "s") == pytest.approx(1e-6)
    with pytest.raises(InputError, match=r"line 3.*plain number"):
        table.numbers(3)


@pytest.mark.parametrize("text", ["1 m,2 m,30 cm\n1 m,2 m,30 cm", "x y z\n1 m 2 m 30 cm"])
def test_a_unit_in_every_cell(positions, text):
    assert positions(text).position[0] == pytest.approx([1, 2, 0.3])


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        ("950.000;-55,5\n1.000.000;-56,5", [950e3, 1e6]),
        ("950.000;-55\n1.000.000;-56", [950e3, 1e6]),
        ("2.400;1.000,5\n2.500;7,5", [2400, 2500]),
        ("2,400;-55.5\n2,500;-56.5", [2400, 2500]),
        ("2,400;-55,5\n2,500;-56,5", [2.4, 2.5]),
        ("2.400;-55,123\n2.500;-56,123", None),
        ("2,400;-55.123\n2,500;-56.123", None),
        ("2.400;-55,5 dB\n2.500;-56,5 dB", None),
        ("950;-55,5\n1.000;-56,5", None),
        ('2.400,"-55,123"\n2.500,"-56,123"', None),
    ],
)
def test_grouped_thousands_are_read_or_refused(rows, first):
    table = parse_table(f"f{rows[5] if rows[5] == ',' else ';'}level\n{rows}")
    if first:
        assert table.numbers(0).tolist() == first
    else:
        with pytest.raises(InputError, match="fraction or thousands"):
            table.numbers(0)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Кухня", "Приёмник 1"]),
        ("cp1250", ["Łazienka", "Příjem"]),
        ("gbk", ["会议室", "门"]),
        ("cp932", ["会議室", "リビング"]),
        ("cp1252", ["Salle à manger", "Entrée"]),
    ],
)
def test_a_code_page_is_found_and_said(positions, encoding, names):
    text = "name,x,y,z\n" + "".join(f"{name},1,2,1\n" for name in names)
    with pytest.warns(RaytraceWarning, match=f"not UTF-8.*{names[0][:3]}"):
        assert positions(text, encoding).names == names


def test_nothing_is_said_where_nothing_is_guessed(positions, tmp_path):
    assert positions("name,x,y,z,yaw [°]\nGroße Tür,1,2,1,0", "cp1252").names == ["Große Tür"]
    (tmp_path / "s.yaml").write_text("a: 1 # частота", "cp1251")
    assert read_text(tmp_path / "s.yaml").startswith("a: 1")


def test_a_workbook_gives_the_sheet_that_has_the_columns(tmp_path):
    file = write_workbook(tmp_path / "misnamed.csv", cover="Day,1,2\n1,2,3", places=PLACES)
    listed = read_positions(file)
    assert listed.names == ['"a" b', "7"]
    np.testing.assert_allclose(listed.position, [[1.234, 2.25, 1], [3, 0.05, 1.25]])
    assert list(listed.table.lines) == [4, 5]


def test_a_cover_sheet_is_passed_over_without_names_too(tmp_path):
    levels = "tx,rx,rssi\n" + "ap,desk,-51\n" * 4
    file = write_workbook(tmp_path / "p.xlsx", cover="Survey\nFloor,2", levels=levels)
    assert read_table(file).header == ("tx", "rx", "rssi")


def test_a_sheet_that_is_left_out_is_named(tmp_path):
    file = write_workbook(tmp_path / "p.xlsx", first=PLACES, second=PLACES)
    with pytest.warns(RaytraceWarning, match="'first' is read, not 'second'"):
        read_positions(file)


def test_a_stray_cell_far_away_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read_positions(tmp_path / "far.xlsx")


@pytest.mark.parametrize("copies", [2, 10**7])
def test_an_opendocument_sheet_with_repeated_cells(tmp_path, copies):
    cell = 'table:number-columns-repeated="3" office:value-type="float" office:value="1.5"'
    row = f'<table:table-row table:number-rows-repeated="{copies}"><table:table-cell {cell}/>'
    sheet = f'<table:table table:name="a">{row}</table:table-row></table:table>'
    with zipfile.ZipFile(tmp_path / "p.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{sheet}</office:spreadsheet>")
    if copies == 2:
        assert read_positions(tmp_path / "p.ods").position.tolist() == [[1.5] * 3] * 2
    else:
        with pytest.raises(InputError, match="10000000 rows and 3 columns"):
            read_positions(tmp_path / "p.ods")


def test_fuzzed_workbooks_give_a_table_or_a_message(tmp_path):
    file, chance, read = write_workbook(tmp_path / "p.xlsx", places=PLACES), random.Random(1), 0
    whole = file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(100):
        name = chance.choice([name for name in parts if name.startswith("xl/")])
        at, stream = chance.randrange(len(parts[name])), io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            changed = parts[name][:at] + chance.choice([b"9999999", b"<", b"Z"]) + parts[name][at:]
            for part, content in (parts | {name: changed}).items():
                archive.writestr(part, content)
        for content in (stream.getvalue(), whole[: chance.randrange(len(whole))]):
            file.write_bytes(content)
            with contextlib.suppress(InputError):
                read += len(read_positions(file).position) > 0
    assert 10 < read < 100


@pytest.mark.parametrize("style", [{}, {"indent": "\t"}, {"separators": ",:"}])
def test_json_as_python_writes_it(style):
    data = {"📡": {"name": "𠮷 📡📡", "file": "a\\ud83d\\udce1", "at": [1e-07, -2, 1e22]}}
    text = json.dumps(data, **style)
    assert parse_yaml(text, text_keys=["name"]) == data
    assert line_of(text, ("📡", "file")) == (4 if "indent" in style else 1)
