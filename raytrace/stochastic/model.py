"""What the channel models have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.links import Links
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.files.ranges import within
from raytrace.sources.source import Source
from raytrace.stochastic.binned import BinnedChannels, bin_channels

_BLOCK_PATHS = 2**16  # what a seed draws depends on this; a block fits the processor's cache


@dataclass(frozen=True, kw_only=True)
class ChannelModel(ABC):
    """The parameters of a random channel, in SI and dB. `path_gain` is its mean total power."""

    name: ClassVar[str]

    path_gain: float = 0.0

    def __post_init__(self) -> None:
        self._bound("path_gain", -400, 200, "dB")

    def _bound(self, name: str, low: float, high: float, unit: str = "") -> None:
        object.__setattr__(self, name, within(name, getattr(self, name), low, high, unit))

    @classmethod
    @abstractmethod
    def fit(cls, binned: BinnedChannels) -> Self:
        """The model nearest to the channels. Raises ValueError if they cannot tell."""

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """The scalar parameters for people, each name ending in its unit."""

    @abstractmethod
    def mean_paths(self) -> float:
        """The mean number of paths in a realization."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator, count: int) -> tuple[NDArray, NDArray, NDArray]:
        """Delays, gains and the number of paths in each of `count` realizations."""

    @abstractmethod
    def bin_width_to_show(self) -> float:
        """Bins, in s, in which the model's profile is well described."""

    def _has_direct_ray(self) -> bool:
        """Whether a path at zero delay is the direct one. All others count as one reflection."""
        return False

    def _block(self) -> int:
        return max(1, int(_BLOCK_PATHS / max(self.mean_paths(), 1)))

    def links(self, start: int, stop: int) -> Links:
        """The links that realizations `start` to `stop` stand for."""
        return Links.numbered(stop - start, start=start)

    def chunks(self, count: int, seed: int) -> Iterator[Paths]:
        """`count` realizations, a block at a time. A larger count only adds to a smaller one."""
        block = self._block()
        for number, start in enumerate(range(0, count, block)):
            delay, gain, counts = self._draw(np.random.default_rng([seed, number]), block)
            stop = min(start + block, count)
            offsets = np.concatenate(([0], np.cumsum(counts[: stop - start])))
            delay, gain = delay[: offsets[-1]], gain[: offsets[-1]]
            echo = np.uint8(delay > 0 if self._has_direct_ray() else 1)
            yield Paths(
                delay,
                gain,
                offsets=offsets,
                links=self.links(start, stop),
                reflections=echo,
                kind_code=echo * np.uint8(DIFFUSE),
            )


def drawn_bins(model: ChannelModel, count: int, seed: int, bin_width: float) -> BinnedChannels:
    """`count` realizations, in bins of `bin_width` seconds."""
    return bin_channels(Source(partial(model.chunks, count, seed), count), bin_width)
