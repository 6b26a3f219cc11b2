import random

import pytest

from raytrace.files.errors import InputError
from raytrace.files.text import decode_text, read_text
from raytrace.files.units import format_quantity, parse_quantity


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_every_encoding_and_line_ending_gives_the_same_text(encoding, ending):
    text = "Büro 45°\nx\n"
    assert decode_text(text.replace("\n", ending).encode(encoding)) == text


def test_files_that_cannot_be_read_say_why(tmp_path):
    (tmp_path / "book.xlsx").write_bytes(b"PK\x03\x04\x00\x00" + bytes(range(256)))
    (tmp_path / "big.csv").write_text("x" * 2000)
    for name, words in [("book.xlsx", "spreadsheet"), ("bog.csv", "big.csv"), (".", "folder")]:
        with pytest.raises(InputError, match=words):
            read_text(tmp_path / name)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "big.csv", max_bytes=1000)


@pytest.mark.parametrize(
    "typed",
    [2.4e9, "2.4e9", "2,4 GHz", "2400 mhz", "2.4GHZ", "2 400 MHz", "2,400,000,000", "2,4E+09",
     "2.400.000.000 Hz", "2,400.0 MHz", "2.400,0 MHz", " 2.4\xa0GHz", "2_400_000 kHz"],
)  # fmt: skip
def test_a_frequency_as_people_type_it(typed):
    assert parse_quantity(typed, "Hz") == 2.4e9


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("6mm", "m", 0.006),
        ("0,125 m", "m", 0.125),
        ("10 ft", "m", 3.048),
        ("−1,5", "m", -1.5),
        ("3 µs", "s", 3e-6),
        ("100 mW", "dBm", 20),
        ("-10 dBW", "dBm", 20),
        ("0 dBd", "dBi", 2.15),
        ("45°", "deg", 45),
        ("36 km/h", "m/s", 10),
        ("150 Mbit/s", "b/s", 150e6),
        ("20 mS/m", "S/m", 0.02),
        ("1 %", "", 0.01),
    ],
)
def test_units(typed, unit, value):
    assert parse_quantity(typed, unit) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("2,400 MHz", "2.4 or 2400"),
        ("2.4 m", "does not fit"),
        ("2.4.1 GHz", "not a number"),
        ("2 4 GHz", "not a number"),
        ("nan", "not a number"),
        (float("nan"), "finite"),
        ("1e999", "finite"),
        (10**400, "too large"),
        (True, "expected"),
        ([1], "expected"),
    ],
)
def test_what_is_no_quantity_is_refused(typed, words):
    with pytest.raises(ValueError, match=words):
        parse_quantity(typed, "Hz")


def test_formatted_quantities_read_back():
    for value, unit, text in [(58e9, "Hz", "58 GHz"), (0.006, "m", "6 mm"), (2e-8, "s", "20 ns")]:
        assert format_quantity(value, unit) == text
        assert parse_quantity(text, unit) == value


def test_fuzzed_quantities_are_finite_or_refused():
    rng = random.Random(1)
    pieces = [*"0123456789", *".,,e-+ _'", "000", "9999", "mW", "GHz", "dBW", "٣", "²"]
    for _ in range(5000):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 7)))
        try:
            value = parse_quantity(text, rng.choice(["Hz", "dBm", ""]))
        except ValueError:
            continue
        assert abs(value) < float("inf")
