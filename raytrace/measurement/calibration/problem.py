"""A scene, its observations and the numbers to fit: what to trace, and in which order."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.files.errors import InputError
from raytrace.measurement.calibration.choice import fixed_by
from raytrace.measurement.calibration.fitting import Fit, Fitter
from raytrace.measurement.calibration.parameters import FREE, Parameter
from raytrace.measurement.calibration.surrogate import SAME, Surrogate
from raytrace.measurement.calibration.terms import LevelTerm, ProfileTerm, Term
from raytrace.measurement.campaign.pairing import Pairing
from raytrace.measurement.observations.observation import Observation
from raytrace.measurement.observations.sweeps import Sweeps
from raytrace.measurement.profiles.cells import twins
from raytrace.measurement.readings import Readings, with_silent_links
from raytrace.measurement.simulator import Simulator
from raytrace.scene.scene import Scene
from raytrace.solver.remainder import has_rays
from raytrace.solver.trace import Tracer

_ROUNDS = 3
_REFINEMENTS = 5
_NODES, _FINE_NODES = 7, 25
_NEAR = 0.2  # in u: the step to the nodes that give the slopes at the optimum
_REACH, _CLUTTER_REACH = 2.5, 1.0  # in u: how far from their anchor rays can be reweighted
_CACHE_BYTES = 200e6


@dataclass(eq=False)
class Problem:
    """`first` simulates the placed scene as it was given. `place` numbers each row's place."""

    scene: Scene
    pairing: Pairing
    first: Simulator
    observations: list[Observation]
    readings: Readings
    place: np.ndarray
    parameters: list[Parameter]
    on_trace: Callable[[], None]
    exact_heights: bool = False
    surrogate: Surrogate | None = field(default=None, init=False)
    terms: list[Term] = field(default_factory=list, init=False)
    _tracer: Tracer | None = field(default=None, init=False)
    _last: tuple[dict[str, float], Simulator] | None = field(default=None, init=False)

    def settings(self, u: np.ndarray) -> dict[str, float]:
        """The KEYs and values at u, but for a chosen parameter that has not moved."""
        return {
            key: value
            for parameter, x in zip(self.parameters, u, strict=True)
            if parameter.prior == FREE or x != parameter.to_u(parameter.start)
            for key, value in parameter.settings(parameter.value(x)).items()
        }

    def simulator(self, u: np.ndarray) -> Simulator:
        settings = self.settings(u)
        if not settings:
            return self.first
        if self._last is None or self._last[0] != settings:
            if any(parameter.moves_paths for parameter in self.parameters):
                scene = self.pairing.placed(self.scene.replace(settings))
            else:  # with the very same devices, so that the anchor's rays serve
                scene = self.first.scene.replace(settings)
            self._last = settings, self.first.of(scene, tracer=self._tracer)
        return self._last[1]

    def exact(self, fitter: Fitter, u: np.ndarray, within: float = SAME) -> np.ndarray:
        """The traced prediction at u, even where the fitter interpolates."""
        return fitter.predict(u) if self.surrogate is None else self.surrogate.exact(u, within)

    def gains_db(self, prediction: np.ndarray) -> np.ndarray:
        """Each row's predicted gain; NaN where it has no path."""
        gains = prediction[: len(self.place)]
        return decibels(gains * (gains > 1.001 * (self._least or 0)))

    def solve(self) -> tuple[Fitter, list[Fit]]:
        """Trace each step where that is cheap or a stand-in would be wrong; else interpolate."""
        start = np.array([parameter.to_u(parameter.start) for parameter in self.parameters])
        simulator = self.simulator(start)
        self._prepare(simulator)
        is_free = all(parameter.prior == FREE for parameter in self.parameters)
        if any(parameter.moves_paths for parameter in self.parameters) or (
            self.parameters and is_free and any(self._smoothers) and not has_rays(simulator.scene)
        ):
            return self._solved_by_tracing(simulator)
        self.surrogate = Surrogate(self._trace)
        self.surrogate.exact(start)
        if not is_free:
            self._choose(start)
        return self._solved_by_interpolation()

    def solve_with(self, readings: Readings) -> tuple[Fitter, list[Fit]]:
        """Solve again for other offsets, from what has been traced."""
        self.readings = readings
        self.terms = [*self._level_terms(), *(t for t in self.terms if isinstance(t, ProfileTerm))]
        return self._solved_by_interpolation() if self.surrogate else self.solve()

    def _prepare(self, simulator: Simulator) -> None:
        """Align the observations with this scene, and lay their terms out in a prediction."""
        self.observations = [one.aligned(simulator) for one in self.observations]
        self._smoothers = [one.smoother(simulator, self.exact_heights) for one in self.observations]
        self.terms, end, row = [*self._level_terms()], len(self.place), 0
        for one, smoother in zip(self.observations, self._smoothers, strict=True):
            if smoother is not None:
                cells = smoother.measured()
                mean, variance = (slice(end, end := end + len(cells.power)) for _ in range(2))
                if len(cells.power):
                    self.terms.append(
                        ProfileTerm(cells, self.place[row + cells.sweep], mean, variance)
                    )
            row += len(one.links)
        if not self.terms:
            cause = "a calibration needs levels, profiles or sweeps, and there are none"
            raise InputError(cause, fix="use compare for delay spreads and bandwidths alone")
        self._least: float | None = None

    def _level_terms(self) -> list[LevelTerm]:
        readings = self.readings
        kinds = dict.fromkeys(readings.instrument[readings.is_measured])
        parts = (
            np.flatnonzero((readings.instrument == k) & np.isfinite(readings.level)) for k in kinds
        )
        return [LevelTerm(readings.take(rows), self.place[rows], rows) for rows in parts]

    def _trace(self, u: np.ndarray) -> np.ndarray:
        """All rows' gains, and then the cells of each set-up."""
        simulator = self.simulator(u)
        pairs = zip(self.observations, self._smoothers, strict=True)
        parts = [one.predict(simulator, smoother) for one, smoother in pairs]
        gains = np.concatenate([part[0] for part in parts])
        if self._least is None:
            if not gains.any():
                fix = "give walls a thickness, allow more reflections, or add clutter"
                raise InputError("the scene has no path to any measured position", fix=fix)
            levels, is_silent = with_silent_links(decibels(gains))
            self._least = 10 ** (levels[~is_silent].min() / 10 - 3)
        self.on_trace()
        return np.concatenate(
            [gains + self._least, *(cells for part in parts for cells in part[1:])]
        )

    def _choose(self, start: np.ndarray) -> None:
        """Keep those of the candidates that the data fix."""
        assert self.surrogate is not None
        fitter = Fitter(self.parameters, self.terms, self.surrogate)
        self._add_nodes(fitter, start, fitter.priors)
        chosen = fixed_by(fitter.linearized(start, fitter.everywhere)[1], fitter.priors)
        self.parameters = [p for p, keep in zip(self.parameters, chosen, strict=True) if keep]
        self.surrogate = self.surrogate.restricted(chosen, start, self._trace)

    def _add_nodes(self, fitter: Fitter, centre: np.ndarray, steps: np.ndarray) -> None:
        """A node along each parameter, a step away to the side that has more room."""
        assert self.surrogate is not None
        sides = np.where(fitter.high - centre >= np.minimum(steps, centre - fitter.low), 1, -1)
        for move in np.diag(sides * steps):
            self.surrogate.exact(np.clip(centre + move, fitter.low, fitter.high))

    def _solved_by_interpolation(self) -> tuple[Fitter, list[Fit]]:
        """Fit the stand-in, trace at its optimum, and so on until that stays put."""
        assert self.surrogate is not None
        fitter = Fitter(self.parameters, self.terms, self.surrogate)
        for index in np.flatnonzero(fitter.priors == FREE):
            count = _FINE_NODES if self.parameters[index].oscillates else _NODES
            for value in np.linspace(fitter.low[index], fitter.high[index], count):
                if abs(value - fitter.start[index]) > _NEAR:
                    with suppress(ValueError):
                        self.surrogate.exact(
                            np.where(np.arange(len(fitter.start)) == index, value, fitter.start)
                        )
        fits, centre = fitter.fit(fitter.everywhere), fitter.start
        anchor = fitter.start
        reach = [_CLUTTER_REACH if "clutter" in p.key.lower() else _REACH for p in self.parameters]
        for _ in range(_REFINEMENTS):
            u = fits[0].u
            if is_far := (np.abs(u - anchor) > reach).any() and has_rays(self.first.scene):
                self._tracer, self._last = Tracer(anchor=self.simulator(anchor := u).scene), None
                self.surrogate.forget(u, 1.0)
            self.surrogate.exact(u)
            if is_far or np.abs(u - centre).max(initial=0) > 0.5 or centre is fitter.start:
                self._add_nodes(fitter, centre := u, np.minimum(fitter.priors / 2, 2 * _NEAR))
            fits = fitter.fit(fitter.everywhere)
            if (np.abs(fits[0].u - u) < np.clip(fits[0].deviations / 2, 0.01, _NEAR)).all():
                break
        return fitter, fits

    def _solved_by_tracing(self, simulator: Simulator) -> tuple[Fitter, list[Fit]]:
        """Fit; and again if the fitted scene needs more reflections or another common delay."""
        for round_ in range(_ROUNDS):
            fitter, fits = self._fitted_by_tracing()
            fitted = self.simulator(fits[0].u)
            plan = fitted.tracer.plan(fitted.scene)
            moved = [
                abs(one.aligned(fitted).delay - one.delay) > 0.05e-9
                for one in self.observations
                if isinstance(one, Sweeps)
            ]
            if round_ + 1 == _ROUNDS or not (
                any(moved) or plan.reflections > simulator.plan.reflections + 1
            ):
                break
            self.first, self._last = self.first.of(self.first.scene, plan=plan), None
            self._prepare(simulator := self.simulator(fits[0].u))
        if any(self._smoothers) and self._has_twins(
            fitted
        ):  # the data must tell if they are in phase
            self.exact_heights = True
            self._prepare(simulator)
            other, other_fits = self._fitted_by_tracing()
            if other_fits[0].misfit.sum() < fits[0].misfit.sum():
                return other, other_fits
            self.exact_heights = False
            self._prepare(simulator)
        return fitter, fits

    def _fitted_by_tracing(self) -> tuple[Fitter, list[Fit]]:
        size = 16 * sum(len(term.place) for term in self.terms)
        cached = lru_cache(int(_CACHE_BYTES / size) + len(self.parameters) + 2)
        trace = cached(lambda u: self._trace(np.array(u)))
        fitter = Fitter(self.parameters, self.terms, lambda u: trace(tuple(u)))
        fitter.predict(fitter.start)
        return fitter, fitter.fit(fitter.everywhere)

    def _has_twins(self, simulator: Simulator) -> bool:
        _, paths = next(simulator.paths(self.observations[-1].links))
        return bool(paths.power[twins(paths)[0]].sum() > 1e-3 * paths.power.sum())
