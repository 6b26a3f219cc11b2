"""The scoreboard: its rules, its form, and a part of its rows."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import raytrace
from raytrace.channel.links import Links
from raytrace.metrics.average import DECAY_RANGE
from raytrace.scene.shipped import shipped_scene
from raytrace.validation import thesis
from raytrace.validation.scoreboard import CAMPAIGNS


@pytest.fixture(scope="module")
def bare_thesis():
    return raytrace.validate(campaigns="thesis", empty_box=True)


def test_json_and_report(cli, tmp_path):
    done = cli("validate", "--campaign", "Papadakis", "--json", "--out", tmp_path)
    rows = json.loads(done.stdout)
    assert done.exit_code == 0 and len(rows) == CAMPAIGNS["papadakis"][1]
    for row in rows:
        assert list(row)[:5] == ["campaign", "quantity", "published", "predicted", "role"]
        assert row["role"] == "held-out" and math.isfinite(row["published"])
        assert row["predicted_low"] <= row["predicted"] <= row["predicted_high"]
    assert "spread at A" in (tmp_path / "report.html").read_text()
    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    cells = (line.replace("−", "-").split(" | ") for line in page.splitlines())
    printed = {each[0][2:]: each[3] for each in cells if len(each) == 7}
    for row in rows:
        assert float(printed[row["quantity"]]) == pytest.approx(row["predicted"], abs=0.2)


def test_an_unknown_campaign_gets_a_message(cli):
    done = cli("validate", "--campaign", "jansen")
    assert done.exit_code == 2 and "janssen" in done.stderr


def test_names_say_slope_or_spread_only_of_absolute_ones(bare_thesis):
    rows = bare_thesis.records()
    assert len({row["quantity"] for row in rows}) == CAMPAIGNS["thesis"][1]
    assert sum(row["kind"] == "slope" for row in rows) == 11
    for row in rows:
        named = "slope" in row["quantity"] or "spread" in row["quantity"]
        assert named == (row["kind"] in ("slope", "spread")) and row["role"] == "blind"
    assert len(raytrace.figures(bare_thesis)) == 9


def test_the_empty_box_agrees_with_an_independent_trial(bare_thesis):
    """Slopes from another tracer, with other guesses for floors and ceilings."""
    trial = {"lecture room": -0.31, "reception room": -0.105, "room 11.21": -0.070}
    trial |= {"computer room": -0.019, "corridor": -0.021}
    predicted = {row["quantity"]: row["predicted"] for row in bare_thesis.records()}
    for place, slope in trial.items():
        assert predicted[f"{place}: slope, 58 GHz"] == pytest.approx(slope, rel=0.25)


def test_the_thesis_processing_of_a_known_decay():
    assert DECAY_RANGE == (3, 25)  # the rule that the scoreboard was fixed with
    random, distance = np.random.default_rng(5), np.linspace(3, 12, 30)
    excess = random.uniform(0, 380e-9, (30, 1500))
    gain = 10 ** (-0.15e9 * excess / 20) * np.exp(2j * np.pi * random.random(excess.shape))
    paths = raytrace.Paths(
        (excess + distance[:, None] / 299_792_458).ravel(),
        (gain / distance[:, None] ** 0.4).ravel(),
        offsets=1500 * np.arange(31),
        links=Links(**{**vars(Links.numbered(30)), "distance": distance}),
    )
    found = thesis.process(raytrace.load_scene(shipped_scene("corridor")), paths)
    assert found.slope == pytest.approx(-0.15, rel=0.04)
    assert found.exponent == pytest.approx(0.8, abs=0.2)
    assert found.spread == pytest.approx(10 / math.log(10) / 0.15, rel=0.06)


def test_the_starter_has_clutter():
    assert raytrace.load_scene(shipped_scene("starter")).spec.clutter.cover > 0
