"""What every study returns: tables, a summary and the assumptions behind them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from raytrace.channel.notices import Note, Progress, warn, warnings_in
from raytrace.results.notebook import notebook_html
from raytrace.results.table import Table, name_and_unit, row_count

if TYPE_CHECKING:
    import pandas
    import xarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The outcome of a study.

    `tables` maps a name to columns, the main table first; each is saved as ``<name>.csv``.
    `summary` holds the figures for the whole study and its settings, and `notes` what was
    assumed; both are saved in ``summary.json``. ``summary["warnings"]`` says what is doubtful.
    """

    kind: ClassVar[str] = "result"

    tables: dict[str, Table]
    summary: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    _progress: Progress | None = None

    def __post_init__(self) -> None:
        listed = self.summary.get("warnings", [])
        if new := [note for note in warnings_in(self.notes) if note not in listed]:
            object.__setattr__(self, "summary", self.summary | {"warnings": [*listed, *new]})
            warn(*new)

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        """Further files to save: each relative name with a function that writes to a path."""
        return {}

    def to_pandas(self, table: str | None = None) -> pandas.DataFrame:
        """The named `table`, or else the main one, as a DataFrame."""
        import pandas

        frame = pandas.DataFrame(self.tables[self._table_name(table)])
        frame.attrs["warnings"] = warnings_of(self.summary)
        return frame

    def to_xarray(self, table: str | None = None) -> xarray.Dataset:
        """The named `table`, or else the main one, with units; its text columns are coordinates."""
        import xarray

        name = self._table_name(table)
        dimension = "link" if name == "links" and "link" not in self.tables[name] else "row"
        dataset = xarray.Dataset(attrs={"kind": self.kind, "notes": "\n".join(self.notes)})
        if doubtful := warnings_of(self.summary):
            dataset.attrs["warnings"] = "\n".join(doubtful)
        for column, values in self.tables[name].items():
            long_name, unit = name_and_unit(column)
            attributes = {"long_name": long_name} | ({"units": unit} if unit else {})
            dataset[column] = (dimension, values, attributes)
        return dataset.set_coords([c for c in dataset.data_vars if dataset[c].dtype.kind in "OUT"])

    def _table_name(self, table: str | None) -> str:
        name = next(iter(self.tables), None) if table is None else table
        if name is None or name not in self.tables:
            raise ValueError(f"there is no table {name!r}; this result has {list(self.tables)}")
        return name

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {row_count(rows)} rows" for name, rows in self.tables.items())
        return f"<{type(self).__name__} {sizes}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(Result.__repr__(self))

    def _repr_html_(self) -> str:
        return notebook_html(type(self).__name__, self.summary, self.tables, self.notes)


def warnings_of(summary: dict[str, Any]) -> list[str]:
    """The warnings in a summary, as notes for whatever is made from its result."""
    listed = summary.get("warnings")
    return [Note(text, "warning") for text in listed] if isinstance(listed, list) else []
