"""A page as one HTML file that needs nothing else: no script, font or image from elsewhere."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from importlib.resources import files
from itertools import groupby, takewhile
from typing import Any

from markupsafe import Markup

from raytrace.report.charts import Chart
from raytrace.report.drawing_process import start_drawing
from raytrace.report.page import Block, Facts, Page, Rows, Script
from raytrace.report.words import frequency_text
from raytrace.results.table import (
    Table,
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
_MOST_PINNED = 3


def start_charts(page: Page) -> Callable[[], list[str]]:
    """Begin to draw a page's charts, for `render`."""
    each = [(chart, wide) for chart in page.charts() for wide in _widths(chart).values()]
    return start_drawing([(chart, str(n), wide) for n, (chart, wide) in enumerate(each, 1)])


def render(
    page: Page, notes: Sequence[str] = (), charts: Callable[[], list[str]] | None = None
) -> str:
    """The page's HTML, with the notes as its last section."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(_template("page.html"))
    svgs = iter((charts or start_charts(page))())
    sections = [
        {"title": section.title, "runs": _runs(_view(block, svgs) for block in blocks)}
        for section in page.sections
        if (blocks := section.shown())
    ]
    remaining = [note for note in dict.fromkeys(notes) if note not in page.warnings]
    return template.render(
        page=page,
        subtitle=" · ".join(filter(None, [frequency_text(page.frequency), page.subtitle])),
        headline=[fact for fact in _facts(page.headline) if fact["exists"]],
        sections=sections,
        scripted=any(isinstance(b, Script) for each in page.sections for b in each.blocks),
        notes=remaining[:MAX_NOTES],
        further_notes=max(0, len(remaining) - MAX_NOTES),
        version=__version__,
    )


def _runs(views: Iterable[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Neighbouring charts and lists of facts stand side by side."""
    runs = groupby(views, key=lambda view: view["is_panel"])
    return [list(run) for _, run in runs]


def _widths(chart: Chart) -> dict[str, bool]:
    """A wide chart is drawn a second time for phones, where its letters would be specks."""
    return {"across": True, "upright": False} if chart.wide else {"": False}


def _view(block: Block, drawn: Iterator[str]) -> dict[str, Any]:
    if isinstance(block, Chart):
        svgs = {use: Markup(next(drawn)) for use in _widths(block)}
        return {"kind": "chart", "is_panel": True, "chart": block, "svgs": svgs}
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
            "classes": _column_classes(head, block.names),
            "rows": list(zip(*map(format_column, head.values()), strict=True)),
            "total": row_count(table),
        }
    if isinstance(block, Script):
        from jinja2.utils import htmlsafe_json_dumps

        data = htmlsafe_json_dumps(block.data(), separators=(",", ":"))
        code = f"<script>{{\nconst data = {data};\n{_template(f'{block.name}.js')}}}</script>"
        html = Markup(_template(f"{block.name}.html") + code)
        return {"kind": "script", "is_panel": False, "html": html}
    return {"kind": "text", "is_panel": False, "text": block}


def _template(name: str) -> str:
    return files("raytrace.report").joinpath(f"templates/{name}").read_text("utf-8")


def _column_classes(table: Table, names: int | None) -> list[str]:
    """Numbers stand to the right, and those names that tell the rows apart are pinned."""
    columns = list(table.values())
    if names is None:
        texts = takewhile(lambda column: column.dtype.kind in "OUT", columns[:_MOST_PINNED])
        names = max(len(list(texts)), 1)
    varying = [n for n, column in enumerate(columns[:names]) if len(set(column.tolist())) > 1]
    pinned = varying[-_MOST_PINNED:] or [names - 1]
    return [
        " ".join(
            ["number"] * is_numeric(column)
            + ["words"]
            * (not is_numeric(column) and max(map(len, map(str, column)), default=0) > 20)
            + ([f"pin pin-{pinned.index(n)} of-{len(pinned)}"] if n in pinned else [])
        )
        for n, column in enumerate(columns)
    ]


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
