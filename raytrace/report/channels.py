"""Paths, channels and profiles by themselves: their tables, charts and descriptions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.links import Links, evenly_spaced, name_columns
from raytrace.channel.notices import warnings_in
from raytrace.channel.paths import KINDS, Paths
from raytrace.channel.profile import Profile, decibels, power_delay_profile
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.units import format_quantity
from raytrace.report.charts import Chart, LineChart, Series
from raytrace.results.notebook import MAX_ROWS, notebook_html
from raytrace.results.result import Result
from raytrace.results.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ChannelLike = Paths | Channel | Profile
SHOWN_LINKS = 4
_SHOWN_PORT_PAIRS = 4


def describe(x: ChannelLike) -> str:
    """One line that says what it holds."""
    links = f"link {_labels(x.links)[0]}" if len(x.links) == 1 else f"{len(x.links)} links"
    if isinstance(x, Paths):
        carrier = "baseband" if x.frequency is None else format_quantity(x.frequency, "Hz")
        facts = [f"{len(x)} paths of {links}", carrier, *_span(x.delay, "s")]
        counts = np.bincount(x.kind_code, minlength=len(KINDS))
        facts += [f"{n} {kind}" for n, kind in zip(counts[1:], KINDS[1:], strict=True) if n]
    elif isinstance(x, Channel):
        ports = "{} × {} ports".format(*x.response.shape[1:3])
        facts = [links, ports, f"{len(x.frequency)} frequencies", *_span(x.frequency, "Hz")]
        facts += ["no phase"] * (not x.has_phase)
    else:
        facts = [links, f"{len(x.delay)} delays", *_span(x.delay, "s")]
    if doubtful := _warnings(x):
        facts.append(f"{len(doubtful)} warning{'s' * (len(doubtful) > 1)} in notes")
    return f"<{type(x).__name__}: {', '.join(facts)}>"


def html(x: ChannelLike) -> str:
    """The description and the first rows."""
    head = as_result(x, MAX_ROWS)
    return notebook_html(
        describe(x)[1:-1], head.summary, {"first": head.tables["rows"]}, head.notes
    )


def as_result(x: ChannelLike, most: int | None = None) -> Result:
    """Its table, or the first rows of it, with its notes."""
    if isinstance(x, Paths):
        table = _path_table(x if most is None else x.select(slice(most)))
    else:
        values = x.response if isinstance(x, Channel) else x.power
        count = values.size if most is None else min(most, values.size)
        link, *ports, sample = np.unravel_index(np.arange(count), values.shape)
        table, values = name_columns(x.links, link), values.flat[:count]
        if isinstance(x, Channel):
            table |= dict(zip(("receive_port", "transmit_port"), ports, strict=True))
            table |= {"frequency_hz": x.frequency[sample]} | _levels(values, x.has_phase)
        else:
            table |= {"delay_ns": x.delay[sample] * 1e9, "power_db": decibels(values)}
    summary = {"warnings": _warnings(x)} if _warnings(x) else {}
    return Result(tables={"rows": table}, summary=summary, notes=getattr(x, "notes", ()))


def plot(x: ChannelLike, links: Any) -> Figure:
    from raytrace.report.notebook import inline_figure

    chart = next(iter(charts(x, links).values()))()
    assert chart is not None
    return inline_figure(chart, _warnings(x))


def charts(x: ChannelLike, links: Any = None) -> dict[str, Callable[[], Chart | None]]:
    """For each figure's name a function that makes its chart, the main one first."""
    from raytrace.report import sections

    rows = _chosen(x.links, links)
    labels = _labels(x.links.take(rows), several=len(set(x.links.transmitter)) > 1)
    title = f", {len(rows)} of {len(x.links)} links" if len(rows) < len(x.links) else ""
    title = f" of link {labels[0]}" if len(rows) == 1 else title
    profile_chart = partial(sections.profile_chart, title=f"Power delay profile{title}")
    if isinstance(x, Profile):
        few = replace(x, power=x.power[rows], links=x.links.take(rows))
        return {"pdp": partial(profile_chart, few, labels)}
    x = x.select_links(rows)
    if isinstance(x, Paths):
        stems = [_stems(x.select_links(row), label) for row, label in enumerate(labels)]
        axes = ("delay_ns", "power_db")
        return {
            "pdp": partial(sections.decay_chart, "pdp", f"Paths{title}", axes, stems, ""),
            "frequency_correlation": partial(sections.correlation_chart, x, labels),
        }

    def profiles() -> Chart | None:
        try:
            return profile_chart(power_delay_profile(x), labels)
        except ValueError:  # no phase, or too few frequencies
            return None

    return {"frequency_response": partial(_response_chart, x, labels, title), "pdp": profiles}


def _path_table(paths: Paths) -> Table:
    table = (
        name_columns(paths.links, paths.link)
        | {"delay_ns": paths.delay * 1e9}
        | _levels(paths.gain)
    )
    table |= {"reflections": paths.reflections, "transmissions": paths.transmissions}
    table["kind"] = paths.kind
    if paths.provider is not None and len(paths):
        for end in ("departure", "arrival"):
            theta, phi = np.degrees(getattr(paths, f"{end}_angles")).T
            table |= {f"{end}_theta_deg": theta, f"{end}_phi_deg": phi}
    return table


def _levels(gain: np.ndarray, has_phase: bool = True) -> Table:
    parts = {"gain_re": gain.real, "gain_im": gain.imag} if has_phase else {}
    return {"power_db": decibels(np.abs(gain) ** 2)} | parts


def _stems(paths: Paths, label: str) -> Series:
    order = np.argsort(paths.delay)
    return Series(label, paths.delay[order] * 1e9, decibels(paths.power[order]), "stems")


def _response_chart(channel: Channel, labels: list[str], title: str) -> LineChart:
    pairs = list(np.ndindex(channel.response.shape[1:3]))
    series = [
        Series(
            label + f", port {tx} to {rx}" * (len(pairs) > 1),
            channel.frequency / 1e9,
            decibels(np.abs(response[rx, tx]) ** 2),
        )
        for label, response in zip(labels, channel.response, strict=True)
        for rx, tx in pairs[: max(_SHOWN_PORT_PAIRS // len(labels), 1)]
    ]
    title = f"Frequency response{title}"
    return LineChart("frequency_response", title, "frequency_ghz", "gain_db", series)


def _chosen(links: Links, wanted: Any) -> np.ndarray:
    if wanted is None:
        return evenly_spaced(len(links), SHOWN_LINKS)
    if isinstance(wanted, slice) or np.asarray(wanted).dtype.kind not in "OU":
        return np.atleast_1d(np.arange(len(links))[wanted])
    rows = []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        rows.append(np.flatnonzero((links.receiver == name) | (links.group == name)))
        if not len(rows[-1]):
            fix = did_you_mean(str(name), dict.fromkeys(links.receiver[:2000]))
            raise InputError(f"no link has a receiver named {name!r}", fix=fix)
    return np.concatenate(rows)


def _labels(links: Links, several: bool = False) -> list[str]:
    ends = zip(links.transmitter, links.receiver, strict=True)
    return [f"{tx} → {rx}" if several else str(rx) for tx, rx in ends]


def _span(values: np.ndarray, unit: str) -> list[str]:
    ends = (values.min(), values.max()) if len(values) else ()
    texts = dict.fromkeys(format_quantity(float(f"{end:.4g}"), unit) for end in ends)
    return [" to ".join(texts)] if texts else []


def _warnings(x: ChannelLike) -> list[str]:
    return warnings_in(getattr(x, "notes", ()))
