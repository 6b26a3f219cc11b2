"""Generated channels beside the room that they imitate, or beside the published figures."""

from dataclasses import replace

import numpy as np

from raytrace.results.table import Table, from_records, join_tables
from raytrace.stochastic.binned import BinnedChannels
from raytrace.stochastic.delta_k import DeltaK
from raytrace.stochastic.model import drawn_bins
from raytrace.stochastic.presets import HASHEMI_DISTANCES, HASHEMI_FITTED_DB, HASHEMI_TABLES
from raytrace.stochastic.profiles import RANGES_DB, link_table, profile_table, range_figures

_CHECKED_PROFILES = 10_000


def likeness_tables(drawn: BinnedChannels, room: BinnedChannels | None) -> dict[str, Table]:
    """Figures, profiles and links of each set, told apart by the column `channels`."""
    sets = {"generated": drawn} | ({"source": room} if room else {})
    links = {name: link_table(binned) for name, binned in sets.items()}
    figures = {name: _figures(table) for name, table in links.items()}
    comparison = [
        {"quantity": quantity} | {name: figures[name][quantity] for name in figures}
        for quantity in figures["generated"]
    ]
    return {
        "comparison": from_records(comparison),
        "profile": _stacked({name: profile_table(binned) for name, binned in sets.items()}),
        "sample": _stacked(links),
    }


def _figures(links: Table) -> dict[str, float]:
    columns = ("rms_delay_spread_ns", "path_gain_db", *(f"top_{x}_db_paths" for x in RANGES_DB))
    return {
        f"{name}_{column}": float(reduce(links[column]))
        for column in columns
        for name, reduce in (("mean", np.mean), ("std", np.std))
    }


def _stacked(tables: dict[str, Table]) -> Table:
    sizes = [len(next(iter(table.values()))) for table in tables.values()]
    names = {"channels": np.repeat(np.array(list(tables), dtype=object), sizes)}
    return names | join_tables(list(tables.values()))


def independent_figures(model: DeltaK, count: int) -> dict[int, dict[str, float]]:
    """The figures of Hashemi's tables I and III, by range in dB, from independent profiles."""
    links = link_table(drawn_bins(replace(model, track=1), count, 0, model.bin_width))
    return {level: range_figures(links, level) for level in RANGES_DB}


def published_table(model: DeltaK, building: str, distance: float) -> Table:
    """A preset against tables I and III, which are interpolated between their distances."""
    drawn = independent_figures(model, _CHECKED_PROFILES)
    return from_records(
        [
            {
                "range_db": level,
                "quantity": quantity,
                "published": np.interp(distance, HASHEMI_DISTANCES, rows[level]),
                "generated": drawn[level][quantity],
                "role": "fitted" if level == HASHEMI_FITTED_DB else "held-out",
            }
            for level in RANGES_DB
            for quantity, rows in HASHEMI_TABLES[building].items()
        ]
    )
