"""A smooth stand-in for the solver, so that a fit and all its refits need few traces."""

from collections.abc import Callable

import numpy as np

SAME = 0.02  # in u; a node this near to another would add only rounding error
_INTERACTION = 0.1


class Surrogate:
    """Interpolates the logarithm of the predictions that `trace` has made so far.

    The basis is a cubic spline along each parameter, since walls' decibels mostly add up, plus a
    little of the radial cubic for what does not. It is exact at every node.
    """

    def __init__(self, trace: Callable[[np.ndarray], np.ndarray]) -> None:
        self._trace = trace
        self._nodes: list[np.ndarray] = []
        self._logs = np.zeros((0, 0))
        self._inverse: np.ndarray | None = None

    def __call__(self, u: np.ndarray) -> np.ndarray:
        nodes = np.array(self._nodes)
        if self._inverse is None:
            rows = np.array([_basis(node, nodes) for node in nodes])
            tail = np.pad(rows[:, len(nodes) :].T, ((0, 0), (0, nodes.shape[1] + 1)))
            self._inverse = np.linalg.pinv(np.vstack([rows, tail]), rcond=1e-12)[:, : len(nodes)]
        logs = (_basis(u, nodes) @ self._inverse) @ self._logs
        return np.exp(np.clip(logs, -690, 200))

    def exact(self, u: np.ndarray, within: float = SAME) -> np.ndarray:
        """The traced prediction, which becomes a node; interpolated `within` reach of one."""
        if any(np.abs(u - node).max(initial=0) < within for node in self._nodes):
            return self(u)
        prediction = self._trace(u)
        self._logs = np.vstack([self._logs.reshape(-1, len(prediction)), np.log(prediction)])
        self._nodes.append(np.array(u))
        self._inverse = None
        return prediction

    def forget(self, u: np.ndarray, within: float) -> None:
        """Drop the nodes near u, but for the first, as they are about to be traced better."""
        rows = [n for n, node in enumerate(self._nodes) if not n or np.abs(u - node).max() > within]
        self._nodes, self._logs, self._inverse = (
            [self._nodes[n] for n in rows],
            self._logs[rows],
            None,
        )

    def restricted(
        self, kept: np.ndarray, start: np.ndarray, trace: Callable[[np.ndarray], np.ndarray]
    ) -> "Surrogate":
        """For the `kept` parameters alone, from the nodes that have all others at `start`."""
        smaller = Surrogate(trace)
        rows = [n for n, node in enumerate(self._nodes) if (node == start)[~kept].all()]
        smaller._nodes, smaller._logs = [self._nodes[n][kept] for n in rows], self._logs[rows]
        return smaller


def _basis(u: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    apart = np.abs(u - nodes)
    radial = np.sum(apart**3, axis=1) + _INTERACTION * np.sum(apart**2, axis=1) ** 1.5
    return np.concatenate([radial, [1], u - nodes[0]])
