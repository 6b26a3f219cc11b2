"""The figures and cuts of an antenna model or a pattern file, and its export as a table."""

import os
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from antennas import sphere
from antennas.figures import Figures, axial_ratio_db, figures_of
from antennas.models import Model
from antennas.pattern import Shape, SphereShape
from antennas.tabulated import TabulatedPattern
from raytrace.files.errors import InputError
from raytrace.files.patterns.checks import checked_pattern
from raytrace.files.patterns.table import FORMAT, FORMAT_COLUMN
from raytrace.results.atomic import atomic_file
from raytrace.results.csv import write_csv
from raytrace.results.result import Result
from raytrace.results.table import Table
from raytrace.scene.devices.antenna import (
    AntennaLike,
    antenna_spec,
    build_pattern,
    parse_frequency,
    plain_errors,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AntennaResult(Result):
    """`summary` holds the figures, and the table `cuts` the two planes through the peak."""

    kind: ClassVar[str] = "antenna"

    pattern: Model | TabulatedPattern

    def export(self, out: str | os.PathLike[str]) -> None:
        """Write the pattern to `out`, as a CSV table that `antenna: {file: ...}` reads back."""
        with atomic_file(os.fspath(out)) as draft:
            write_csv(draft, _pattern_table(self.pattern, self.summary["frequency_hz"]))


def describe_antenna(
    name_or_file: AntennaLike, *, frequency: float | str | None = None, **options: Any
) -> AntennaResult:
    """Peak gain, beamwidths, mean gain and cuts of a model or of a pattern file.

    `options` are the keys of a scene's `antenna:`. A file with several frequencies is described
    at `frequency` (Hz), or else at its lowest. Gains are None where the file has no level in dBi.
    `name_or_file` is as in `load_antenna`.
    """
    with plain_errors():
        hertz = parse_frequency(frequency)
        spec = antenna_spec(name_or_file, options)
    if spec.model is None and (spec.axial_ratio is not None or spec.cross_polar is not None):
        raise InputError(
            "a file's polarization is replaced only in a scene", fix="remove the option"
        )
    pattern = build_pattern(spec)
    if isinstance(pattern, TabulatedPattern):
        pattern = checked_pattern(pattern, hertz)
        hertz = pattern.clamped(hertz or 0) or None
        figures = figures_of(pattern.samples(hertz or 0))
        summary = _summary(pattern.name, hertz, figures) | _file_facts(pattern, hertz)
    else:
        if pattern.needs_frequency and hertz is None:
            raise InputError("an antenna of fixed dimensions needs a frequency", fix="give one")
        figures = figures_of(pattern.shape(hertz or 0))
        summary = _summary(pattern.name, hertz, figures) | {"description": pattern.summary}
    tables = {"cuts": _cuts_table(figures, summary)}
    return AntennaResult(tables=tables, summary=summary, notes=pattern.notes, pattern=pattern)


def _summary(name: str, frequency: float | None, figures: Figures) -> dict[str, Any]:
    rounded = {
        "peak_gain_dbi": figures.peak_gain_db,
        **{f"beamwidth_{plane}_deg": width for plane, width in figures.beamwidths.items()},
        "mean_gain": figures.mean_gain,
        "directivity_dbi": figures.peak_gain_db - 10 * np.log10(figures.mean_gain),
        "peak_theta_deg": figures.peak_theta,
        "peak_phi_deg": figures.peak_phi,
        "front_to_back_db": figures.front_to_back_db if figures.front_to_back_db < 150 else None,
        "axial_ratio_db": axial_ratio_db(figures.peak_field),
    }
    for key, value in rounded.items():
        # Rounding error would show as 89.99999999999999 for 90; adding zero clears a minus.
        rounded[key] = value if value is None else float(f"{round(value, 12):.9g}") + 0.0
    return {"name": name, "frequency_hz": frequency, **rounded}


def _file_facts(pattern: TabulatedPattern, frequency: float | None) -> dict[str, Any]:
    peak = np.interp(frequency or 0, pattern.frequencies or [0], pattern.peak_samples_db)
    facts: dict[str, Any] = {
        "file_format": pattern.format,
        "quantity": pattern.quantity,
        "peak_sample_db": round(float(peak), 9),
        "frequencies_hz": list(pattern.frequencies),
    }
    unknown = [] if pattern.level == "gain" else ["peak_gain_dbi", "mean_gain"]
    if "vertical" not in pattern.planes:
        unknown += [f"beamwidth_{plane}_deg" for plane in ("vertical", "phi0", "phi90")]
    if not pattern.polarized:
        unknown.append("axial_ratio_db")
    return facts | dict.fromkeys(unknown)


def _cuts_table(figures: Figures, summary: dict[str, Any]) -> Table:
    """Azimuth for the horizontal cut and elevation for the vertical one, from −180 to 180."""
    planes = [p for p in ("horizontal", "vertical") if summary[f"beamwidth_{p}_deg"] is not None]
    angles, levels = [], []
    for plane in planes:
        angle, level = figures.cuts[plane]
        angle = np.round(((90 - angle if plane == "vertical" else angle) + 180) % 360 - 180, 9)
        order = np.argsort(angle)[np.r_[: len(angle), 0]]
        angles.append(np.r_[angle[order[:-1]], angle[order[0]] + 360])
        levels.append(level[order])
    return {
        "cut": np.repeat(np.array(planes, object), [len(angle) for angle in angles]),
        "angle_deg": np.concatenate(angles),
        "level_db" if summary["peak_gain_dbi"] is None else "gain_dbi": np.concatenate(levels),
    }


def _pattern_table(pattern: Model | TabulatedPattern, frequency: float | None) -> Table:
    if isinstance(pattern, Model):
        fields = [_sampled(pattern.shape(frequency or 0))]
        frequencies = [frequency] if pattern.needs_frequency else []
        polarized, level = True, "gain_{}dbi"
    else:
        fields, frequencies = list(pattern.fields), list(pattern.frequencies)
        polarized, level = pattern.polarized, _LEVEL_COLUMNS[pattern.level]
    # With a dozen azimuths, an omnidirectional antenna reads back as a sphere, not as a cut.
    fields = [np.repeat(field, 12, axis=1) if field.shape[1] == 1 else field for field in fields]
    grids = [np.broadcast_arrays(*sphere.grid_angles(*field.shape[:2])) for field in fields]
    flat = np.concatenate([field.reshape(-1, 2) for field in fields])
    table = {
        "theta_deg": np.concatenate([theta.ravel() for theta, _ in grids]),
        "phi_deg": np.concatenate([phi.ravel() for _, phi in grids]),
    }
    if polarized:
        for name, component in zip(("theta", "phi"), flat.T, strict=True):
            table[level.format(f"{name}_")] = sphere.decibels(abs(component) ** 2)
            table[f"phase_{name}_deg"] = np.degrees(np.angle(component))
    else:
        table[level.format("")] = sphere.decibels(sphere.gain_of(flat))
    if frequencies:
        table["frequency_hz"] = np.repeat(np.array(frequencies), [f.size // 2 for f in fields])
    rounded = {name: values.round(5) + 0.0 for name, values in table.items()}
    return rounded | {FORMAT_COLUMN: np.full(len(flat), FORMAT)}


_LEVEL_COLUMNS = {"gain": "gain_{}dbi", "relative": "relative_gain_{}db", "received": "level_{}db"}


def _sampled(shape: Shape) -> np.ndarray:
    """A model on a grid with some 25 steps across its beam, as far as a table can hold them."""
    if isinstance(shape, SphereShape):
        return shape.field
    wanted = 25 * 180 / figures_of(shape).beamwidths["vertical"]
    counts = (180, 360, 720, 1800) if shape.axis == "z" else (180, 360, 720)
    bands = next((count for count in counts if count >= wanted), counts[-1])
    theta, phi = sphere.grid_angles(bands + 1, 1 if shape.axis == "z" else 2 * bands)
    along = sphere.basis(theta, phi)[0, ..., 2 if shape.axis == "z" else 0]
    distinct, index = np.unique(np.arccos(along).round(12), return_inverse=True)
    pieces = [
        shape.amplitude(part) for part in np.array_split(distinct, len(distinct) // 20_000 + 1)
    ]
    return np.concatenate(pieces)[index.reshape(along.shape), np.newaxis] * np.array(shape.jones)
