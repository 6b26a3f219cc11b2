"""A report page, declared as data: headline figures, then sections of text, tables and charts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

from raytrace.report.charts import Chart
from raytrace.results.table import Table


@dataclass(frozen=True, eq=False)
class Rows:
    """The first rows of a table. `columns` that it lacks are skipped; `file` holds all of it.

    A `narrow` table stands beside the chart before it. The first `names` columns say which row it
    is, and stay in sight on a phone; by default they are the first, and the texts next to it.
    """

    table: Table
    columns: Sequence[str] | None = None
    _: KW_ONLY
    title: str = ""
    file: str = ""
    max_rows: int = 30
    narrow: bool = False
    names: int | None = None


@dataclass(frozen=True, eq=False)
class Facts:
    """Named values as a list. A name such as ``decay_time_ns`` gives the label and the unit."""

    values: Mapping[str, Any]
    _: KW_ONLY
    title: str = ""


@dataclass(frozen=True, eq=False)
class Script:
    """Controls in ``templates/<name>.html``, run by ``<name>.js``, to which `data()` is given."""

    name: str
    data: Callable[[], Any]


Block: TypeAlias = str | Rows | Facts | Chart | Script | None


@dataclass(frozen=True, eq=False)
class Section:
    """Blocks under a heading. A string is a paragraph; None and empty charts are left out."""

    title: str
    blocks: Sequence[Block]

    def shown(self) -> list[Block]:
        """The blocks that have something to show."""
        return [b for b in self.blocks if b and not (isinstance(b, Chart) and b.is_empty())]


@dataclass(frozen=True, eq=False)
class Page:
    """A whole report. It opens with its `answer`, a sentence; the result's notes end it.

    `frequency` (Hz) is one value, several or words; by default the summary's `frequency_hz`, or
    else that of the result's scene. `headline` is named like `Facts`.
    """

    title: str
    sections: Sequence[Section]
    _: KW_ONLY
    answer: str = ""
    frequency: float | Sequence[float] | str | None = None
    subtitle: str = ""
    headline: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def charts(self) -> list[Chart]:
        """Every chart that is shown, in order."""
        return [b for section in self.sections for b in section.shown() if isinstance(b, Chart)]
