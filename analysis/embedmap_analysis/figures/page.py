"""The look that all figures share: type, title, legend, margins and file formats."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ..errors import ResultError
from ..grid import Grid
from ..result import FilePath
from . import lettering

DPI = 300
INK = "#222222"

_STYLE = {
    "font.size": 9,
    "axes.labelsize": 10,
    "axes.titley": 1.0,  # or Matplotlib measures every label to place a title that is not there
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "embedmap",
}
# Without dates, so that the same result gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_GAP = 0.12  # inches


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Glyph|Matplotlib currently does not support)")
        yield


def format_of(path: FilePath) -> str:
    file_format = Path(path).suffix.lower().removeprefix(".")
    if file_format not in _METADATA:
        raise ResultError(f"cannot tell a format from '{path}'; end it in .png, .pdf or .svg")
    return file_format


def save(figure: Figure, path: Path, file_format: str | None) -> None:
    figure.savefig(path, format=file_format, dpi=DPI, metadata=_METADATA[file_format or "png"])


class Page:
    """Axes of a fixed size in inches, so that every cell of a map gets at least a pixel.

    The figure grows around them to hold whatever is written.
    """

    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width, height), dpi=100)
        FigureCanvasAgg(self.figure)
        self.axes: Axes = self.figure.add_axes((0, 0, 1, 1))
        self.handles: list[Artist] = []  # for the legend
        self.legend_title = ""
        self.remarks: list[str] = []

    def _bounds(self, artist: Artist) -> Bbox:
        """In inches from the corner of the axes."""
        pixels = artist.get_tightbbox(self.figure.canvas.get_renderer())
        return pixels.transformed(self.figure.dpi_scale_trans.inverted())

    def _write(self, height: float, text: str, **options: object) -> Artist:
        y = height / self.figure.get_figheight()
        return self.axes.text(0, y, text, transform=self.axes.transAxes, **options)

    def colour_bar(self, colours: Artist, label: str) -> None:
        left = (self._bounds(self.axes).x1 + _GAP) / self.figure.get_figwidth()
        bar = self.figure.colorbar(colours, cax=self.axes.inset_axes((left, 0, 0.035, 1)))
        bar.set_label(label)

    def _legend(self, left: float) -> Artist:
        return self.axes.legend(
            handles=self.handles,
            title=self.legend_title,
            loc="upper left",
            bbox_to_anchor=(left / self.figure.get_figwidth(), 1),
            alignment="left",
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=1.5,
            handleheight=1.1,
            labelspacing=0.4,
        )

    def finish(self, grid: Grid) -> Figure:
        """Adds the title, the legend and the remarks around what has been drawn."""
        drawn = self._bounds(self.axes)
        around = [self._write(drawn.y1 + _GAP, lettering.title(grid), va="bottom", size=10.5)]
        if self.handles:
            around.append(self._legend(drawn.x1 + _GAP))
        if not grid.result.complete:
            self.remarks.append("The run is incomplete.")
        if self.remarks:
            remarks = textwrap.fill(" ".join(self.remarks), 95)
            around.append(self._write(drawn.y0 - _GAP, remarks, va="top", size=7, color="#555555"))
        whole = Bbox.union([drawn, *map(self._bounds, around)]).padded(_GAP)
        size = self.figure.get_size_inches()
        self.figure.set_size_inches(whole.size)
        self.axes.set_position((*(-whole.p0 / whole.size), *(size / whole.size)))
        return self.figure
