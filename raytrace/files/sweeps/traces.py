"""Join columns into traces, and choose the trace that is the link."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from raytrace.files.errors import InputError
from raytrace.files.sweeps.columns import NAME_THE_COLUMNS, Axis, Column
from raytrace.files.sweeps.inference import ANGLES, LEVELS, settle
from raytrace.files.sweeps.labels import parameters_in, ports

MUCH_STRONGER_DB = 10.0
_PLACEHOLDER = 1e-10  # analysers fill the parameters that they did not measure with 0 or -200 dB
_SLOT = {**dict.fromkeys(LEVELS, "level"), **dict.fromkeys(ANGLES, "angle")}


class HalfSweepError(InputError):
    """The file holds a phase, or a real or imaginary part, and needs its other half."""


@dataclass(eq=False)
class Trace:
    name: str
    file: Path
    columns: list[Column] = field(default_factory=list)
    copy: int = 1  # counts the traces of one name
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        name = self.name or "data"
        return name if self.copy == 1 else f"{name}#{self.copy}"

    @property
    def axis(self) -> Axis | None:
        return self.columns[0].axis

    @cached_property
    def parts(self) -> dict[str, Column]:
        return {column.label.part: column for column in settle(self.columns, self.file)}

    @property
    def has_phase(self) -> bool:
        return any(part in self.parts for part in ("complex", "im", *ANGLES))

    @cached_property
    def values(self) -> np.ndarray:
        """Amplitudes: complex, or real where there is no phase."""
        parts = {part: column.values for part, column in self.parts.items()}
        with np.errstate(all="ignore"):  # the caller finds what is not finite, and its line
            if "complex" in parts:
                return parts["complex"]
            if "re" in parts and "im" in parts:
                return parts["re"] + 1j * parts["im"]
            level = self._magnitude()
            if "degrees" in parts:
                return level * np.exp(1j * np.radians(parts["degrees"]))
            return level * np.exp(1j * parts["radians"]) if "radians" in parts else level

    def takes(self, column: Column) -> bool:
        """Whether `column` is a further part of this trace."""
        mine, theirs = self.axis, column.axis
        if column.values.shape != self.columns[0].values.shape:
            return False
        if mine is not theirs and not (
            mine and theirs and np.array_equal(mine.values, theirs.values, equal_nan=True)
        ):
            return False
        slots = [_SLOT.get(c.label.part, c.label.part) for c in self.columns]
        slot = _SLOT.get(column.label.part, column.label.part)
        return slot not in slots or slot == "unknown"

    def _magnitude(self) -> np.ndarray:
        if column := self.parts.get("db"):
            # A loss is the gain's negative, except on analysers that plot it below zero.
            is_loss = column.label.is_loss and np.nanmedian(column.values) > 0
            return 10 ** (column.values / (-20 if is_loss else 20))
        if column := self.parts.get("linear") or self.parts.get("power"):
            if (column.values < 0).any():
                raise InputError(
                    f"{self.title} is labelled linear but has negative values",
                    file=self.file,
                    fix=f"if they are dB, correct the heading or {NAME_THE_COLUMNS}",
                )
            return column.values if "linear" in self.parts else np.sqrt(column.values)
        if "re" in self.parts and self.axis and self.axis.domain == "delay":
            return self.parts["re"].values
        held = "an imaginary part" if "im" in self.parts else "a phase"
        held = "a real part" if "re" in self.parts else held
        raise HalfSweepError(
            f"the file holds only {held} of {self.title}, and no magnitude",
            file=self.file,
            fix="give the file with the other half too: raytrace analyze MAGNITUDE_FILE PHASE_FILE",
        )


def join(columns: list[Column], file: Path) -> list[Trace]:
    """Traces in the file's order, memories last. An unnamed column completes the one before it."""
    traces: list[Trace] = []
    by_name: dict[str, list[Trace]] = {}
    copies: Counter[str] = Counter()
    for column in sorted(columns, key=lambda column: column.label.is_memory):
        name = column.label.trace
        candidates = by_name.get(name, [])[-4:]
        if traces and column.label.part in ("im", *ANGLES) and _may_complete(traces[-1], name):
            candidates.append(traces[-1])
        trace = next((trace for trace in candidates if trace.takes(column)), None)
        if trace is None:
            copies[name] += 1
            trace = Trace(name, file, copy=copies[name])
            traces.append(trace)
            by_name.setdefault(name, []).append(trace)
        trace.columns.append(column)
    return traces


def choose(traces: list[Trace], wanted: str | None, file: Path) -> list[Trace]:
    """The trace or traces to analyse; their notes and warnings tell of the choice."""
    if not traces:
        raise InputError("the file holds no trace of a sweep", file=file, fix=NAME_THE_COLUMNS)
    if wanted:
        return _named(traces, wanted, file)
    links = [trace for trace in traces if not _is_reflection(trace.name)]
    if not links:
        raise InputError(
            f"the file holds no transmission trace, only {_titles(traces)}",
            file=file,
            fix=f"save S21 on the analyser, or use --trace {traces[0].title} if that is the link",
        )
    for keep in (_is_measured, lambda t: ports(t.name), lambda t: _level_db(t) > -np.inf):
        links = [trace for trace in links if keep(trace)] or links
    if len(links) == 1:
        return links
    chosen = _likeliest(links)
    if chosen is None:
        raise InputError(
            f"several traces could be the link: {_titles(links)}",
            file=file,
            fix=f"name one, as in --trace {links[0].title}, or take each with --trace all",
        )
    others = [trace for trace in links if trace is not chosen]
    chosen.notes.append(f"Took {chosen.title}; the file also holds {_titles(others)}.")
    stronger = [t for t in others if _level_db(t) > _level_db(chosen) + MUCH_STRONGER_DB]
    if stronger:
        excess = max(map(_level_db, stronger)) - _level_db(chosen)
        chosen.warnings.append(
            f"{_titles(stronger)} {'is' if len(stronger) == 1 else 'are up to'} {excess:.0f} dB "
            f"stronger than {chosen.title}; if that is the link, name it with --trace."
        )
    return [chosen]


def _may_complete(trace: Trace, name: str) -> bool:
    """An unnamed phase belongs to the trace before it, and so does Anritsu's PHASE2 to LOGMAG1."""
    return not name or (name.isdigit() and trace.name.isdigit())


def _named(traces: list[Trace], wanted: str, file: Path) -> list[Trace]:
    key = wanted.strip().lower()
    if key == "all":
        return [trace for trace in traces if not _is_reflection(trace.name)] or traces
    keys = [key] if "#" in key else [key, *(name.lower() for name in parameters_in(key))]
    for key in keys:
        for trace in traces:
            if trace.title.lower() == key:
                return [trace]
    raise InputError(
        f"the file has no trace {wanted!r}", file=file, fix=f"choose from {_titles(traces)}"
    )


def _likeliest(links: list[Trace]) -> Trace | None:
    """S21, or the forward direction where the file holds just one pair of ports."""
    pairs = {frozenset(ports(trace.name) or [trace.name]) for trace in links}
    forward = [trace for trace in links if trace.name == "S21"]
    if not forward and len(pairs) == 1 and ports(links[0].name):
        forward = [trace for trace in links if trace.name == max(t.name for t in links)]
    if not forward:
        forward = [t for t in links if t.columns[0].label.part == "complex"]
        return forward[0] if len(forward) == 1 else None
    return max(forward, key=lambda trace: _is_measured(trace) and trace.has_phase)


def _is_reflection(name: str) -> bool:
    pair = ports(name)
    return pair is not None and pair[0] == pair[1]


def _is_measured(trace: Trace) -> bool:
    """False for a column of something else, such as a position, and for half a trace."""
    try:
        return trace.values.size > 0
    except InputError:
        return False


def _level_db(trace: Trace) -> float:
    if not _is_measured(trace):
        return -np.inf
    power = abs(np.vdot(trace.values, trace.values)) / trace.values.size
    if not power < np.inf:  # measured, but damaged: it must be refused, not passed over
        return 0.0
    return 10 * math.log10(power) if power > 1.001 * _PLACEHOLDER**2 else -np.inf


def _titles(traces: list[Trace]) -> str:
    more = f" and {len(traces) - 16} more" if len(traces) > 16 else ""
    return ", ".join(trace.title for trace in traces[:16]) + more
