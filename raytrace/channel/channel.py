"""Frequency responses, whether simulated or measured."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from raytrace.channel.display import Displayed
from raytrace.channel.links import Links


@dataclass(frozen=True, eq=False, repr=False)
class Channel(Displayed):
    """`response` has the axes (link, receive port, transmit port, frequency); `frequency` is in Hz.

    A sweep of magnitudes alone has `has_phase` false. A traced one is `causal`: its delays are
    absolute, so nothing arrives before light would.
    `links` names each link. `notes` say what was assumed.
    """

    response: np.ndarray
    frequency: np.ndarray
    links: Links
    _: KW_ONLY
    has_phase: bool = True
    notes: tuple[str, ...] = ()
    causal: bool = False

    def __post_init__(self) -> None:
        shape = self.response.shape
        if len(shape) != 4 or (shape[0], shape[3]) != (len(self.links), len(self.frequency)):
            raise ValueError(
                f"a response of {len(self.links)} links at {len(self.frequency)} frequencies has "
                f"the axes (link, receive port, transmit port, frequency), not the shape {shape}"
            )

    def select_links(self, which: Any) -> "Channel":
        """The links chosen by `which`: an index, a slice, a mask or an array of indices."""
        chosen = np.atleast_1d(np.arange(len(self.links))[which])
        return replace(self, response=self.response[chosen], links=self.links.take(chosen))

    @staticmethod
    def concatenate(parts: Sequence["Channel"]) -> "Channel":
        """One channel with the links of all `parts`, which must share their frequencies."""
        if not all(np.array_equal(part.frequency, parts[0].frequency) for part in parts):
            raise ValueError("channels with different frequencies cannot be joined")
        return Channel(
            np.concatenate([part.response for part in parts]),
            parts[0].frequency,
            Links.concatenate([part.links for part in parts]),
            has_phase=all(part.has_phase for part in parts),
            causal=all(part.causal for part in parts),
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )
