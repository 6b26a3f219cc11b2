"""What the links' error rates say of a room and of its clusters."""

import numpy as np
from numpy.typing import NDArray

from raytrace.results.table import Table, from_records

GUESSING = 0.5  # the error rate of a link that no path reaches


def _by_case(table: Table, column: str, cases: int) -> NDArray:
    return table[column].reshape(-1, cases)


def outage_table(ber: Table, cases: list[dict], clusters: list[NDArray], target: float) -> Table:
    """For each case: the share of links, and of clusters' best links, above the target."""
    errors = np.nan_to_num(_by_case(ber, "ber", len(cases)), nan=GUESSING)
    table = from_records(cases) | {
        "median_ber": np.median(errors, axis=0),
        "mean_ber": errors.mean(axis=0),
        "outage_percent": 100 * np.mean(errors > target, axis=0),
    }
    if clusters:
        best = np.array([errors[rows].min(axis=0) for rows in clusters])
        table["diversity_outage_percent"] = 100 * np.mean(best > target, axis=0)
    if "unequalized_ber" in ber:
        plain = _by_case(ber, "unequalized_ber", len(cases))
        table["unequalized_outage_percent"] = 100 * np.mean(~(plain <= target), axis=0)
    if "forward_taps_needed" in ber:
        lost = np.isnan(_by_case(ber, "forward_taps_needed", len(cases)))
        table["no_taps_suffice_percent"] = 100 * lost.mean(axis=0)
    for side in ("forward", "feedback"):
        if f"{side}_taps_needed" in ber:
            taps = _by_case(ber, f"{side}_taps_needed", len(cases)).T
            known = [np.sort(column[np.isfinite(column)]) for column in taps]
            for name, place in (("median", 0.5), ("most", 1.0)):
                values = [k[int(place * (len(k) - 1))] if len(k) else np.nan for k in known]
                table[f"{name}_{side}_taps"] = np.array(values)
    return table


def diversity_table(ber: Table, links: Table, cases: list[dict], clusters: list[NDArray]) -> Table:
    """Selection over each cluster: by the lowest error rate, and by the most received power."""
    errors = np.nan_to_num(_by_case(ber, "ber", len(cases)), nan=GUESSING)
    gain = np.nan_to_num(links["path_gain_db"], nan=-np.inf)
    records = []
    for rows in clusters:
        for column, case in enumerate(cases):
            best = rows[np.argmin(errors[rows, column])]
            records.append(
                {name: links[name][best] for name in ("transmitter", "group")}
                | {"branches": len(rows), **case}
                | {
                    "best_receiver": links["receiver"][best],
                    "ber": errors[best, column],
                    "strongest_branch_ber": errors[rows[np.argmax(gain[rows])], column],
                    "mean_branch_ber": errors[rows, column].mean(),
                }
            )
    return from_records(records)
