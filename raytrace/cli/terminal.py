"""What commands print: results on standard output, progress and status on standard error."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from raytrace.results.json import json_text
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

_PROGRESS_DELAY_S = 0.5
_LOG_INTERVAL_S = 10.0


def print_json(value: Any) -> None:
    """Print strict JSON, with null where a value does not exist."""
    sys.stdout.write(json_text(value))


def print_table(
    table: Table,
    columns: Sequence[str] | None = None,
    *,
    title: str = "",
    max_rows: int | None = 12,
) -> None:
    """Print the first rows of a table. `columns` that it lacks are skipped."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Layout
    from rich.text import Text

    table = select_columns(table, columns)
    cells = [format_column(column) for column in select_rows(table, slice(max_rows)).values()]
    layout = Layout(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    least_width = 0
    for (name, column), texts in zip(table.items(), cells, strict=True):
        label, unit = name_and_unit(name)
        heading = printable(f"{label} ({unit})" if unit else label)
        width = max(map(len, [*heading.split(), *(text[:60] for text in texts), " " * 6]))
        least_width += width + 2
        justify: Any = "right" if is_numeric(column) else "left"
        layout.add_column(Text(heading), justify=justify, width=width, overflow="fold")
    for row in zip(*cells, strict=True):
        layout.add_row(*(Text(printable(cell)) for cell in row))
    if title:
        print_text(title)
    # A table wider than the terminal wraps there; squeezing it would cut numbers short.
    Console(width=max(least_width, 20), highlight=False).print(layout)
    if max_rows is not None and row_count(table) > max_rows:
        print_text(f"... and {row_count(table) - max_rows} more rows")


def print_facts(values: Mapping[str, Any], *, title: str = "") -> None:
    """Print named values, one a line; a name such as ``decay_time_ns`` gives label and unit."""
    if title:
        print_text(title)
    labels = [name_and_unit(name) for name in values]
    width = max((len(label) for label, _ in labels), default=0)
    for (label, unit), value in zip(labels, values.values(), strict=True):
        text = format_value(value)
        print_text(
            f"{label:<{width}}  {text} {unit if text != format_value(None) else ''}".rstrip()
        )


def print_text(text: str = "") -> None:
    """Print a line of the result."""
    print(printable(text))


def print_status(text: str) -> None:
    """Print a line that is no part of the result."""
    print(printable(text), file=sys.stderr)


def printable(text: str) -> str:
    """Text with no control codes, and with nothing that the terminal cannot encode."""
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.replace("–", "-").encode(encoding, "replace").decode(encoding)
    return text


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Give a function of (done, total) that shows progress, once the work turns out to be long.

    A terminal gets a bar, and a log a line now and then.
    """
    on_terminal = sys.stderr.isatty()
    due = time.monotonic() + (_PROGRESS_DELAY_S if on_terminal else _LOG_INTERVAL_S)
    bar: Callable[[int, int], None] | None = None

    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            nonlocal bar, due
            if bar is None and done < total and time.monotonic() >= due:
                if on_terminal:
                    bar = stack.enter_context(_bar(description))
                else:
                    print_status(f"{description}: {done} of {total}")
                    due = time.monotonic() + _LOG_INTERVAL_S
            if bar is not None:
                bar(done, total)

        yield update


@contextmanager
def _bar(description: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task(escape(printable(description)), total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)
