"""What only a solver knows about its paths, worked out when it is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np


class Provider(Protocol):
    """Each method takes row numbers among the provider's own paths, and gives one entry a row."""

    def counts(self, rows: np.ndarray) -> np.ndarray:
        """Reflections and transmissions: int[n, 2]."""

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        """complex[frequency, n], at frequencies in Hz. The geometry is worked out once."""

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        """complex[n, 2, 2], such that gain = F_rx · J · F_tx."""

    def directions(self, rows: np.ndarray) -> np.ndarray:
        """Unit vectors of departure and arrival: float[n, 2, 3]. They cost no fields."""

    def routes(self, rows: np.ndarray) -> np.ndarray:
        """object[n, 2]: the vertices float[k + 2, 3], and the names of the k surfaces."""


class Forwarding:
    """A provider that passes each question on to others, by way of `_ask`."""

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        raise NotImplementedError

    def counts(self, rows: np.ndarray) -> np.ndarray:
        return self._ask(rows, lambda provider, own: provider.counts(own))

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        return self._ask(rows, lambda provider, own: provider.gains(own, frequencies).T).T

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        return self._ask(rows, lambda provider, own: provider.jones(own, frequency))

    def directions(self, rows: np.ndarray) -> np.ndarray:
        return self._ask(rows, lambda provider, own: provider.directions(own))

    def routes(self, rows: np.ndarray) -> np.ndarray:
        return self._ask(rows, lambda provider, own: provider.routes(own))


def ask_solvers(
    provider: Provider, rows: np.ndarray, question: Callable[[Any, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Put a question to the solvers' own providers, behind any that only pass it on."""
    if isinstance(provider, Forwarding):
        return provider._ask(rows, lambda inner, own: ask_solvers(inner, own, question))
    return question(provider, rows)


@dataclass(frozen=True)
class Subset(Forwarding):
    """Some rows of another provider."""

    whole: Provider
    rows: np.ndarray

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        return question(self.whole, self.rows[rows])


@dataclass(frozen=True)
class Joined(Forwarding):
    """The rows of several providers, one after another; `starts` holds the first row of each."""

    parts: Sequence[Provider]
    starts: np.ndarray

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        owner = np.searchsorted(self.starts, rows, side="right") - 1
        order = np.argsort(owner, kind="stable")
        answers = None
        for group in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
            part = owner[group[0]] if len(group) else 0
            answer = question(self.parts[part], rows[group] - self.starts[part])
            if answers is None:
                answers = np.empty_like(answer, shape=(len(rows), *answer.shape[1:]))
            answers[group] = answer
        return np.asarray(answers)


@dataclass(frozen=True)
class Scaled(Forwarding):
    """Another provider, with each path's field multiplied by `factor(rows, frequency)`."""

    plain: Provider
    factor: Callable[[np.ndarray, float], np.ndarray]

    def _ask(
        self, rows: np.ndarray, question: Callable[[Provider, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        return question(self.plain, rows)

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        return self.plain.gains(rows, frequencies) * [self.factor(rows, f) for f in frequencies]

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        return self.plain.jones(rows, frequency) * self.factor(rows, frequency)[:, None, None]
