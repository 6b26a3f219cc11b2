"""Which pair of polarizations is best for what, in words."""

from typing import Any

import numpy as np

from raytrace.results.table import Table, select_rows
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD
from raytrace.studies.polarization.pairs import FACING

#: A pair that loses more than this (dB) is not called best for its short echoes.
MOST_LOSS_DB = 10.0
_TIE_DB = 0.05
_TIE_SHARE = 0.005
_MOST_NAMES = 3


def verdict(pairs: Table) -> dict[str, Any]:
    """`best`, the pairs that win or tie by criterion, and `verdict`, the same in words."""
    aimed = pairs["pair"] == FACING
    if aimed.any() and not aimed.all():
        return _with_aimed(verdict(select_rows(pairs, ~aimed)), select_rows(pairs, aimed))
    names, gain, worst = pairs["pair"], pairs[f"median_{GAIN}"], pairs[f"p05_{GAIN}"]
    if np.isnan(gain).all():
        return {"best": {}, "verdict": "With every pair, most links receive nothing."}
    usable = gain >= np.nanmax(gain) - MOST_LOSS_DB
    spread = np.where(usable, pairs[f"median_{SPREAD}"], np.nan)
    # A link that is heard and has no bandwidth never fades to the level: it is the widest.
    bandwidth = np.where(usable, np.nan_to_num(pairs[f"median_{BANDWIDTH}"], nan=np.inf), np.nan)
    winners = {
        "gain": gain >= np.nanmax(gain) - _TIE_DB,
        "worst_links": worst >= np.nanmax(worst, initial=-np.inf) - _TIE_DB,
        "delay_spread": spread <= np.nanmin(spread) * (1 + _TIE_SHARE),
        "coherence_bandwidth": bandwidth >= np.nanmax(bandwidth) * (1 - _TIE_SHARE),
    }
    best = {criterion: names[rows].tolist() for criterion, rows in winners.items()}
    text = f"For range, choose {_listed(best['gain'])}: the median gain is {np.nanmax(gain):.1f} dB"
    if len(behind := np.flatnonzero(np.isfinite(gain) & ~winners["gain"])):
        second = behind[gain[behind].argmax()]
        text += f", {_lead(np.nanmax(gain) - gain[second])} dB ahead of {names[second]}"
    elif np.isfinite(gain).sum() > 1:
        text += ", and no pair leads"
    if best["worst_links"] and not set(best["worst_links"]) & set(best["gain"]):
        text += f". For the worst links, choose {_listed(best['worst_links'])}"
        text += f": the 5th percentile is {np.nanmax(worst):.1f} dB"
    elif best["worst_links"]:
        text += f", and the best 5th percentile {np.nanmax(worst):.1f} dB"
    cost = np.nanmax(gain) - gain[winners["delay_spread"]].max()
    text += (
        f". For data rate, choose {_listed(best['delay_spread'])}: the median delay spread is "
        f"{np.nanmin(spread):.3g} ns"
    )
    if len(behind := np.flatnonzero(np.isfinite(spread) & ~winners["delay_spread"])):
        second = behind[spread[behind].argmin()]
        text += f", {spread[second] - np.nanmin(spread):.2g} ns less than with {names[second]}"
    if cost > _TIE_DB:
        text += f"; the choice for range has {spread[np.nanargmax(gain)]:.3g} ns"
        text += f" and {_lead(cost)} dB more gain"
    if np.isfinite(widest := np.nanmax(bandwidth)):
        text += f". The coherence bandwidth is widest, {widest:.3g} MHz, with "
        text += _listed(best["coherence_bandwidth"])
    return {"best": best, "verdict": text + "."}


def _with_aimed(fixed: dict[str, Any], aimed: Table) -> dict[str, Any]:
    """Antennas that are turned anew for each link do not compete with fixed ones."""
    gain, spread = aimed[f"median_{GAIN}"][0], aimed[f"median_{SPREAD}"][0]
    if np.isnan(gain):
        return fixed
    text = f"Antennas on their side, turned for each link, give {gain:.1f} dB and {spread:.3g} ns."
    return fixed | {"verdict": f"{fixed['verdict']} {text}"}


def _lead(decibels: float) -> str:
    return f"{decibels:.{1 if decibels >= 0.95 else 2}f}"


def _listed(names: list[str]) -> str:
    """The scene's own pair is mostly one of the others again."""
    names = [name for name in names if name != "as-given"] or names
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"one of {len(names) - _MOST_NAMES + 1} others"]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
