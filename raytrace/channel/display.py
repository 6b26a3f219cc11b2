"""What paths, channels and profiles offer in a notebook: a table and a plot."""

from __future__ import annotations

from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Displayed:
    def to_pandas(self) -> pandas.DataFrame:
        """A table with a row for each path, or each link and sample. Its names end in units."""
        return _views().as_result(self).to_pandas()

    def plot(self, links: Any = None) -> Figure:
        """Level against delay or frequency, as a matplotlib figure of your own.

        `links` are receivers' names or places among the links, one or several; by default a few
        from all over.
        """
        return _views().plot(self, links)

    def __repr__(self) -> str:
        return _views().describe(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        return _views().html(self)


def _views() -> ModuleType:
    """The one import against the flow of data: users expect these methods on the objects."""
    from raytrace.report import channels

    return channels
