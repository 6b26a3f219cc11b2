"""An antenna given as a Python function.

It is sampled at once, into text that stands in the scene's data. So the scene can be saved, sent to
a worker and opened again, and no stored file ever holds code.
"""

import base64
import re
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from antennas import sphere
from antennas.tabulated import TabulatedPattern
from raytrace.channel.notices import warn
from raytrace.files.errors import InputError

PREFIX = "sampled-1:"
#: Rows of θ by columns of φ: every half degree, or finer if φ does not matter.
GRID, AXIAL_GRID = (361, 720), (5761, 1)
#: A warning comes if the field between samples is off by more than this, in rms.
COARSE = 0.1
_TEXT = re.compile(rf"{PREFIX}(\w{{1,60}}):(\d{{1,4}}):(\d{{1,3}}):([01]):([\w+/=]+)")
_FIX = "write f(theta, phi), in radians, that gives the field (F_theta, F_phi) or one amplitude"


def sampled(function: Callable[..., Any]) -> str:
    """The text that stands for a function of θ and φ."""
    field = _field(function, *sphere.grid_angles(*GRID))
    if np.abs(field - field[:, :1]).max() <= 1e-9 * np.abs(field).max():
        field = _field(function, *sphere.grid_angles(*AXIAL_GRID))
    if not 1e-15 < (peak := np.abs(field).max()) < 1e6:
        raise InputError(f"the antenna's function gives fields of up to {peak:g}", fix=_FIX)
    # Half a step off the grid; a sharp cut-off has few such places, and is let pass.
    theta = (np.arange(len(field) - 1)[:, None] + 0.5) * 180 / (len(field) - 1)
    phi = (np.arange(0, field.shape[1], 2) + 0.5) * 360 / field.shape[1]
    exact = _field(function, theta, phi)
    missed = sphere.gain_of(sphere.sample(field, theta, phi) - exact)
    is_coarse = missed.sum() > COARSE**2 * sphere.gain_of(exact).sum()
    name = re.sub(r"\W", "", getattr(function, "__name__", "")[:60]) or "function"
    packed = base64.b64encode(zlib.compress(field.astype("<c8").tobytes(), 1)).decode()
    return f"{PREFIX}{name}:{len(field)}:{field.shape[1]}:{is_coarse:d}:{packed}"


def pattern_of(text: str) -> TabulatedPattern:
    """The pattern in a text from `sampled`."""
    try:
        name, rows, columns, is_coarse, packed = _TEXT.fullmatch(text).groups()  # type: ignore[union-attr]
        shape = (int(rows), int(columns))
        if shape not in (GRID, AXIAL_GRID):
            raise ValueError
        data = zlib.decompressobj().decompress(base64.b64decode(packed), shape[0] * shape[1] * 16)
        field = np.frombuffer(data, "<c8").reshape(*shape, 2).astype(complex)
    except (AttributeError, ValueError, zlib.error):
        fix = "give a function from Python; a scene file names a model or a pattern file"
        raise InputError("these are not the samples of a function", fix=fix) from None
    peak = float(sphere.decibels(sphere.gain_of(field).max()))
    pattern = TabulatedPattern(name, (field,), format="function", peak_samples_db=(peak,))
    step = f"The function is sampled every {180 / (shape[0] - 1):g}°"
    if is_coarse == "1":
        warn(f"{name}: {step}, which misses some of its detail.")
    return pattern.noting(f"{step}{', which misses some of its detail' * (is_coarse == '1')}.")


def _field(function: Callable[..., Any], theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """complex[θ, φ, 2] at angles in degrees."""
    theta, phi = (np.array(a) for a in np.broadcast_arrays(np.radians(theta), np.radians(phi)))
    # A hair off the poles, where many formulas are 0/0.
    theta = theta.clip(1e-7, np.pi - 1e-7)
    with np.errstate(all="ignore"):
        try:
            field = _components(function(theta, phi), theta.shape)
        except (TypeError, ValueError):  # written for single numbers, with `math` or `if`
            try:
                each = map(function, theta.ravel().tolist(), phi.ravel().tolist())
                field = np.array(list(each), complex).reshape(*theta.shape, -1)
                field = _components(field[..., 0] if field.shape[2] == 1 else field, theta.shape)
            except (TypeError, ValueError) as error:
                raise InputError(f"the antenna's function fails: {error}", fix=_FIX) from error
    if not (finite := np.isfinite(field).all(axis=2)).all():
        where = "θ = {:.4g}°, φ = {:.4g}°".format(*np.degrees([theta[~finite], phi[~finite]])[:, 0])
        raise InputError(f"the antenna's function gives no finite field at {where}", fix=_FIX)
    return field


def _components(value: Any, shape: tuple[int, ...]) -> np.ndarray:
    if not isinstance(value, tuple | list):
        value = np.asarray(value, complex)
        if value.shape == (*shape, 2):
            return value
        if value.shape[:-1] == shape:
            raise ValueError(f"it gives {value.shape[-1]} components")
        value = value if value.shape in ((2, *shape), (2,)) else (value, 0)
    if len(value) != 2:
        raise ValueError(f"it gives {len(value)} components")
    return np.stack([np.broadcast_to(np.asarray(part, complex), shape) for part in value], axis=-1)
