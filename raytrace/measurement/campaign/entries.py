"""A campaign: which files hold sweeps, and where each was measured."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from raytrace.channel.notices import RaytraceWarning
from raytrace.files.errors import InputError
from raytrace.files.table_files import TABLE_SUFFIXES
from raytrace.files.tables import read_table
from raytrace.files.text import read_bytes
from raytrace.measurement.campaign.headings import lines_naming, text_column, top_lines
from raytrace.measurement.campaign.rows import (
    LINK_HEADINGS,
    Entry,
    described_entries,
    with_named_antennas,
)
from raytrace.results.summary import SUMMARY_FILE, read_any_summary

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

MAX_FILES = 1_000_000
MAX_FOLDER_DEPTH = 8
FILE = ("file", "filename", "file_name", "files", "path", "sweep")
_SWEEP_EXTENSION = re.compile(
    r"\.([sghyz]\d+p|ts|csv|tsv|txt|dat|prn|asc|cti|citi?|d\d|mat|h5|np[yz]|xlsx?|ods)",
    re.IGNORECASE,
)
_NAMED_FILE = re.compile(_SWEEP_EXTENSION.pattern + r"\b", re.IGNORECASE)
_HALF = re.compile(
    r"(?<![a-z])(?:(log_?mag|lin_?mag|mag(?:nitude)?|amp(?:litude)?|db|real|re)"
    r"|phase?|pha?|ang(?:le)?|deg(?:rees)?|imag|im)(?![a-z])",
    re.IGNORECASE,
)
_REPEAT = re.compile(r"(.+?)[ _.-]+\(?(?:r|rep|repeat|run|take)?[ _-]?\d+\)?", re.IGNORECASE)


def find_campaign(sources: Files, *, leave_out: Path | None = None) -> list[Entry]:
    """The entries of files, folders and campaign lists, in the order given."""
    paths = [Path(s) for s in ([sources] if isinstance(sources, str | os.PathLike) else sources)]
    entries: list[Entry] = []
    for path in paths:
        if path.is_dir():
            found = list(_in_folder(path, path, 0))
            if not found:
                fix = "sweeps end in .s2p, .ts, .cti, .csv, .txt, .dat, .mat, .npy or .npz"
                raise InputError("the folder holds no sweeps", file=path, fix=fix)
            entries += found
        elif not path.exists():
            read_bytes(path)  # raises the usual message, with the nearest name
        elif is_campaign_list(path):
            entries += _listed(path)
        else:
            entries.append(_entry(path, ""))
        _check_count(len(entries), path)
    if leave_out is not None and len(entries) > 1:
        same_name = [entry for entry in entries if entry.files[0].name == leave_out.name]
        gone = {entry for entry in same_name if entry.files[0].resolve() == leave_out.resolve()}
        entries = [entry for entry in entries if entry not in gone]
    if not entries:
        raise InputError("no sweeps were given", fix="name files, a folder or a campaign's CSV")
    return _join_halves(entries)


def join_repeats(entries: list[Entry]) -> list[Entry]:
    """One entry for those that share a position's name, or differ only in a closing number."""
    joined: dict[tuple[str, ...], list[Entry]] = {}
    for entry in entries:
        name = without_repeat(entry.name) if entry.name == entry.files[0].stem else entry.name
        if (
            with_named_antennas(Entry(name=name)).antennas
            != with_named_antennas(Entry(name=entry.name)).antennas
        ):
            name = entry.name  # the number in `desk_yaw_30` counts no repeat
        joined.setdefault((name, entry.transmitter, entry.group, entry.antennas), []).append(entry)
    return [
        replace(same[0], name=key[0], repeats=tuple(r for entry in same for r in entry.repeats))
        if len(same) > 1
        else same[0]
        for key, same in joined.items()
    ]


def without_repeat(name: str) -> str:
    """`desk` for `desk_2`, `desk-rep2` or `desk (2)`."""
    match = _REPEAT.fullmatch(name[:300])
    return match[1] if match else name


def is_campaign_list(path: Path) -> bool:
    """Whether a table has a column `file`, and names of sweeps below it."""
    lines = top_lines(path)
    if not _NAMED_FILE.search("\n".join(lines)):
        return False
    below = (lines[at + 1 : at + 6] for at in lines_naming(lines, FILE))
    return any(_NAMED_FILE.search(line) for rows in below for line in rows)


def _in_folder(folder: Path, top: Path, depth: int) -> Iterator[Entry]:
    """A list in the folder rules; without one, each subfolder is a group."""
    if depth > MAX_FOLDER_DEPTH:
        raise InputError(f"folders nest more than {MAX_FOLDER_DEPTH} deep", file=folder)
    with os.scandir(folder) as scan:
        items = [item for item in scan if not item.name.startswith((".", "~$", "__MACOSX"))]
    _check_count(len(items), folder)
    items.sort(key=lambda item: _natural_order(item.name))
    results = _result_files(folder) if any(item.name == SUMMARY_FILE for item in items) else ()
    files = [
        Path(item.path)
        for item in items
        if item.is_file()
        and _SWEEP_EXTENSION.fullmatch(Path(item.name).suffix)
        and item.name not in results
        and not item.name.lower().startswith(("readme", "notes", "license"))
    ]
    group = "" if folder == top else folder.relative_to(top).as_posix()
    lists = [file for file in files if is_campaign_list(file)]
    if lists:
        listed = [entry for file in lists for entry in _listed(file)]
        if unlisted := sorted(set(files).difference(lists, *(entry.files for entry in listed))):
            text = f"{lists[0]} lists the sweeps of its folder, so {unlisted[0].name}"
            text += f" and {len(unlisted) - 1} more files were" if unlisted[1:] else " was"
            warnings.warn(f"{text} left out.", RaytraceWarning, stacklevel=2)
        yield from (replace(entry, group=entry.group or group) for entry in listed)
        return
    yield from (_entry(file, group) for file in files)
    for item in items:
        if item.is_dir(follow_symlinks=False) and not (results and item.name == "figures"):
            yield from _in_folder(Path(item.path), top, depth + 1)


def _result_files(folder: Path) -> set[str]:
    """The tables of an earlier result in this folder are no sweeps."""
    try:
        return {str(name) for name in read_any_summary(folder).get("files", ())}
    except (InputError, TypeError):
        return set()


def _natural_order(name: str) -> list[tuple[int, str]]:
    parts = re.split(r"([0-9]{1,18})", name.lower())
    return [(int(part), "") if index % 2 else (0, part) for index, part in enumerate(parts)]


def _entry(file: Path, group: str) -> Entry:
    return Entry(name=file.stem, repeats=((file,),), group=group)


def _check_count(count: int, source: Path) -> None:
    if count > MAX_FILES:
        raise InputError(f"a campaign has at most {MAX_FILES} files", file=source, fix="split it")


def _join_halves(entries: list[Entry]) -> list[Entry]:
    """Pair files such as `a_logmag.csv` and `a_phase.csv`; reading shows if they are halves."""
    places: dict[tuple[Path, str], list[int]] = {}
    for index, entry in enumerate(entries):
        file = entry.files[0]
        if (
            len(entry.files) == 1
            and file.suffix.lower() in TABLE_SUFFIXES
            and _HALF.search(file.stem)
        ):
            places.setdefault((file.parent, _HALF.sub("", file.stem)), []).append(index)
    joined: dict[int, Entry | None] = dict(enumerate(entries))
    for (_, common), indices in places.items():
        if len(indices) == 2:
            first, second = (entries[index] for index in indices)
            name = re.sub(r"([ _.-])[ _.-]+", r"\1", common).strip(" _.-") or first.name
            name = name if first.name == first.files[0].stem else first.name
            joined[indices[0]] = replace(first, name=name, repeats=((*first.files, *second.files),))
            joined[indices[1]] = None
    return [entry for entry in joined.values() if entry]


def _listed(path: Path) -> list[Entry]:
    """The rows of a campaign's CSV. Only `file` is needed; files are relative to the list."""
    table = read_table(path, names=[*FILE, *LINK_HEADINGS, "group"])
    _check_count(len(table), path)
    files, phases = table.text(table.require(*FILE)), text_column(table, "phase_file", "phase")
    entries = []
    for row, (entry, *parts) in enumerate(
        zip(described_entries(table), files, phases, strict=True)
    ):
        if not parts[0]:
            raise table.error("the row names no file", row=row, fix="fill it in or remove it")
        found = tuple(path.parent / part.replace("\\", "/") for part in parts if part)
        is_named = (
            bool(entry.name) or np.isnan([entry.orientation, entry.transmitter_orientation]).all()
        )
        name = entry.name or found[0].stem
        entries.append(replace(entry, name=name, repeats=(found,), is_named=bool(is_named)))
    return entries
