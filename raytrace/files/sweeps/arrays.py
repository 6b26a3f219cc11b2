"""Find the axis and the traces among the variables of a MATLAB or NumPy file."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import (
    Axis,
    Column,
    ReadOptions,
    is_ordered,
    make_axis,
    table_columns,
)
from raytrace.files.sweeps.labels import ColumnLabel, parameter_name, ports, read_label
from raytrace.files.sweeps.limits import MAX_ARRAY_BYTES, MAX_NESTING, MAX_PORTS, MAX_VARIABLES

_S_MATRIX = re.compile(r"(.*\.)?(s|s_?par\w*|s_?mat\w*|parameters)", re.IGNORECASE)
_IN_DELAY = re.compile(r"(?<![a-z])(cir|pdp|impulse)", re.IGNORECASE)
_WIDEST_TABLE = 33


@dataclass
class Variables:
    """The numeric arrays found so far, and what is left of the limits on unpacking them."""

    file: Path
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    bytes_left: int = MAX_ARRAY_BYTES
    _kept: int = 0
    _visited: int = 0

    def spend(self, size: int) -> None:
        """Count bytes that are unpacked."""
        self.bytes_left -= size
        self._refuse_if(self.bytes_left < 0, f"unpacks to over {MAX_ARRAY_BYTES >> 20} MiB")

    def keep(self, count: int, *, is_complex: bool) -> None:
        """Count numbers that are kept, in double precision."""
        self._kept += count * (16 if is_complex else 8)
        self._refuse_if(self._kept > MAX_ARRAY_BYTES, f"holds over {MAX_ARRAY_BYTES >> 20} MiB")

    def visit(self, depth: int, count: int = 1) -> None:
        self._visited += count
        self._refuse_if(depth > MAX_NESTING, f"nests more than {MAX_NESTING} deep")
        self._refuse_if(self._visited > MAX_VARIABLES, f"has over {MAX_VARIABLES} variables")

    def add(self, name: str, values: np.ndarray) -> None:
        if values.dtype.kind in "fciu" and values.size > 1:
            with np.errstate(all="ignore"):
                kind = complex if values.dtype.kind == "c" else float
                self.arrays[name] = np.squeeze(values).astype(kind, copy=False)

    def _refuse_if(self, condition: bool, cause: str) -> None:
        if condition:
            fix = "save the sweeps alone, in smaller files"
            raise InputError(f"the file {cause}", file=self.file, fix=fix)


def array_columns(found: Variables, options: ReadOptions) -> list[Column]:
    arrays, file = found.arrays, found.file
    if not arrays:
        raise InputError("the file holds no array of numbers", file=file)
    labels = {name: _label(name, values) for name, values in arrays.items()}
    axes = _axes(arrays, labels, options, file)
    columns: list[Column] = []
    for name, values in arrays.items():
        label = labels[name]
        if name in axes or label.part in ("frequency", "delay", "other"):
            continue
        axis = _axis_for(name, values, axes)
        if axes and axis is None:
            continue
        if axis is None and (table := _as_table(values, options)) is not None:
            unnamed = [ColumnLabel("unknown")] * table.shape[1]
            own = table_columns(unnamed, table, options, file)
            columns += [
                replace(c, label=replace(c.label, trace=c.label.trace or name)) for c in own
            ]
            continue
        length = max(values.shape) if axis is None else len(axis.values)
        along = max(i for i, size in enumerate(values.shape) if size == length)
        values = np.moveaxis(values, along, -1)
        square = values.ndim == 3 and values.shape[0] == values.shape[1] <= MAX_PORTS
        if square and _S_MATRIX.fullmatch(name):
            columns += [
                Column(replace(label, trace=parameter_name(i + 1, j + 1)), values[i, j], axis)
                for i, j in np.ndindex(values.shape[:2])
            ]
        else:
            columns.append(Column(label, values, axis))
    on_frequency = [c for c in columns if c.axis is None or c.axis.domain == "frequency"]
    return columns if options.trace else on_frequency or columns


def _label(name: str, values: np.ndarray) -> ColumnLabel:
    owner, _, own = name.rpartition(".")
    label = read_label(own)
    if np.iscomplexobj(values) and (values.imag.any() or label.part not in ("frequency", "delay")):
        label = ColumnLabel("complex", label.trace if ports(label.trace) else own)
    elif label.part == "unknown" and not ports(label.trace):
        label = replace(label, trace=own)
    return replace(label, trace=f"{owner}.{label.trace}") if "{" in owner else label


def _axes(
    arrays: dict[str, np.ndarray], labels: dict[str, ColumnLabel], options: ReadOptions, file: Path
) -> dict[str, Axis]:
    """The vectors that are named as axes; failing those, one that can only be an axis."""
    lengths = [size for values in arrays.values() for size in set(values.shape)]
    shared = {size for size, count in zip(*np.unique(lengths, return_counts=True), strict=True)
              if count > 1}  # fmt: skip
    vectors = {}
    for name, values in arrays.items():
        if values.ndim == 2 and labels[name].part in ("frequency", "delay"):  # one copy a sweep
            values = values[0] if (values == values[0]).all() else values[:, 0]
        if values.ndim == 1 and len(values) in shared and is_ordered(values):
            vectors[name] = values.real
    named = [name for name in vectors if labels[name].part in ("frequency", "delay")]
    if not named and not options.frequencies:
        named = [name for name in vectors if labels[name].part == "unknown"][:1]
    axes, errors = {}, []
    for name in named:
        try:
            axes[name] = make_axis(labels[name], vectors[name], options, file)
        except InputError as error:
            errors.append((labels[name].part, error))
    for part, fault in errors:  # a vector of time stamps does not spoil a good frequency axis
        if part == "frequency" or not (axes or options.frequencies):
            raise fault
    return axes


def _axis_for(name: str, values: np.ndarray, axes: dict[str, Axis]) -> Axis | None:
    """Of the axes that fit, the one in the same struct and of the domain that the name implies."""
    domain = "delay" if _IN_DELAY.search(name) else "frequency"
    sibling = name.rpartition(".")[0]
    fitting = [
        (key.rpartition(".")[0] == sibling, axis.domain == domain, len(axis.values), axis)
        for key, axis in axes.items()
        if len(axis.values) in values.shape
    ]
    return max(fitting, key=lambda fit: fit[:3])[3] if fitting else None


def _as_table(values: np.ndarray, options: ReadOptions) -> np.ndarray | None:
    """A matrix whose first column, or row, is the axis."""
    if values.ndim != 2 or min(values.shape) > _WIDEST_TABLE:
        return None
    table = values if values.shape[0] >= values.shape[1] else values.T
    return table if options.columns or is_ordered(table[:, 0]) else None
