"""Which of a file's patterns to take."""

from collections import Counter
from dataclasses import replace

import numpy as np

from antennas.gridding import Samples
from raytrace.files.patterns.contents import Contents, PatternEntry, PatternText
from raytrace.files.patterns.headings import words_of
from raytrace.files.text import shortened


def chosen_entries(contents: Contents, source: PatternText) -> list[PatternEntry]:
    """One antenna: its entries differ only in frequency and component."""
    entries = _numbered(contents.entries)
    for wanted in source.options.select or ():
        entries = _selected(entries, wanted, source)
    sizes: Counter[str] = Counter()
    for entry in entries:
        sizes[entry.label] += len(entry.data.theta) if isinstance(entry.data, Samples) else 0
    if len(sizes) == 1:
        return entries
    if contents.must_select:
        cause = f"the file holds {len(sizes)} patterns: {_listed(entries)}"
        raise source.error(cause, fix="choose one with `select` in a scene, or --select")
    if joined := _joined_cuts(entries):
        return joined
    label = max(sizes, key=sizes.__getitem__)
    contents.notes.append(
        f"The file holds {len(sizes)} patterns ({_listed(entries)}). "
        f"This is {shortened(label, 80)}; `select` takes another."
    )
    return [entry for entry in entries if entry.label == label]


def _numbered(entries: list[PatternEntry]) -> list[PatternEntry]:
    """Tell apart, as `set 1`, `set 2` and so on, the entries that nothing else does."""
    seen: Counter[tuple] = Counter()
    numbers = []
    for entry in entries:
        key = entry.label, entry.component, entry.frequency
        seen[key] += 1
        numbers.append(seen[key])
    if max(numbers) == 1:
        return entries
    pairs = zip(entries, numbers, strict=True)
    return [replace(entry, label=f"{entry.label} set {number}".strip()) for entry, number in pairs]


def _selected(entries: list[PatternEntry], wanted: str, source: PatternText) -> list[PatternEntry]:
    words = " ".join(words_of(wanted))
    names = [" ".join(words_of(_name(entry))) for entry in entries]
    exact = [entry for entry, name in zip(entries, names, strict=True) if name == words]
    partly = [e for e, name in zip(entries, names, strict=True) if f" {words} " in f" {name} "]
    if not words or not partly:
        fix = f"choose from {_listed(entries)}" if any(names) else "it holds one; remove `select`"
        raise source.error(f"no pattern in the file is named {shortened(wanted)}", fix=fix)
    return exact or partly


def _name(entry: PatternEntry) -> str:
    return f"{entry.label} {entry.component}".strip()


def _listed(entries: list[PatternEntry]) -> str:
    names = list(dict.fromkeys(map(_name, entries)))
    return ", ".join(shortened(name, 80) for name in names[:8]) + (", ..." if names[8:] else "")


def _joined_cuts(entries: list[PatternEntry]) -> list[PatternEntry]:
    """One entry a frequency, if each entry is a different single cut; otherwise none."""
    cuts: dict[float | None, dict[tuple[bool, float], Samples]] = {}
    for entry in entries:
        if not isinstance(entry.data, Samples):
            return []
        conical, polar = np.ptp(entry.data.theta) == 0, np.ptp(entry.data.phi) == 0
        plane = bool(conical), float(entry.data.theta[0] if conical else entry.data.phi[0])
        if not (conical or polar) or plane in cuts.setdefault(entry.frequency, {}):
            return []
        cuts[entry.frequency][plane] = entry.data
    return [PatternEntry(Samples.joined(list(parts.values())), f) for f, parts in cuts.items()]
