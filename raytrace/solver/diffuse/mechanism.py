"""The rays as a mechanism: they add scattered power, and what the exact paths leave out."""

from dataclasses import replace

import numpy as np

from materials.constants import E_FOLDS_PER_DB, SPEED_OF_LIGHT
from raytrace.channel.notices import Note
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.threads import thread_count
from raytrace.scene.room.clutter import MEASURED_BAND
from raytrace.scene.scene import Scene
from raytrace.solver.diffuse.clutter import has_clutter, scatters
from raytrace.solver.diffuse.launcher import RAYS_A_BLOCK
from raytrace.solver.diffuse.mean_power import MeanPower, first_blocks
from raytrace.solver.diffuse.rows import DiffuseRows
from raytrace.solver.diffuse.segments import Division
from raytrace.solver.diffuse.store import Store, links_at_once, moments_of
from raytrace.solver.diffuse.tally import SLOT_EDGES, SLOTS
from raytrace.solver.limits import Estimate
from raytrace.solver.links import live_links
from raytrace.solver.mechanism import max_length
from raytrace.solver.remainder import exact_limits, has_rays, has_remainder
from raytrace.solver.steering import has_arrays

_USUAL_ROWS = 250
_BYTES_A_ROW = 150
_SECONDS_A_RAY, _SECONDS_A_LINK = 2e-6, 4e-4
_LINKS_A_CHUNK = 4096
_LAST_SLOTS = SLOTS // 10  # with over a hundredth of a link's power in these, it rings on


class MonteCarlo:
    """Without `phases`, a row's gain is the root of its power, which saves finding directions."""

    def __init__(self, store: Store | None = None, *, phases: bool = True) -> None:
        self._store, self.phases = store or Store(), phases

    def applies(self, scene: Scene) -> bool:
        return has_rays(scene)

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        rays, rows = first_blocks(scene) * RAYS_A_BLOCK, earlier.links * _USUAL_ROWS
        launches = len(scene.transmitters) * -(-len(scene.receivers) // links_at_once(scene))
        seconds = launches * rays * _SECONDS_A_RAY + earlier.links * _SECONDS_A_LINK
        return replace(
            earlier,
            paths=earlier.paths + rows,
            seconds=earlier.seconds + seconds / thread_count(),
            bytes=earlier.bytes + rows * _BYTES_A_ROW,
            in_place=False,
            fewest_links=_LINKS_A_CHUNK,
        )

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        rows = self.rows(scene, earlier, division_of(scene, order, self._store.anchor))
        merged = Paths.merge([earlier, rows])
        merged.links = rows.links
        return merged

    def rows(self, scene: Scene, exact: Paths, division: Division) -> Paths:
        """The diffuse rows alone, of the links of some exact paths."""
        links, moments = exact.links, moments_of(exact)
        live = np.flatnonzero(live_links(scene, links))
        if not len(live):
            return exact.select(slice(0))
        changes = np.flatnonzero(np.diff(links.transmitter_index[live])) + 1
        parts = [
            self._rows_of_one(scene, exact, some, moments[some], division)
            for own in np.split(live, changes)
            for some in np.array_split(own, -(-len(own) // links_at_once(scene)))
        ]
        rows, counts = Paths.concatenate(parts), np.zeros(len(links) + 1, np.int64)
        counts[live + 1] = np.diff(rows.offsets)
        errors = {name: np.full(len(links), np.nan) for name in ("gain_error", "spread_error")}
        for name, values in errors.items():
            values[live] = getattr(rows.links, name)
        rows.offsets, rows.links = np.cumsum(counts), replace(links, **errors)
        return rows

    def _rows_of_one(
        self, scene: Scene, exact: Paths, which: np.ndarray, moments: np.ndarray, division: Division
    ) -> Paths:
        links = exact.links.take(which)
        mean, reception = self._store.mean_power(scene, links, moments, division, self.phases)
        rows = DiffuseRows(
            scene,
            links,
            mean,
            division.longest,
            reception.launcher.free_path,
            lambda: mean if len(mean.arrival) else reception.mean_power(moments, detailed=True),
            lambda frequencies: reception.reweighted(
                mean.blocks, [(scene, f) for f in frequencies]
            ),
        )
        errors = mean.gain_error / E_FOLDS_PER_DB, mean.spread_error / SPEED_OF_LIGHT
        return Paths(
            rows.length / SPEED_OF_LIGHT,
            rows.gain if self.phases or has_arrays(scene) else rows.amplitude,
            offsets=rows.offsets,
            links=replace(links, gain_error=errors[0], spread_error=errors[1]),
            frequency=scene.frequency,
            kind_code=DIFFUSE,
            provider=rows,
            notes=_notes(scene, mean),
        )


def division_of(scene: Scene, order: int, anchor: Scene | None = None) -> Division:
    transmissions, losses, loss = exact_limits(scene, anchor)
    given = "max_transmissions" in scene.trace.model_fields_set
    return Division(
        order,
        transmissions,
        loss,
        np.zeros((len(scene.room.surfaces), 2), np.int64) if losses is None else losses,
        has_remainder(scene),
        True,
        scene.trace.max_transmissions if given else 30_000,
        min(max_length(scene), float(SLOT_EDGES[-1])),
    )


def _notes(scene: Scene, mean: MeanPower) -> list[str]:
    parts = ["scattered power"] * scatters(scene)
    parts += ["all that the exact paths leave out"] * has_remainder(scene)
    notes = [
        f"The diffuse rows carry the mean of {', and of '.join(parts)}, from Monte Carlo rays "
        f"(seed {scene.seed}). They are random plane waves, not routes."
    ]
    if has_clutter(scene) and not MEASURED_BAND[0] <= scene.frequency <= MEASURED_BAND[1]:
        notes.append(Note("The clutter presets were tested only from 1.8 to 60 GHz.", "warning"))
    if not mean.settled.all():
        text = (
            f"The rays left some links less certain than trace.accuracy, {scene.trace.accuracy:g} "
            "dB: see path_gain_error_db and rms_delay_spread_error_ns, or raise trace.max_rays."
        )
        notes.append(Note(text, "warning"))
    if (mean.power[:, -_LAST_SLOTS:].sum(axis=1) > 0.01 * mean.power.sum(axis=1)).any():
        text = (
            f"The room still rings after {SLOT_EDGES[-1] / SPEED_OF_LIGHT * 1e6:.0f} µs, where the "
            "rays end, as a room without loss does. Its gain and delay spread are cut short."
        )
        notes.append(Note(text, "warning"))
    if 2 * max(scene.room.size) > SLOT_EDGES[-1] < max_length(scene):
        text = (
            f"The rays end after {SLOT_EDGES[-1]:.0f} m, less than twice the room's length. Later "
            "power is missing, whatever the stated errors."
        )
        notes.append(Note(text, "warning"))
    return notes
