"""The metrics that traced, measured and generated channels share.

Each takes Paths, a Profile or a Channel, and gives one value a link, NaN where none exists.
Values are in SI units unless the name says otherwise.
"""

from raytrace.metrics.average import Decay, average_profile, binned_profile, decay_slope
from raytrace.metrics.coherence import (
    alpha,
    coherence_bandwidth,
    envelope_coherence_bandwidth,
    frequency_correlation,
    sweep_coherence_bandwidth,
)
from raytrace.metrics.columns import link_metrics, link_table
from raytrace.metrics.delay import (
    first_arrival,
    line_of_sight,
    max_excess_delay,
    max_symbol_rate,
    mean_excess_delay,
    path_count,
    path_gain_db,
    rice_factor_db,
    rms_delay_spread,
    select_paths,
)
from raytrace.metrics.directions import (
    angular_spreads,
    cross_polar_ratio_db,
    doppler_shift,
    doppler_spread,
)
from raytrace.metrics.fading import (
    Fades,
    Spectrogram,
    coherence_time,
    crossing_rate,
    doppler_spectrogram,
    fade_depth_db,
    fade_duration,
    fades,
)
from raytrace.metrics.loss import (
    PathLossFit,
    excess_loss_db,
    free_space_loss_db,
    noise_power_dbm,
    path_loss_fit,
)
from raytrace.metrics.mimo import capacity
from raytrace.metrics.ranging import group_delay, range_error
from raytrace.metrics.room import room_summary

__all__ = [
    "Decay",
    "Fades",
    "PathLossFit",
    "Spectrogram",
    "alpha",
    "angular_spreads",
    "average_profile",
    "binned_profile",
    "capacity",
    "coherence_bandwidth",
    "coherence_time",
    "cross_polar_ratio_db",
    "crossing_rate",
    "decay_slope",
    "doppler_shift",
    "doppler_spectrogram",
    "doppler_spread",
    "envelope_coherence_bandwidth",
    "excess_loss_db",
    "fade_depth_db",
    "fade_duration",
    "fades",
    "first_arrival",
    "free_space_loss_db",
    "frequency_correlation",
    "group_delay",
    "line_of_sight",
    "link_metrics",
    "link_table",
    "max_excess_delay",
    "max_symbol_rate",
    "mean_excess_delay",
    "noise_power_dbm",
    "path_count",
    "path_gain_db",
    "path_loss_fit",
    "range_error",
    "rice_factor_db",
    "rms_delay_spread",
    "room_summary",
    "select_paths",
    "sweep_coherence_bandwidth",
]
