"""Every link in every case, on all cores, gathered into tables."""

import math
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from raytrace.channel.threads import in_parallel
from raytrace.modem.outage import diversity_table, outage_table
from raytrace.modem.receiver import MAX_DELAY_BITS, Receiver, Reception
from raytrace.modem.receptions import Arrivals
from raytrace.results.table import Table, from_records, join_tables

DEFAULT_TARGET = 1e-3
CURVE_LINKS = 24
_SNRS_DB = np.arange(0.0, 41.0, 2.5)
_RATES_PER_DECADE = 6


@dataclass
class ErrorRates:
    """The cases to work out for every link, and the answers so far."""

    receiver: Receiver
    rates: list[float]
    ratios: list[float]  # NaN stands for the link budget
    target: float | None
    ber: list[Table] = field(default_factory=list)
    highest: list[Table] = field(default_factory=list)
    sample: list[tuple[dict, Reception]] = field(default_factory=list)

    def add(self, part: Arrivals, rows: range, offset_db: np.ndarray, sampled: set[int]) -> None:
        def work(start: int, stop: int) -> list[tuple[list[dict], list[dict]]]:
            return [self._answers(*cases[row]) for row in rows[start:stop]]

        cases = {}
        for row in rows:
            names = {name: part.table[name][row] for name in ("transmitter", "receiver", "group")}
            links = [
                part.reception(row, offset_db[row] + np.nan_to_num(ratio), math.isnan(ratio))
                for ratio in self.ratios
            ]
            cases[row] = names, links
            if row in sampled and links[0]:
                self.sample.append((names, links[0]))
        answers = [answer for piece in in_parallel(work, len(rows)) for answer in piece]
        self.ber.append(from_records([record for ber, _ in answers for record in ber]))
        self.highest.append(from_records([record for _, best in answers for record in best]))

    def _answers(self, names: dict, links: list[Reception | None]) -> tuple[list[dict], list[dict]]:
        nothing = (math.nan, math.nan)
        ber: list[dict] = []
        highest = []
        for rate, link in product(self.rates, links):
            record = names | {
                "rate_mbps": rate / 1e6,
                "snr_db": link.snr_db_at(rate) if link else None,
            }
            record |= error_rates(self.receiver, link, rate)
            if self.target and self.receiver.forward_taps:
                taps = self.receiver.taps_needed(link, rate, self.target) if link else nothing
                record |= {"forward_taps_needed": taps[0], "feedback_taps_needed": taps[1]}
            ber.append(record)
        if self.target is None:
            return ber, []
        for ratio, link in zip(self.ratios, links, strict=True):
            best, tried = self.receiver.highest_rate(link, self.target) if link else nothing
            found = {"highest_rate_mbps": best / 1e6, "highest_tried_mbps": tried / 1e6}
            highest.append(names | {"snr_db": ratio} | found)
        return ber, highest

    def tables(self, links: Table, clusters: list[np.ndarray]) -> dict[str, Table]:
        ber = join_tables(self.ber)
        cases = [{"rate_mbps": r / 1e6, "snr_db": g} for r, g in product(self.rates, self.ratios)]
        tables = {
            "ber": ber,
            "outage": outage_table(ber, cases, clusters, self.target or DEFAULT_TARGET),
            "links": links,
            "diversity": diversity_table(ber, links, cases, clusters),
            "rates": join_tables(self.highest),
            "curves": self._curves(links["quarter_spread_rate_mbps"] * 1e6),
        }
        return {name: table for name, table in tables.items() if table}

    def _curves(self, quarter_spread_rates: np.ndarray) -> Table:
        known = quarter_spread_rates[np.isfinite(quarter_spread_rates)]
        rates = curve_rates(self.rates, np.median(known) if len(known) else math.nan)

        def work(start: int, stop: int) -> list[dict]:
            return [
                names | point
                for names, link in self.sample[start:stop]
                for point in curve_points(self.receiver, link, rates, self.rates[0])
            ]

        return from_records([row for piece in in_parallel(work, len(self.sample)) for row in piece])


def curve_rates(rates: list[float], quarter_spread_rate: float) -> np.ndarray:
    """Round rates that reach well past both those asked for and 1/(4σ), and the former too."""
    marks = [*rates, np.clip(np.nan_to_num(quarter_spread_rate, nan=rates[0]), 1e5, 1e9)]
    low, high = np.log10([min(marks) / 10, max(marks) * 3]) * _RATES_PER_DECADE
    steps = np.arange(np.floor(low), np.ceil(high) + 1)
    return np.unique(
        [*(float(f"{rate:.2g}") for rate in 10 ** (steps / _RATES_PER_DECADE)), *rates]
    )


def curve_points(receiver: Receiver, link: Reception, rates: np.ndarray, rate: float) -> list[dict]:
    """One link's curve over `rates`, and its curve over signal-to-noise ratios at `rate`."""
    points = [("rate", link, r) for r in rates if r * link.delay[-1] <= MAX_DELAY_BITS]
    points += [("snr", replace(link, snr_db=snr, falls_with_rate=False), rate) for snr in _SNRS_DB]
    return [
        {"against": against, "rate_mbps": r / 1e6, "snr_db": case.snr_db_at(r)}
        | error_rates(receiver, case, r)
        for against, case, r in points
    ]


def error_rates(receiver: Receiver, link: Reception | None, rate: float) -> dict[str, float]:
    """`ber`, and beside an equalizer's that of the plain receiver."""
    receivers = {"ber": receiver}
    if receiver.forward_taps is not None:
        receivers["unequalized_ber"] = replace(receiver, forward_taps=None)
    return {name: r.error_rate(link, rate) if link else np.nan for name, r in receivers.items()}
