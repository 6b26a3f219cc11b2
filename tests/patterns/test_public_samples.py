"""Other people's files, against figures that were worked out separately."""

import csv
import json

import numpy as np
import pytest

from antennas import sphere
from raytrace.studies.antenna import describe_antenna

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

COLUMNS = {
    "peak_gain_dbi": ("peak_gain_dbi", 0.002),
    "peak_value_not_dbi": ("peak_sample_db", 0.002),
    "hpbw_horizontal_deg": ("beamwidth_horizontal_deg", 0.1),
    "hpbw_vertical_deg": ("beamwidth_vertical_deg", 0.1),
    "hpbw_phi0_deg": ("beamwidth_phi0_deg", 0.1),
    "hpbw_phi90_deg": ("beamwidth_phi90_deg", 0.1),
}


def test_every_row(shared, cli):
    folder = shared / "samples" / "patterns"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) > 10
    for row in rows:
        options = {"frequency": row["frequency_hz"], "select": row["selection"]}
        options = {key: value for key, value in options.items() if value}
        flags = [word for key, value in options.items() for word in (f"--{key}", value)]
        found = json.loads(cli("antenna", folder / row["file"], "--json", *flags).stdout)
        assert (found["peak_gain_dbi"] is None) == (not row["peak_gain_dbi"]), row
        assert found["frequency_hz"] == (float(row["frequency_hz"] or 0) or None), row
        for column, (key, tolerance) in COLUMNS.items():
            if row[column]:
                assert found[key] == pytest.approx(float(row[column]), abs=tolerance), (row, key)
        if row["mean_gain_linear"]:
            # The reference spins the vertical cut alone, and leaves out the horizontal ripple.
            tolerance = 0.04 if "spun" in row["note"] else 0.002
            assert found["mean_gain"] == pytest.approx(
                float(row["mean_gain_linear"]), rel=tolerance
            )
        if row["peak_theta_deg"]:
            pattern = describe_antenna(folder / row["file"], **options).pattern
            angles = (np.array(float(row[f"peak_{a}_deg"] or 0)) for a in ("theta", "phi"))
            field = sphere.sample(pattern.samples(found["frequency_hz"] or 0), *angles)
            peak = float(row["peak_gain_dbi"] or 0)
            assert sphere.decibels(sphere.gain_of(field)) == pytest.approx(peak, abs=0.01), row
