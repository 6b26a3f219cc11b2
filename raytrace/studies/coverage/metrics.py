"""What a map can count coverage in. A new metric is one entry in `METRICS`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from raytrace.channel.paths import Paths
from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import parse_quantity
from raytrace.metrics.ranging import range_error
from raytrace.scene.scene import Scene
from raytrace.studies.overview import BANDWIDTH, GAIN, SPREAD

POWER, MARGIN, SNR, SINR = "received_power_dbm", "margin_db", "snr_db", "sinr_db"


@dataclass(frozen=True)
class Metric:
    """Its column, the unit of its level, and the size of the column's unit in that.

    `measure` gives a value for each link, of a column that a map has only on request.
    """

    column: str
    unit: str
    scale: float = 1.0
    less_is_better: bool = False
    measure: Callable[[Scene, Paths], np.ndarray] | None = None

    @property
    def worst(self) -> float:
        """What a point counts as where nothing is heard."""
        return np.inf if self.less_is_better else -np.inf

    @property
    def tail(self) -> int:
        """The percentile that 95 % of an area are at least as good as."""
        return 95 if self.less_is_better else 5

    @property
    def alone(self) -> str:
        """The column that stands for it while no other transmitter sends."""
        return SNR if self.column == SINR else self.column

    def meets(self, values: np.ndarray, level: float) -> np.ndarray:
        return values <= level if self.less_is_better else values >= level


METRICS = {
    "gain": Metric(GAIN, "dB"),
    "power": Metric(POWER, "dBm"),
    "margin": Metric(MARGIN, "dB"),
    "snr": Metric(SNR, "dB"),
    "sinr": Metric(SINR, "dB"),
    "delay_spread": Metric(SPREAD, "s", 1e-9, less_is_better=True),
    "coherence_bandwidth": Metric(BANDWIDTH, "Hz", 1e6),
    "rice_factor": Metric("rice_factor_db", "dB"),
    "range_error": Metric(
        "range_error_m", "m", less_is_better=True, measure=lambda _, paths: range_error(paths)
    ),
}
_SPELLINGS = {metric.column: name for name, metric in METRICS.items()} | {
    "path_gain": "gain",
    "dbm": "power",
    "received_power": "power",
    "rms_delay_spread": "delay_spread",
    "rice": "rice_factor",
}


def metric_name(text: str) -> str:
    """The key in `METRICS`, however it was spelled."""
    name = _SPELLINGS.get(fold_name(text), fold_name(text))
    if name not in METRICS:
        raise InputError(f"a map has no metric {shortened(text)}", fix=did_you_mean(name, METRICS))
    return name


def parse_level(name: str, level: float | str | None) -> float | None:
    """In the unit of the metric's column."""
    if level is None:
        return 0.0 if name == "margin" else None
    metric = METRICS[name]
    try:
        value = parse_quantity(level, metric.unit) / metric.scale
    except ValueError as error:
        raise InputError(f"the level of {name}: {error}") from None
    if metric.scale != 1 and not 1e-3 <= value <= 1e6:
        example = "20ns" if metric.unit == "s" else "20MHz"
        cause = f"{shortened(level)} is no level of {name}, as a bare number is in {metric.unit}"
        raise InputError(cause, fix=f"give it a unit, as in {example}")
    if name == "gain" and value > 0:
        raise InputError("a path gain is never above 0 dB", fix=f"did you mean {-value:g}?")
    return float(f"{value:.12g}")


def check_budget(scene: Scene, name: str, sensitivity: float | None) -> None:
    """Refuse a metric that the scene lacks the figures for."""
    senders, receivers = scene.transmitters, scene.receivers
    if name == "margin" and sensitivity is None:
        raise InputError("a margin needs a sensitivity", fix="give one in dBm: --sensitivity -70")
    noisy = name in ("snr", "sinr")
    subject = f"the {name.upper()}" if noisy else "a level in dBm"
    if (noisy or name == "power" or sensitivity is not None) and np.isnan(senders.power_dbm).any():
        fix = "give each transmitter a power, as with --set 'transmitters.*.power=20 dBm'"
        raise InputError(f"{subject} needs the transmitters' power", fix=fix)
    if noisy and np.isnan(receivers.bandwidth).any() and np.isnan(senders.bandwidth).any():
        fix = "give one, as with --set 'receivers.*.bandwidth=20 MHz'"
        raise InputError(f"{subject} needs a bandwidth, which sets the noise", fix=fix)
