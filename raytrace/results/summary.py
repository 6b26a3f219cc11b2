"""``summary.json``: a result's figures, its format version and the list of its files."""

from pathlib import Path
from typing import Any

from raytrace.files.errors import InputError
from raytrace.results.json import json_text, read_json
from raytrace.results.result import Result
from raytrace.version import __version__

SUMMARY_FILE = "summary.json"
MODEL_FILE = "model.json"
RESULT_FORMAT = 1


def summary_document(result: Result) -> dict[str, Any]:
    """What ``summary.json`` holds, but for the list of files."""
    stamp = {"format": RESULT_FORMAT, "raytrace_version": __version__, "kind": result.kind}
    return stamp | result.summary | stamp | {"notes": list(dict.fromkeys(result.notes))}


def write_summary(folder: Path, document: dict[str, Any]) -> None:
    """Write ``summary.json`` into a folder that is not yet published."""
    (folder / SUMMARY_FILE).write_text(json_text(document), encoding="utf-8", newline="\n")


def read_summary(folder: str | Path) -> dict[str, Any]:
    """The summary of the result in a folder, in a format that this version can read."""
    document = read_any_summary(folder)
    if document["format"] > RESULT_FORMAT:
        raise InputError(
            f"this result has format {document['format']}; the newest known is {RESULT_FORMAT}",
            file=Path(folder) / SUMMARY_FILE,
            fix="Upgrade raytrace.",
        )
    return document


def read_any_summary(folder: str | Path) -> dict[str, Any]:
    """The summary of the result in a folder, whatever its format."""
    path = Path(folder) / SUMMARY_FILE
    fix = "Give a folder that a command wrote with --out."
    if not path.is_file():
        raise InputError(f"there is no {SUMMARY_FILE} here", file=folder, fix=fix)
    document = read_json(path, fix=fix)
    if not (
        isinstance(document, dict)
        and "raytrace_version" in document
        and isinstance(document.get("format"), int)
    ):
        raise InputError("raytrace did not write this file", file=path, fix=fix)
    listed = document.get("files")
    names = [name for name in listed if isinstance(name, str)] if isinstance(listed, list) else []
    return document | {"files": names}
