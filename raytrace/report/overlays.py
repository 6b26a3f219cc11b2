"""Charts that lay predictions over measurements, for comparisons and calibrations."""

from collections.abc import Callable, Mapping

import numpy as np

from raytrace.report.charts import LineChart, ScatterChart, Series, rows_by_value
from raytrace.results.table import Table, column_label, name_and_unit, select_rows

_PROFILES = 4
_SHOWN_DB = 45.0


def labelled_quantities(table: Table) -> Table:
    """The table with labels for people in its column `quantity`."""
    return table | {"quantity": np.array(list(map(column_label, table["quantity"])), dtype=object)}


def error_rows(errors: Table) -> Table:
    """A comparison's errors for people, with the one sign that offsets and residuals have too."""
    shown = {"quantity": errors["quantity"], "links": errors["links"]}
    shown["measured_less_simulated"] = 0.0 - errors["bias"]
    names = ("rms_error", "median_error_percent", "correlation", "within_range_percent")
    shown |= {name: errors[name] for name in names if np.isfinite(errors[name]).any()}
    return labelled_quantities(select_rows(shown, errors["links"] > 0))


def versus_chart(links: Table, quantity: str, predictions: Mapping[str, str]) -> ScatterChart:
    """Columns such as `simulated_<quantity>` against `measured_<quantity>`, with their ranges."""
    series = [
        Series(
            label,
            links[f"measured_{quantity}"],
            links[f"{prefix}_{quantity}"],
            low=links.get(f"{prefix}_low_{quantity}"),
            high=links.get(f"{prefix}_high_{quantity}"),
        )
        for prefix, label in predictions.items()
    ]
    name, unit = name_and_unit(quantity)
    axes = f"Measured ({unit})", f"Predicted ({unit})"
    return ScatterChart(quantity.rpartition("_")[0], name, *axes, series, diagonal=True)


def overlay_charts(
    profiles: Table,
    curves: Mapping[str, str],
    marks: Callable[[str], list[Series]] = lambda _: [],
) -> list[LineChart]:
    """A chart for each of the first receivers, with the columns `<prefix>_power_db` as curves."""
    charts: list[LineChart] = []
    for receiver, rows in list(rows_by_value(profiles["receiver"]).items())[:_PROFILES]:
        delay = profiles["delay_ns"][rows]
        levels = np.array([profiles[f"{prefix}_power_db"][rows] for prefix in curves])
        if not np.isfinite(levels[0]).any():
            continue
        top = np.nanmax(levels)
        bottom = np.nanmax(levels[0]) - _SHOWN_DB
        shown = delay[(levels > bottom + 5).any(axis=0)]
        series = [Series(*pair) for pair in zip(curves.values(), [delay] * 3, levels, strict=False)]
        margin = 0.04 * np.ptp(shown) + 1
        charts.append(
            LineChart(
                f"pdp_{len(charts) + 1}",
                receiver,
                "delay_ns",
                "power_db",
                series + marks(receiver),
                x_limits=(shown.min() - margin, shown.max() + margin),
                y_limits=(bottom, top + 3),
            )
        )
    return charts
