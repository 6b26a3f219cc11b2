"""Figures that a notebook shows without pyplot, which `import raytrace` never loads."""

import base64
import io
from collections.abc import Sequence
from html import escape

from matplotlib.figure import Figure

from raytrace.report.charts import Chart
from raytrace.report.drawing import draw


class InlineFigure(Figure):
    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


class FigureSet(dict[str, Figure]):
    """Figures by name; a notebook shows them all."""

    warnings: Sequence[str] = ()

    def _repr_html_(self) -> str:
        parts = [f"<p>Warning: {escape(text)}</p>" for text in self.warnings]
        for name, figure in self.items():
            image = base64.b64encode(InlineFigure._repr_png_(figure)).decode()  # type: ignore[arg-type]
            parts.append(f'<img src="data:image/png;base64,{image}" alt="{escape(name)}">')
        return "".join(parts)


def inline_figure(chart: Chart, warnings: Sequence[str] = ()) -> Figure:
    """A chart's figure, which says so if its result is doubtful."""
    figure = draw(chart, warnings)
    figure.__class__ = InlineFigure
    return figure
