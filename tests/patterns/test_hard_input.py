import random
import re

import numpy as np
import pytest

from raytrace import InputError
from raytrace.studies.antenna import describe_antenna
from tests.support import pattern_files as files

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::raytrace.RaytraceWarning")

TEXTS = {name: make(30) for name, make in (files.WITH_PHASE | files.GAIN_ONLY).items()}
TEXTS |= {"planet": files.planet(10), "radio mobile": files.radio_mobile()}
FORMATS = [name for name in TEXTS if "," not in name]


def with_decimal_commas(text):
    text = re.sub(r'(?<=[\d")]),(?=[-\d"A-Z])', ";", text)
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "latin-1 title": lambda text: ("Prüfling Nr. A, groß\n\n" + text).encode("latin-1"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "upper case": str.upper,
    "lower case": str.lower,
    "trailing spaces": lambda text: text.replace("\n", " \t\n"),
    "no last newline": str.rstrip,
    "decimal commas": with_decimal_commas,
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(read, way):
    for name in FORMATS:
        clean, saved = read(TEXTS[name]), read(SAVED[way](TEXTS[name]))
        assert (saved.format, saved.level) == (clean.format, clean.level), name
        assert saved.frequencies == clean.frequencies, name
        np.testing.assert_allclose(saved.fields, clean.fields, err_msg=name)


@pytest.mark.parametrize(
    "content",
    [
        "",
        "Dear colleague,\nthe pattern follows.\n",
        b"\x89PNG\r\n\x1a\n\x00\x00",
        "theta,phi,gain_dbi\n",
        "theta,phi,gain_dbi\n90,0,3\n",
        "theta,phi,gain_dbi\n0,0,1e9\n90,0,3\n180,0,1\n",
        "theta,phi,gain_dbi\n0,0,1\n1e300,0,3\n180,0,1\n",
        "0 180 1e9\n0 360 1e9\n1 0 0 0\n1 0 0 0\n",
        "NAME x\nHORIZONTAL 999999999\n0 0\n",
        "HORIZONTAL 1\n0 0\n" * 5000,
        "0\n-1\n-2\n",
        "9" * 200_000,
        "a" * 200_000 + "\n1 2\n",
        " " * 200_000 + "x\n",
    ],
    ids=lambda content: repr(content[:24]),
)
def test_nonsense_gets_a_message_that_names_the_file(read, content):
    with pytest.raises(InputError, match=r"pattern\.dat") as refusal:
        read(content)
    assert len(str(refusal.value)) < 700


TOKENS = [
    "",
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    "inf",
    "361",
    "0.5",
    "x",
    '"',
    ",",
    "\n",
]


def mutated(text, rng):
    lines = text.split("\n")
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(lines), rng.choice([3, 30, len(lines)])))
        action = rng.randrange(6)
        if action == 0:
            lines = lines[: at + 1]
        elif action == 1:
            lines[at : at + rng.choice([1, 1, 9])] = [""]
        elif action == 2:
            lines.insert(at, rng.choice(lines))
        else:
            parts = re.split(r"([ ,\t']+)", lines[at])
            parts[rng.randrange(len(parts))] = rng.choice(TOKENS)
            lines[at] = "".join(parts)
    return "\n".join(lines)


@pytest.mark.parametrize("name", FORMATS)
def test_fuzzed_files_give_figures_or_a_message(write, name):
    rng, refusals = random.Random(name), 0
    for _ in range(25):
        path = write(mutated(TEXTS[name], rng))
        try:
            summary = describe_antenna(path).summary
        except InputError as error:
            assert error.file == str(path)
            refusals += 1
        else:
            assert np.isfinite(summary["directivity_dbi"])
            assert 0 < summary["beamwidth_horizontal_deg"] <= 360
    assert 0 < refusals < 25
