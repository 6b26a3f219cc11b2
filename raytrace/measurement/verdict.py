"""A comparison's outcome in one sentence, and the warning that a scene fits badly."""

import math
from collections.abc import Mapping
from typing import Any

from raytrace.measurement.agreement import GAIN
from raytrace.measurement.baselines import LOG_DISTANCE, MULTI_WALL

_BAD_DB = 8.0  # twice what a fitted multi-wall model leaves in a plain office
_FAR_BEHIND_DB = 3.0
_UNRELATED = 0.3  # the correlation of measured and simulated levels
_BAD_PERCENT = 50.0
_LEVEL = 0.03  # errors within this share of each other are a draw
_SHAPES = {
    "rms_delay_spread_ns": "delay spread",
    "angular_spread_deg": "angular spread",
}


def verdict_of(summary: Mapping[str, Any]) -> tuple[str, list[str]]:
    """The sentence, and a warning if the errors in `summary` are bad."""
    claims, faults = [], []
    if summary.get("levels", 0) > 1:
        error, several = summary["level_error_db"], "offsets_db" in summary
        offset = (
            "their offsets" if several else f"an offset of {summary['gain_offset_db']:+z.1f} dB"
        )
        claims.append(f"{summary['levels']} levels to {error:.1f} dB rms after {offset}")
        if error > _BAD_DB:
            faults.append(f"its levels are off by {error:.1f} dB rms")
    elif summary.get("levels"):
        claims.append(f"the level to {abs(summary['gain_offset_db']):.1f} dB")
    for name, words in _SHAPES.items():
        share = summary["errors"].get(name, {}).get("median_error_percent")
        if share is not None and math.isfinite(share):
            claims.append(f"the {words} to {share:.0f} %")
            faults += [f"its {words} is typically off by {share:.0f} %"] * int(share > _BAD_PERCENT)
    ratio = summary["errors"].get("cross_polar_ratio_db", {}).get("rms_error")
    if ratio is not None and math.isfinite(ratio):
        claims.append(f"the cross-polar ratio to {ratio:.1f} dB")
    if not claims:
        text = "The scene predicts none of what was measured."
        return text, [f"{text} Check that its links have paths."]
    ending = ""
    if "models" in summary:
        name, rival = best_baseline(summary["models"])
        error = summary["level_error_db"]
        ending = (
            f"; {outcome(error, rival)}, as a {name} model fitted to them leaves {rival:.1f} dB"
        )
        is_unrelated = (
            summary["errors"][GAIN]["correlation"] < _UNRELATED and error > 1.15 * rival + 0.2
        )
        if (is_unrelated or error > max(rival + _FAR_BEHIND_DB, 1.5 * rival)) and error <= _BAD_DB:
            faults.append(
                f"its levels are off by {error:.1f} dB rms, a {name} fit's by {rival:.1f}"
            )
    listed = " and ".join(filter(None, [", ".join(claims[:-1]), claims[-1]]))
    sentence = f"The scene {'fits badly: it ' * bool(faults)}predicts {listed}{ending}."
    advice = "Check the names, positions, frequency, antennas and walls before you rely on it."
    return sentence, [f"The scene fits badly: {' and '.join(faults)}. {advice}"] if faults else []


def best_baseline(
    models: Mapping[str, Mapping[str, float]], key: str = "rms_error_db"
) -> tuple[str, float]:
    """The empirical model with the least error, and that error in dB; multi-wall on a draw."""
    name = (
        MULTI_WALL if models[MULTI_WALL][key] <= models[LOG_DISTANCE][key] + 0.05 else LOG_DISTANCE
    )
    return name, models[name][key]


def outcome(error: float, rival: float) -> str:
    if abs(error - rival) <= _LEVEL * rival + 0.01:
        return "tracing broke even"
    return "tracing paid" if error < rival else "tracing did not pay"
