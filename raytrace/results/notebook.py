"""A short HTML view of a result, for notebooks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

from raytrace.results.table import (
    Table,
    format_column,
    format_value,
    row_count,
    select_rows,
)

MAX_ROWS = 8
MAX_SUMMARY_ROWS = 80
MAX_CELL_CHARACTERS = 200


def notebook_html(
    title: str, summary: Mapping[str, Any], tables: Mapping[str, Table], notes: Sequence[str]
) -> str:
    """The first rows of the main table, with the other tables, summary and notes folded."""
    parts = [f"<strong>{escape(title)}</strong>"]
    parts += [f"<p>Warning: {escape(text)}</p>" for text in summary.get("warnings", ())]
    for index, (name, table) in enumerate(tables.items()):
        head = select_rows(table, slice(MAX_ROWS))
        rows = zip(*map(format_column, head.values()), strict=True)
        heading = f"{name}: {row_count(table)} rows"
        parts.append(_folded(heading, _table(list(table), rows), is_open=index == 0))
    if summary:
        parts.append(_folded("summary", _table([], islice(_leaves(summary), MAX_SUMMARY_ROWS))))
    if notes:
        parts.append(_folded("notes", _table([], ([note] for note in notes[:MAX_SUMMARY_ROWS]))))
    # Jupyter would otherwise typeset a name such as $x$.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _leaves(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", format_value(value)[:MAX_CELL_CHARACTERS]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    style = ' style="white-space: nowrap"' if headings else ""
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    return f"<table{style}><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _folded(heading: str, content: str, *, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}><summary>{escape(heading)}</summary>{content}</details>"
