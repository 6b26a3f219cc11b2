"""Reflection and transmission of a plane wave at a wall of flat layers.

The method is that of characteristic matrices (Born and Wolf, Principles of Optics, 1.6), with
time factor exp(+jωt). A wave is the pair (u, v) of its tangential fields, carried from the back
of the wall to its front: u is E for TE and H for TM, and v = q·u in a single travelling wave,
where q = s for TE, q = s/ε for TM, and s = √(ε − sin²θ). All quantities are dimensionless.

A wall is a `stack`, one row a medium from front to back: its ε, and k·thickness in the real
part of the second column. The last row is what lies behind; its second column holds the
roughness k·h of the face instead, and as its imaginary part what scattering takes of the field.
In a wall that transmits, the first row's imaginary part there is a further loss, in nepers.
"""

import numpy as np

from materials.constants import PERFECT_LOSS
from materials.elementary import decay, decaying_root, reciprocal, scale, turn
from materials.jit import LANES, formula, kernel, routine

_GRAZING = 1e-12  # keeps s away from zero in air

#: Size of the work array of `fill_reflection`.
REFLECTION_WORK = 12 * LANES


@formula
def _normal_index(permittivity: complex, cosine: float) -> complex:
    return decaying_root(complex(permittivity.real - 1 + cosine * cosine, permittivity.imag))


@formula
def _passage(index: complex, depth: float) -> complex:
    """exp(−j·k·d·s): what one crossing of a layer does to a wave."""
    return scale(turn(-depth * index.real), decay(depth * index.imag))


@formula
def _through_layer(u: complex, v: complex, q: complex, passage: complex) -> tuple[complex, complex]:
    """The fields in front of a layer, times `passage`, so that thick metal cannot overflow."""
    half_echo = scale(passage * passage, 0.5)
    even, odd = 0.5 + half_echo, 0.5 - half_echo
    return even * u + odd * v * reciprocal(q), odd * q * u + even * v


@formula
def _at_front(u: complex, v: complex, cosine: float) -> tuple[complex, complex]:
    """Reflection, and transmission without the layers' passages."""
    inverse = reciprocal(scale(u, cosine) + v)
    return (scale(u, cosine) - v) * inverse, scale(inverse, 2 * cosine)


@formula
def _specular_share(face: complex, cosine: float) -> float:
    """exp(−2(k·h·cosθ)²): the mean field off a face of rms height h (Ament 1953)."""
    return decay(-2 * (face.real * cosine) ** 2) * (1 - face.imag)


@routine
def wall_coefficients(
    stack: np.ndarray, cosine: float, from_behind: bool
) -> tuple[complex, complex, complex, complex]:
    """r_TE, r_TM, t_TE and t_TM, the last two relative to the air that the wall replaces."""
    cosine = max(cosine, _GRAZING)
    layers = len(stack) - 1
    u_te = u_tm = carried = 1 + 0j
    v_te = _normal_index(stack[layers, 0], cosine)
    v_tm = v_te * reciprocal(stack[layers, 0])
    for step in range(layers):
        layer = step if from_behind else layers - 1 - step
        permittivity, depth = stack[layer, 0], stack[layer, 1].real
        index = _normal_index(permittivity, cosine)
        passage = _passage(index, depth)
        u_te, v_te = _through_layer(u_te, v_te, index, passage)
        u_tm, v_tm = _through_layer(u_tm, v_tm, index * reciprocal(permittivity), passage)
        carried *= passage * turn(depth * cosine)
    if layers and stack[0, 1].imag > 0:
        carried = scale(carried, decay(-stack[0, 1].imag))
    r_te, t_te = _at_front(u_te, v_te, cosine)
    r_tm, t_tm = _at_front(u_tm, v_tm, cosine)
    share = _specular_share(stack[layers, 1], cosine) if stack[layers, 1] != 0 else 1.0
    return scale(r_te, share), scale(r_tm, share), t_te * carried, t_tm * carried


@formula
def load(work: np.ndarray, row: int, lane: int) -> complex:
    """The complex number in two neighbouring rows of a work array."""
    return complex(work[row * LANES + lane], work[(row + 1) * LANES + lane])


@formula
def store(work: np.ndarray, row: int, lane: int, value: complex) -> None:
    work[row * LANES + lane] = value.real
    work[(row + 1) * LANES + lane] = value.imag


@formula
def _store_reflection(
    work: np.ndarray,
    lane: int,
    cosine: float,
    te: tuple[complex, complex],
    tm: tuple[complex, complex],
) -> None:
    store(work, 0, lane, _at_front(te[0], te[1], cosine)[0])
    store(work, 2, lane, _at_front(tm[0], tm[1], cosine)[0])


@formula
def _fill_layered(stack: np.ndarray, cosines: np.ndarray, work: np.ndarray) -> None:
    """Rows 0–3 of `work` carry u of TE and TM through the layers, and rows 4–7 v."""
    behind = stack[len(stack) - 1, 0]
    inverse = reciprocal(behind)
    for lane in range(LANES):
        cosine = max(cosines[lane], _GRAZING)
        store(work, 0, lane, 1 + 0j)
        store(work, 2, lane, 1 + 0j)
        index = complex(cosine) if behind == 1 else _normal_index(behind, cosine)
        store(work, 4, lane, index)
        store(work, 6, lane, index * inverse)
    for layer in range(len(stack) - 2, -1, -1):
        permittivity, depth = stack[layer, 0], stack[layer, 1].real
        inverse = reciprocal(permittivity)
        # Three short loops keep the processor busier than one long chain of dependent steps.
        for lane in range(LANES):
            store(work, 8, lane, _normal_index(permittivity, max(cosines[lane], _GRAZING)))
        for lane in range(LANES):
            store(work, 10, lane, _passage(load(work, 8, lane), depth))
        for lane in range(LANES):
            index, passage = load(work, 8, lane), load(work, 10, lane)
            u, v = _through_layer(load(work, 0, lane), load(work, 4, lane), index, passage)
            store(work, 0, lane, u)
            store(work, 4, lane, v)
            q = index * inverse
            u, v = _through_layer(load(work, 2, lane), load(work, 6, lane), q, passage)
            store(work, 2, lane, u)
            store(work, 6, lane, v)
    for lane in range(LANES):
        te = load(work, 0, lane), load(work, 4, lane)
        tm = load(work, 2, lane), load(work, 6, lane)
        _store_reflection(work, lane, max(cosines[lane], _GRAZING), te, tm)


@routine
def fill_reflection(stack: np.ndarray, cosines: np.ndarray, work: np.ndarray) -> None:
    """`wall_coefficients` for LANES rays at once: r_TE into rows 0–1 of `work`, r_TM into 2–3."""
    behind, face = stack[len(stack) - 1, 0], stack[len(stack) - 1, 1]
    if len(stack) > 1:
        _fill_layered(stack, cosines, work)
    elif behind.imag <= -PERFECT_LOSS:
        for lane in range(LANES):
            store(work, 0, lane, -1 + 0j)
            store(work, 2, lane, 1 + 0j)
    else:
        inverse = reciprocal(behind)
        for lane in range(LANES):
            store(work, 4, lane, _normal_index(behind, max(cosines[lane], _GRAZING)))
        for lane in range(LANES):
            cosine, index = max(cosines[lane], _GRAZING), load(work, 4, lane)
            _store_reflection(work, lane, cosine, (1 + 0j, index), (1 + 0j, index * inverse))
    if face != 0:
        for lane in range(LANES):
            share = _specular_share(face, cosines[lane])
            store(work, 0, lane, scale(load(work, 0, lane), share))
            store(work, 2, lane, scale(load(work, 2, lane), share))


@kernel
def fill_coefficients(stack: np.ndarray, cosines: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(cosines)):
        out[0, i], out[1, i], out[2, i], out[3, i] = wall_coefficients(stack, cosines[i], False)
