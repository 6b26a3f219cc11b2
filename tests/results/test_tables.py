import csv
import json
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raytrace.files.spreadsheet import protect_text, restore_text
from raytrace.results.csv import ROWS_AT_ONCE, read_csv, write_csv
from raytrace.results.json import json_text
from raytrace.results.names import safe_name, safe_names
from raytrace.results.result import Result
from raytrace.results.table import column_label, format_column, from_records, to_records

NAMES = ["=1+1", "<b>", "$x$", "../up", "-3 dB", "@me", "'=x", 'a,"b"', "a;b", "007", "bü 机", "#1"]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_every_double_reads_back_exactly(tmp_path):
    bits = np.random.default_rng(1).integers(0, 2**64, 2 * ROWS_AT_ONCE + 1, dtype=np.uint64)
    values = np.append(bits.view(float), [0.0, 5e-324, sys.float_info.max, 0.1, 58e9])
    values = values[np.isfinite(values)]
    write_csv(tmp_path / "t.csv", {"value": values})
    assert [float(row[0]) for row in rows_of(tmp_path / "t.csv")[1:]] == values.tolist()


def test_cells_of_each_type(tmp_path):
    table = {
        "real": np.array([np.nan, -np.inf, -1.5]),
        "count": np.array([1, 2, 2**60]),
        "sight": np.array([True, False, True]),
        "gain": np.array([1j, 2, 3 - 1j]),
        "mixed": np.array([None, np.float64(2.5), "null"], dtype=object),
    }
    write_csv(tmp_path / "t.csv", table)
    assert rows_of(tmp_path / "t.csv") == [
        ["real", "count", "sight", "gain_re", "gain_im", "mixed"],
        ["", "1", "true", "0.0", "1.0", ""],
        ["", "2", "false", "2.0", "0.0", "2.5"],
        ["-1.5", str(2**60), "true", "3.0", "-1.0", "null"],
    ]


def test_names_are_no_formulas_and_come_back(tmp_path):
    count = len(NAMES)
    level = np.where(np.arange(count) == 2, np.nan, -70.125)
    table = {"receiver": np.array(NAMES, object), "=x": level, "sight": np.arange(count) > 3}
    write_csv(tmp_path / "t.csv", table)
    assert not any(row[0][0] in "=+-@" for row in rows_of(tmp_path / "t.csv"))
    assert rows_of(tmp_path / "t.csv")[0][1] == "'=x"
    back = read_csv(tmp_path / "t.csv")
    assert list(back) == list(table)
    for name, column in table.items():
        np.testing.assert_array_equal(back[name], column)


@given(st.text("'=+-@ \t1.ex"))
def test_protection_is_reversible(text):
    assert restore_text(protect_text(text)) == text


def test_columns_of_unequal_length_are_refused(tmp_path):
    with pytest.raises(ValueError, match="one length"):
        write_csv(tmp_path / "t.csv", {"a": np.zeros(2), "b": np.zeros(3)})


def test_json_is_strict():
    text = json_text({"a": np.array([np.nan, np.inf, 1]), 2: (np.int64(3), np.True_), "c": 1j})
    assert json.loads(text) == {"a": [None, None, 1], "2": [3, True], "c": {"re": 0, "im": 1}}


@given(st.lists(st.text() | st.sampled_from([*NAMES, "", "..", "NUL", "a", "A", "a-2", "é" * 300])))
def test_file_names_are_safe_and_distinct(texts):
    names = safe_names(texts)
    assert len({name.casefold() for name in names}) == len(texts)
    for name in names:
        assert 0 < len(name.encode()) < 120
        assert name[0] not in ".-"
        assert not set(name) & set('/\\<>:"|?*$= \n\0')


def test_plain_names_stay_and_devices_do_not():
    assert [safe_name(n) for n in ("desk-1.2_a", "nul", "Com1.x")] == [
        "desk-1.2_a",
        "_nul",
        "_Com1.x",
    ]


@pytest.mark.parametrize(
    ("column", "label"),
    [
        ("rms_delay_spread_ns", "RMS delay spread (ns)"),
        ("coherence_bandwidth_50_mhz", "Coherence bandwidth at 0.5 (MHz)"),
        ("slope_db_per_ns", "Slope (dB/ns)"),
        ("x_m", "x (m)"),
        ("materials.wall_m", "materials.wall_m"),
    ],
)
def test_labels_carry_units(column, label):
    assert column_label(column) == label


def test_small_values_are_not_shown_as_zero():
    assert format_column(np.array([0.5, 2e-7, np.nan])) == ["0.5", "2e-07", "–"]


def test_records_with_gaps():
    table = from_records([{"name": "a", "n": 1}, {"name": "b", "gain": 2.5, "n": 2}])
    assert to_records(table)[1] == {"name": "b", "n": 2, "gain": 2.5}
    assert np.isnan(table["gain"][0])


@pytest.fixture
def result():
    links = {"receiver": np.array(NAMES, object), "path_gain_db": -np.arange(len(NAMES)) / 2}
    return Result(tables={"links": links}, summary={"room": {"<i>": 1}}, notes=("<u>",))


def test_pandas_and_xarray(result):
    assert result.to_pandas().set_index("receiver").loc["$x$", "path_gain_db"] == -1
    gain = result.to_xarray().set_xindex("receiver").path_gain_db
    assert (gain.sel(receiver="$x$").item(), gain.dims, gain.units) == (-1, ("link",), "dB")
    with pytest.raises(ValueError, match="links"):
        result.to_pandas("other")


def test_notebook_view_escapes_text(result):
    html = result._repr_html_()
    for tag in "biu":
        assert f"&lt;{tag}&gt;" in html
        assert f"<{tag}>" not in html
