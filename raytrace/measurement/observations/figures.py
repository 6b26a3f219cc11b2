"""A table of summary figures, a row for each position, as papers give them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from raytrace.channel.sounder import Sounder
from raytrace.files.text_table import TextTable
from raytrace.measurement.agreement import GAIN, side_by_side, stacked
from raytrace.measurement.campaign.headings import bare_name, number_column
from raytrace.measurement.campaign.level_table import MAX_LINKS
from raytrace.measurement.campaign.processing import Processing
from raytrace.measurement.campaign.rows import Entry, described_entries
from raytrace.measurement.observations.observation import DRAWS, Gains, Observation
from raytrace.measurement.profiles.imitation import imitations
from raytrace.measurement.profiles.observed import observe
from raytrace.measurement.simulator import Simulator
from raytrace.results.table import Table, select_rows

# Each of our columns: the headings that mean it, their SI unit, and the factor from that.
_FIGURES = {
    "path_gain_db": (("path_gain", "gain"), "dB", 1.0),
    "mean_excess_delay_ns": (("mean_excess_delay", "mean_delay"), "s", 1e9),
    "rms_delay_spread_ns": (("rms_delay_spread", "delay_spread", "rms_spread", "spread"), "s", 1e9),
    "coherence_bandwidth_50_mhz": (("coherence_bandwidth_50", "coherence_bandwidth"), "Hz", 1e-6),
    "coherence_bandwidth_71_mhz": (("coherence_bandwidth_71",), "Hz", 1e-6),
    "coherence_bandwidth_90_mhz": (("coherence_bandwidth_90",), "Hz", 1e-6),
}
_LOSS = ("path_loss", "loss")
_PLAUSIBLE = {"dB": (-500.0, 500.0), "s": (0.0, 1e-3), "Hz": (2e3, 1e13)}


@dataclass(frozen=True, eq=False)
class FigureTable:
    """An entry for each row, and the figures under the names of links.csv's columns."""

    entries: list[Entry]
    figures: Table
    has_other_levels: bool  # such as RSSI, in place of a path gain


@dataclass(frozen=True, eq=False, kw_only=True)
class TabulatedFigures(Observation):
    """Figures come with no sweep, so they meet the discrete paths, as in links.csv.

    Only if a threshold is given and the scene has a `band` do they meet what that analyser sees.
    """

    kind: ClassVar[str] = "figure"

    figures: Table
    band: Sounder | None
    window: str
    threshold: float | None
    time_limit: float | None

    @classmethod
    def of(
        cls,
        table: FigureTable,
        entries: list[Entry],
        links: np.ndarray,
        processing: Processing,
        band: Sounder | None,
    ) -> Self:
        threshold = processing.threshold if processing.is_threshold_given else None
        band = band if threshold is not None else None
        return cls(
            entries=entries,
            names=np.array([entry.name for entry in entries], dtype=object),
            links=links,
            figures=table.figures,
            band=band,
            window=processing.window or (band.window if band else "kaiser"),
            threshold=threshold,
            time_limit=processing.time_limit,
        )

    @property
    def notes(self) -> list[str]:
        seen = "the discrete paths, whose powers give the local mean"
        cut = "no threshold" if self.threshold is None else f"a threshold of {self.threshold:g} dB"
        return [f"The figures were compared with {'the band' if self.band else seen}, with {cut}."]

    def take(self, rows: np.ndarray) -> Self:
        return replace(super().take(rows), figures=select_rows(self.figures, rows))

    def gains(self) -> Gains:
        return Gains.heard(self.figures.get(GAIN, np.full(len(self.links), np.nan)))

    def beside(self, simulator: Simulator, draws: int = DRAWS) -> Table:
        random, tables = np.random.default_rng(simulator.seed), []
        for rows, paths in simulator.paths(self.links):
            exact = observe(
                paths, window=self.window, threshold=self.threshold, time_limit=self.time_limit
            )
            sounded = imitations(
                simulator.scene,
                paths,
                exact,
                uncertainty=simulator.uncertainty,
                draws=draws,
                open_area=False,
                random=random,
            )
            simulated = (one.metrics() for one in (sounded if self.band else [exact]))
            tables.append(
                side_by_side(select_rows(self.figures, rows), simulated, list(self.figures))
            )
        return stacked(tables)


def read_figures(table: TextTable, devices: Collection[str] = ()) -> FigureTable | None:
    """None for a table that has no figure of delay or bandwidth."""
    names = set(map(bare_name, table.header))
    if not any(names & set(headings) for headings, unit, _ in _FIGURES.values() if unit != "dB"):
        return None
    if len(table) > MAX_LINKS:
        raise table.error(f"the table has more than {MAX_LINKS} rows", fix="split it")
    figures = {}
    if (loss := _numbers(table, _LOSS, "dB")) is not None:
        figures[GAIN] = -loss
    for name, (headings, unit, factor) in _FIGURES.items():
        if (values := _numbers(table, headings, unit)) is not None:
            figures[name] = values * factor
    entries = described_entries(table, devices)
    named = [replace(e, name=e.name or f"row {n}") for n, e in enumerate(entries, 1)]
    return FigureTable(named, figures, GAIN not in figures and bool(names & {"rssi", "level"}))


def _numbers(table: TextTable, headings: tuple[str, ...], unit: str) -> np.ndarray | None:
    values = number_column(table, unit, *headings)
    if values is None:
        return None
    low, high = _PLAUSIBLE[unit]
    wrong = np.flatnonzero((values < low) | (values > high))
    if len(wrong):
        fix = "put the unit in the heading, as in rms_delay_spread_ns or coherence_bandwidth_50_mhz"
        cause = f"{headings[0]} cannot be {values[wrong[0]]:g} {unit}"
        raise table.error(cause, row=int(wrong[0]), fix=fix)
    return values
