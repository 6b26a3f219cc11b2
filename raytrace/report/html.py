"""A page as one HTML file that needs nothing else: no script, font or image from elsewhere."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from itertools import count, groupby
from typing import Any

import jinja2
from markupsafe import Markup

from raytrace.report.charts import Chart
from raytrace.report.drawing import inline_svg
from raytrace.report.page import Block, Facts, Page, Rows
from raytrace.results.table import (
    format_column,
    format_value,
    is_numeric,
    name_and_unit,
    row_count,
    select_columns,
    select_rows,
)
from raytrace.version import __version__

MAX_NOTES = 200


def render(page: Page, notes: Sequence[str] = ()) -> str:
    """The page's HTML, with the notes as its last section."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files("raytrace.report").joinpath("templates/page.html").read_text("utf-8")
    numbers = count(1)
    sections = [
        {"title": section.title, "runs": _runs(_view(block, numbers) for block in blocks)}
        for section in page.sections
        if (blocks := section.shown())
    ]
    remaining = [note for note in dict.fromkeys(notes) if note not in page.warnings]
    return environment.from_string(template).render(
        page=page,
        headline=[fact for fact in _facts(page.headline) if fact["exists"]],
        sections=sections,
        notes=remaining[:MAX_NOTES],
        further_notes=max(0, len(remaining) - MAX_NOTES),
        version=__version__,
    )


def _runs(views: Iterable[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Neighbouring charts and lists of facts stand side by side."""
    runs = groupby(views, key=lambda view: view["is_panel"])
    return [list(run) for _, run in runs]


def _view(block: Block, numbers: "count[int]") -> dict[str, Any]:
    if isinstance(block, Chart):
        svg = Markup(inline_svg(block, salt=str(next(numbers))))
        return {"kind": "chart", "is_panel": True, "chart": block, "svg": svg}
    if isinstance(block, Facts):
        return {
            "kind": "facts",
            "is_panel": True,
            "title": block.title,
            "facts": _facts(block.values),
        }
    if isinstance(block, Rows):
        table = select_columns(block.table, block.columns)
        head = select_rows(table, slice(block.max_rows))
        return {
            "kind": "rows",
            "is_panel": block.narrow,
            "block": block,
            "headings": [name_and_unit(name) for name in table],
            "numeric": [is_numeric(column) for column in table.values()],
            "rows": list(zip(*map(format_column, head.values()), strict=True)),
            "total": row_count(table),
        }
    return {"kind": "text", "is_panel": False, "text": block}


def _facts(values: Mapping[str, Any], prefix: str = "") -> list[dict[str, Any]]:
    facts = []
    for key, value in values.items():
        name, unit = name_and_unit(str(key))
        if isinstance(value, Mapping):
            facts += _facts(value, f"{prefix}{name}{f' ({unit})' if unit else ''} · ")
            continue
        text = format_value(value)
        exists = text != format_value(None)
        facts.append({"name": prefix + name, "text": text, "unit": unit * exists, "exists": exists})
    return facts
