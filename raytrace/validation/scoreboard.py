"""The scoreboard: published measurements beside predictions that are worked out afresh."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.metrics import decay_slope
from raytrace.results.result import Result
from raytrace.results.table import Table
from raytrace.validation import chung, janssen, papadakis, thesis
from raytrace.validation.bench import Bench
from raytrace.validation.protocol import FITTED
from raytrace.validation.rows import KINDS, SLOPE, SPREAD, Row

#: Each study's rows, and how many they are.
CAMPAIGNS: dict[str, tuple[Callable[[Bench], Iterator[Row]], int]] = {
    "thesis": (thesis.rows, 47),
    "janssen": (janssen.rows, 72),
    "chung": (chung.rows, 18),
    "papadakis": (papadakis.rows, 16),
}
_PROFILE_BLOCK = 20  # samples: 5 ns

_NOTES = (
    "The form of the clutter model was chosen with all these rows in view, so even the held-out "
    "ones are no blind test.",
    "The antennas are models matched to the published beamwidths and gains.",
    "Where a study omits positions or sizes, the prediction is the mean over plausible ones; "
    "predicted_low and predicted_high are the extremes among those.",
    "The errors of slopes, spreads and bandwidths are in percent; others are in the row's unit.",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ValidationResult(Result):
    """The tables `scoreboard`, `scores` (the rows that were not fitted, by kind) and `profiles`."""

    kind: ClassVar[str] = "validate"

    def records(self) -> list[dict[str, Any]]:
        """The scoreboard, one dict a row."""
        table = self.tables["scoreboard"]
        columns = (column.tolist() for column in table.values())
        return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def validate(
    *,
    campaigns: str | Sequence[str] = (),
    empty_box: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> ValidationResult:
    """Predict the figures of four published studies, through each one's sounder and processing.

    `campaigns` picks among thesis, janssen, chung and papadakis; by default all. With `empty_box`
    there is no clutter and no diffraction, and the thesis's rooms have plain walls.
    `progress` is called with the rows done and in all.
    """
    names = _chosen([campaigns] if isinstance(campaigns, str) else campaigns)
    bench = Bench(clutter=not empty_box)
    rows: list[tuple[str, Row]] = []
    for name in names:
        for row in CAMPAIGNS[name][0](bench):
            rows.append((name, row))
            if progress is not None:
                progress(len(rows), sum(CAMPAIGNS[each][1] for each in names))
    board = _board(rows, empty_box)
    tables = {"scoreboard": board, "scores": _scores(board)}
    if bench.profiles:
        tables["profiles"] = _profiles(bench)
    return ValidationResult(tables=tables, summary=_summary(board, empty_box), notes=_NOTES)


def _chosen(names: Sequence[str]) -> list[str]:
    for name in names:
        if fold_name(name) not in CAMPAIGNS:
            fix = did_you_mean(fold_name(name), CAMPAIGNS)
            raise InputError(f"there is no campaign named {shortened(name)}", fix=fix)
    return [name for name in CAMPAIGNS if not names or name in map(fold_name, names)]


def _table(records: list[dict[str, Any]]) -> Table:
    return {
        key: np.array([each[key] for each in records], object if isinstance(first, str) else None)
        for key, first in records[0].items()
    }


def _board(rows: list[tuple[str, Row]], empty_box: bool) -> Table:
    def role(row: Row) -> str:
        return "blind" if empty_box else "fitted" if row.quantity in FITTED else "held-out"

    order = list(CAMPAIGNS)
    rows = sorted(rows, key=lambda each: (order.index(each[0]), KINDS.index(each[1].kind)))
    return _table(
        [
            {
                "campaign": campaign,
                "quantity": row.quantity,
                "published": float(row.published),
                "predicted": row.predicted,
                "role": role(row),
                "unit": row.kind.unit,
                "predicted_low": row.extremes[0],
                "predicted_high": row.extremes[1],
                "error": row.error,
                "error_unit": "%" if row.kind.relative else row.kind.unit,
                "kind": row.kind.name,
                "place": row.place,
                "source": row.source,
            }
            for campaign, row in rows
        ]
    )


def _scores(board: Table) -> Table:
    scores = []
    for kind in KINDS:
        error = board["error"][(board["kind"] == kind.name) & (board["role"] != "fitted")]
        if len(error):
            target = np.nan if kind.target is None else kind.target
            scores.append(
                {
                    "kind": kind.name,
                    "rows": len(error),
                    "median_error": np.median(np.abs(error)),
                    "bias": np.median(error),
                    "worst_error": error[np.argmax(np.abs(error))],
                    "unit": "%" if kind.relative else kind.unit,
                    "target": target,
                    "rows_on_target": np.sum(np.abs(error) <= target) if kind.target else np.nan,
                }
            )
    return _table(scores)


def _summary(board: Table, empty_box: bool) -> dict[str, Any]:
    """The headline is over slopes and spreads; then over those in rooms with no fitted row."""
    counted = np.isin(board["kind"], [SLOPE.name, SPREAD.name]) & (board["role"] != "fitted")
    elsewhere = counted & ~np.isin(board["place"], [name.partition(":")[0] for name in FITTED])

    def median(chosen: np.ndarray) -> float:
        return float(np.median(np.abs(board["error"][chosen]))) if chosen.any() else np.nan

    return {
        "model": "empty box" if empty_box else "recommended",
        "slopes_and_spreads": int(counted.sum()),
        "median_error_percent": median(counted),
        "of_them_in_other_rooms": int(elsewhere.sum()),
        "median_error_in_other_rooms_percent": median(elsewhere),
    }


def _profiles(bench: Bench) -> Table:
    """The average profiles, each with a line of the published slope through its middle."""
    parts = []
    for series, (profile, slope) in bench.profiles.items():
        size = len(profile.delay) // _PROFILE_BLOCK * _PROFILE_BLOCK
        delay = 1e9 * profile.delay[:size].reshape(-1, _PROFILE_BLOCK).mean(axis=1)
        power = decibels(profile.power[0, :size].reshape(-1, _PROFILE_BLOCK).mean(axis=1))
        decay = decay_slope(profile)
        middle = 1e9 * (decay.start + decay.stop) / 2
        line = decay.level_db + decay.slope_db_per_ns * middle + slope * (delay - middle)
        line[(delay < 1e9 * decay.start) | (delay > 1e9 * decay.stop)] = np.nan
        names = np.full(len(delay), series, object)
        parts.append({"series": names, "delay_ns": delay, "power_db": power, "published_db": line})
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
