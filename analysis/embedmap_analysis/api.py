"""The public functions. Each takes the path of a result and raises ResultError if it cannot help.

`where` maps the name of an axis to a value, for the nearest point, or to a pair (low, high), for
the points between. Values are numbers or expressions as embedmap takes them.
"""

import os
from typing import TYPE_CHECKING, Any

from .difference import find_differences
from .errors import ResultError
from .grid import Grid, Where
from .lookup import look_up
from .output import replacing
from .overview import summarise
from .result import FilePath, open_result
from .table import write_csv

# These take a second to load, so only the functions that need them import them.
if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


def open_dataset(path: FilePath, where: Where | None = None) -> "Dataset":
    """The result as a Dataset that reads values when they are used. The caller closes it."""
    import xarray

    with open_result(path) as result:
        grid = Grid.select(result, where)
        cuts = {
            axis.name: cut.start if len(indices) == 1 < axis.length else cut
            for axis, indices, cut in zip(result.axes, grid.ranges, grid.box, strict=True)
        }
    whole = xarray.open_dataset(os.fspath(path), engine="h5netcdf")
    part = whole.isel(cuts)
    part.set_close(whole.close)
    return part


def summary(path: FilePath, where: Where | None = None) -> dict[str, Any]:
    """What was mapped, and the number of points per verdict and per count."""
    with open_result(path) as result:
        return summarise(Grid.select(result, where))


def point(path: FilePath, where: Where | None = None) -> dict[str, Any]:
    """The outcome and branches at one point, and the command that shows its generators."""
    with open_result(path) as result:
        return look_up(Grid.select(result, where))


def export_csv(
    path: FilePath, output: FilePath, where: Where | None = None, *, force: bool = False
) -> None:
    """Writes a row per point, or per threshold. Only `force` replaces an existing file."""
    with open_result(path) as result:
        grid = Grid.select(result, where)
        if os.path.isfile(output) and not force:
            raise ResultError(f"{output} exists; give another name, or --force to replace it")
        with replacing(output) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(grid, stream)


def compare(first: FilePath, second: FilePath, where: Where | None = None) -> dict[str, Any]:
    """How two results over the same grid differ."""
    with open_result(first) as ours, open_result(second) as theirs:
        return find_differences(Grid.select(ours, where), theirs)


def plot(
    path: FilePath,
    output: FilePath | None = None,
    where: Where | None = None,
    *,
    show: str = "count",
    thresholds: FilePath | None = None,
    ternary: bool | None = None,
) -> "Figure":
    """The figure that fits the result, also written to `output` (PNG, PDF or SVG) if given.

    `show` is count, margin, branches or reversibility. `thresholds` is a result of that command to
    draw on top. `ternary` overrides the choice of a triangle for three-state equal-input maps.
    """
    from .figures import choose, page

    file_format = None if output is None else page.format_of(output)
    with open_result(path) as result, page.style():
        figure = choose.draw(Grid.select(result, where), choose.Wishes(show, thresholds, ternary))
        if output is not None:
            with replacing(output) as draft:
                page.save(figure, draft, file_format)
    return figure
