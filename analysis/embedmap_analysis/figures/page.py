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

from ..errors import ResultError
from ..grid import Grid
from ..result import FilePath
from . import lettering

DPI = 300
INK = "#222222"

_STYLE = {
    "font.size": 9,
    "axes.labelsize": 10,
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
    """Axes of a fixed size in inches, so that an image's cells are never fewer than its pixels.

    The figure grows around them to hold whatever is written.
    """

    def __init__(self, width: float, height: float) -> None:
        self.figure = Figure(figsize=(width, height), dpi=100)
        FigureCanvasAgg(self.figure)
        self.axes: Axes = self.figure.add_axes((0, 0, 1, 1))
        self.handles: list[Artist] = []  # for the legend
        self.legend_title = ""
        self.remarks: list[str] = []

    def _bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top of all that is drawn, in inches from the axes' corner."""
        left, bottom, right, top = self.figure.get_tightbbox().extents
        return left, bottom, right, top

    def _write(self, x: float, y: float, text: str, **options: object) -> None:
        width, height = self.figure.get_size_inches()
        self.axes.text(x / width, y / height, text, transform=self.axes.transAxes, **options)

    def colour_bar(self, colours: Artist, label: str) -> None:
        left = (self._bounds()[2] + _GAP) / self.figure.get_figwidth()
        bar = self.figure.colorbar(colours, cax=self.axes.inset_axes((left, 0, 0.035, 1)))
        bar.set_label(label)

    def finish(self, grid: Grid) -> Figure:
        width, height = self.figure.get_size_inches()
        _, bottom, right, top = self._bounds()
        if self.handles:
            self.axes.legend(
                handles=self.handles,
                title=self.legend_title,
                loc="upper left",
                bbox_to_anchor=((right + _GAP) / width, 1),
                alignment="left",
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                handlelength=1.5,
                handleheight=1.1,
                labelspacing=0.4,
            )
        self._write(0, top + _GAP, lettering.title(grid), va="bottom", size=10.5)
        if not grid.result.complete:
            self.remarks.append("The run is incomplete.")
        if self.remarks:
            remarks = textwrap.fill(" ".join(self.remarks), 95)
            self._write(0, bottom - _GAP, remarks, va="top", size=7, color="#555555")
        left, bottom, right, top = self._bounds()
        across, up = right - left + 2 * _GAP, top - bottom + 2 * _GAP
        self.figure.set_size_inches(across, up)
        corner = ((_GAP - left) / across, (_GAP - bottom) / up)
        self.axes.set_position((*corner, width / across, height / up))
        return self.figure
