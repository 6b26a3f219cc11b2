"""The rays of one transmitter, in blocks that each follow from the seed and their number."""

from functools import partial
from typing import NamedTuple

import numpy as np

from raytrace.channel.threads import each_in_order
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import clutter_of
from raytrace.solver.diffuse.facets import facets_of
from raytrace.solver.diffuse.importance import (
    BANDS,
    Trial,
    even_windows,
    preference_from,
    warped,
    windows_from,
)
from raytrace.solver.diffuse.optics import optics_of
from raytrace.solver.diffuse.segments import SEGMENT, Division
from raytrace.solver.diffuse.transport import follow, launch
from raytrace.solver.diffuse.waves import directions_for, even_shares

RAYS_A_BLOCK = 2048

_TRIALS = 5
_PLENTY = 40 * RAYS_A_BLOCK  # segments of a block, past which its rays no longer multiply
_NO_TRIAL = Trial(np.zeros((0, 5)), np.zeros((0, 2)))


class Block(NamedTuple):
    segments: np.ndarray  #: SEGMENT[segment], each after its parent
    sent: np.ndarray  #: complex[launch, 2]: the transmitter's polarization along each


class Launcher:
    """`trial_rays` in all are spent first, to find where rays are worth following."""

    def __init__(self, scene: Scene, transmitter: int, division: Division, trial_rays: int) -> None:
        self.scene, self.transmitter, self.division = scene, transmitter, division
        self.facets, self.clutter = facets_of(scene.room), clutter_of(scene)
        self.optics, self.windows = optics_of(scene, scene.frequency), even_windows(scene.room)
        self._key = np.random.SeedSequence(scene.seed).generate_state(1, np.uint64)[0]
        self._room = 24 * RAYS_A_BLOCK
        rays = min(max(trial_rays // (2 * _TRIALS), 256), RAYS_A_BLOCK)
        blocks = max(trial_rays // (_TRIALS * rays), 2)
        emission, self._preference = np.zeros_like(self.windows.table), np.ones((2, BANDS))
        for trial in range(_TRIALS):
            starts = range(-(trial + 1) * blocks * rays, -trial * blocks * rays, rays)
            found, bands, lengths = zip(
                *each_in_order(partial(self._trial, rays), starts), strict=True
            )
            if trial > 1:
                launches = np.concatenate([each.launches for each in found])
                self._preference = preference_from(
                    self._preference, np.concatenate(bands), launches
                )
            # Each trial reaches deeper into shadow than the last, so earlier ones count for less.
            sent = sum(each.emission for each in found) / (blocks * rays)
            emission += (0.6 if trial else 1.0) * (sent - emission)
            self.windows = windows_from(self.windows, emission)
        #: How far a ray goes between two events, on average, in m.
        self.free_path = float(np.mean(lengths))

    def block(self, number: int) -> Block:
        return self._follow(number * RAYS_A_BLOCK, RAYS_A_BLOCK, _NO_TRIAL)[0]

    def _trial(self, rays: int, start: int) -> tuple[Trial, np.ndarray, float]:
        trial = Trial(np.zeros_like(self.windows.table), np.zeros((rays, 2)))
        block, bands = self._follow(start, rays, trial)
        return trial, bands, float(block.segments["length"].mean())

    def _follow(self, start: int, rays: int, trial: Trial) -> tuple[Block, np.ndarray]:
        scene, senders = self.scene, self.scene.transmitters
        shares, bands, crowding = warped(
            even_shares(scene.seed, start, start + rays), self._preference
        )
        vectors, fields, density = directions_for(
            senders, self.transmitter, scene.frequency, shares
        )
        density = density * crowding
        size = np.sqrt(np.sum(fields.real**2 + fields.imag**2, axis=1))
        origin = tuple(senders.position[self.transmitter].astype(float).tolist())
        surroundings = self.facets, self.optics, self.clutter, self.division, self.windows
        plenty, count = _PLENTY * rays // RAYS_A_BLOCK, -1
        while count < 0:
            trial.emission[:] = trial.launches[:] = 0
            segments = np.empty(self._room, SEGMENT)
            launch(segments, origin, vectors, size / np.sqrt(density), self._key, start)
            count = follow(segments, rays, plenty, *surroundings, trial)
            self._room = max(self._room, len(segments) * (1 + (count < 0)))
        return Block(segments[:count], fields / np.maximum(size, 1e-300)[:, None]), bands
