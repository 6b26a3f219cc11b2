"""Error rates against bit rate and against signal-to-noise ratio, for a sample of links."""

from dataclasses import replace

import numpy as np

from raytrace.modem.receiver import MAX_DELAY_BITS, Receiver, Reception

CURVE_LINKS = 24
_SNRS_DB = np.arange(0.0, 41.0, 2.5)
_RATES_PER_DECADE = 6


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
