"""A receiver, and what it makes of one link."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from raytrace.files.errors import InputError
from raytrace.modem.equalizer import best_equalizer, fewest_taps
from raytrace.modem.pulse import Pulse
from raytrace.modem.timing import plain_error_rate

MAX_DELAY_BITS = 20_000
SNR_RANGE_DB = (-100.0, 100.0)

_SEARCHED_RATES = np.geomspace(1e10, 1e4, 37)
_SEARCHED_BITS = 1000
_BISECTIONS = 6  # to 0.6 % of the rate


@dataclass(frozen=True, eq=False)
class Reception:
    """A link's paths, in order of excess delay (s), as baseband gains of unit total power.

    `snr_db` is that power over the variance at the decision, which is 2·Eb/N0. It holds at every
    rate, or with `falls_with_rate` at 1 b/s, as the noise grows with the rate.
    """

    delay: NDArray[np.float64]
    gain: NDArray[np.complex128]
    snr_db: float
    falls_with_rate: bool = False

    def snr_db_at(self, rate: float) -> float:
        return self.snr_db - (10 * math.log10(rate) if self.falls_with_rate else 0)

    def noise(self, rate: float) -> float:
        return 10 ** (-min(max(self.snr_db_at(rate), SNR_RANGE_DB[0]), SNR_RANGE_DB[1]) / 20)

    def pulse(self, rate: float) -> Pulse:
        if self.delay[-1] * rate > MAX_DELAY_BITS:
            raise InputError(
                f"at {rate / 1e6:g} Mb/s a link's {self.delay[-1] * 1e9:.4g} ns of echoes span "
                f"more than {MAX_DELAY_BITS} bits",
                fix="Lower the rate or the threshold.",
            )
        return Pulse(self.delay * rate, self.gain)


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """Coherent BPSK. With `forward_taps`, a decision-feedback equalizer follows the filter."""

    timing: str = "best"
    forward_taps: int | None = None
    feedback_taps: int | None = None

    def error_rate(self, link: Reception, rate: float) -> float:
        pulse, noise = link.pulse(rate), link.noise(rate)
        if self.forward_taps is None:
            return plain_error_rate(pulse, noise, self.timing)
        return best_equalizer(pulse, noise, self.forward_taps, self.feedback_taps).error_rate()

    def taps_needed(self, link: Reception, rate: float, target: float) -> tuple[float, float]:
        return fewest_taps(link.pulse(rate), link.noise(rate), target)

    def highest_rate(self, link: Reception, target: float) -> tuple[float, float]:
        """The highest rate that meets the target (NaN if none does), and the highest tried.

        The search runs downwards, since a link in a flat fade fails at low rates and may work
        at higher ones.
        """
        rates = _SEARCHED_RATES[_SEARCHED_RATES * link.delay[-1] <= _SEARCHED_BITS]
        failed = math.nan
        for rate in rates:
            if self.error_rate(link, rate) <= target:
                for _ in range(0 if math.isnan(failed) else _BISECTIONS):
                    middle = math.sqrt(rate * failed)
                    meets = self.error_rate(link, middle) <= target
                    rate, failed = (middle, failed) if meets else (rate, middle)
                return rate, rates[0]
            failed = rate
        return math.nan, rates[0] if len(rates) else math.nan
