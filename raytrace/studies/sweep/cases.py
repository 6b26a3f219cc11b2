"""The cases of a sweep: every named case with every combination of the varied keys."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from raytrace.files.errors import InputError, did_you_mean, sentences
from raytrace.files.text import shortened
from raytrace.results.table import Table
from raytrace.scene.keys import plain
from raytrace.scene.scene import Scene
from raytrace.studies.sweep.values import (
    MAX_CASES,
    as_text,
    parse_values,
    unit_slip,
    value_column,
)

CASE = "case"

Vary = Mapping[str, str | Iterable[Any]]
NamedCases = Mapping[str, Mapping[str, Any] | None]


@dataclass(frozen=True, eq=False)
class Cases:
    """For each case its overrides, its label, and a row of `table`; `units` are by column."""

    overrides: list[dict[str, Any]]
    labels: list[str]
    table: Table
    units: dict[str, str]
    warnings: list[str]

    @contextmanager
    def blamed(self, index: int) -> Iterator[None]:
        """Let a fault name the case that it comes from."""
        try:
            yield
        except InputError as error:
            cause = f"in the case {shortened(self.labels[index], 200)}: {error.cause}"
            fix = sentences(error.fix, *self.warnings)
            raise InputError(cause, file=error.file, line=error.line, fix=fix) from None


def cases_of(scene: Scene, vary: Vary | None, named: NamedCases | None) -> Cases:
    """With neither argument, the cases are the scene's own. The last key varies fastest."""
    if not vary and not named:
        named = scene.spec.cases
    if not vary and not named:
        fix = "give --vary KEY=A,B,C or --case 'NAME: KEY=VALUE', or add cases to the scene"
        raise InputError("there is nothing to sweep", fix=fix)
    changes = {str(name): _changes(name, each) for name, each in (named or {}).items()}
    axes = {str(key).strip(): _values(key, values) for key, values in (vary or {}).items()}
    for name, own in changes.items():
        if both := next((key for key in own if key in axes), None):
            cause = f"{shortened(both)} is varied, and the case {shortened(name)} sets it too"
            raise InputError(cause, fix="keep one of the two")
    sizes = [max(len(changes), 1), *map(len, axes.values())]
    if math.prod(sizes) > MAX_CASES:
        cause = f"that makes {math.prod(sizes):,} cases, and the limit is {MAX_CASES:,}"
        raise InputError(cause, fix="give fewer values, or sweep the keys one at a time")

    picks = np.array(list(itertools.product(*map(range, sizes))))
    names, overrides, labels = list(changes), [], []
    for case, *chosen in picks.tolist():
        varied = {key: axes[key][pick] for key, pick in zip(axes, chosen, strict=True)}
        overrides.append((changes[names[case]] if names else {}) | varied)
        words = [f"{key}={as_text(value)}" for key, value in varied.items()]
        labels.append(", ".join(names[case : case + 1] + words))
    table: Table = {CASE: np.array(names, object)[picks[:, 0]]} if names else {}
    units = {}
    for (key, values), column in zip(axes.items(), picks.T[1:], strict=True):
        tabled, units[key] = value_column(values)
        table[key] = tabled[column]
    slips = [f"In {key}, {text}" for key, values in axes.items() if (text := unit_slip(values))]
    return Cases(overrides, labels, table, units, slips)


def own_case(scene: Scene, name: str) -> tuple[str, Mapping[str, Any] | None]:
    """One of the scene's cases, by its name in any letter case."""
    cases = scene.spec.cases
    for known in sorted(cases, key=lambda known: known != name):
        if known.lower() == name.lower():
            return known, cases[known]
    fix = did_you_mean(name, cases) if cases else "define it: --case 'NAME: KEY=VALUE; KEY=VALUE'"
    raise InputError(f"the scene has no case named {shortened(name)}", fix=fix)


def _changes(name: str, changes: Mapping[str, Any] | None) -> dict[str, Any]:
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError(f"the case {shortened(name)} must map KEYs to values")
    return dict(plain(changes or {}))


def _values(key: str, values: str | Iterable[Any]) -> list[Any]:
    try:
        if isinstance(values, str):
            found = parse_values(values)
        elif isinstance(values, Iterable) and not isinstance(values, Mapping):
            found = plain(list(itertools.islice(values, MAX_CASES + 1)))
        else:
            found = [plain(values)]
        if not found:
            raise ValueError("there are no values; give them as A,B,C")
    except ValueError as error:
        raise InputError(f"cannot vary {shortened(key, 100)}: {error}") from None
    return list(found)
