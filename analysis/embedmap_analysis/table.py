"""A result as CSV: a row per point, or per threshold."""

import csv
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TextIO

import numpy as np

from .axis import Axis
from .branch_sets import BranchSets
from .errors import counted, notes
from .grid import Grid, Piece
from .logarithms import ln_name
from .result import CROSSINGS, Array, Box, Result, flag_names
from .tally import is_below_doubles

Column = tuple[str, Array]


def write_csv(grid: Grid, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    pieces = _thresholds(grid) if grid.result.kind == "thresholds" else _outcomes(grid)
    for number, columns in enumerate(pieces):
        if number == 0:
            writer.writerow(_as_text(name) for name, _ in columns)
        writer.writerows(zip(*(values.ravel().tolist() for _, values in columns), strict=True))


def _as_text(text: str) -> str:
    """Keeps a spreadsheet from taking the text for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _coordinates(result: Result, box: Box) -> list[Column]:
    values = [_positions(result, axis, cut) for axis, cut in zip(result.axes, box, strict=True)]
    mesh = np.meshgrid(*values, indexing="ij")
    return [(axis.name, column) for axis, column in zip(result.axes, mesh, strict=True)]


def _positions(result: Result, axis: Axis, cut: slice) -> Array:
    if not axis.spec:
        return np.arange(cut.start, cut.stop)
    # As text, so that a value is formatted once and not in each of its rows.
    return np.array([repr(value) for value in result.read(axis.name, (cut,)).tolist()], object)


def _named(codes: Array, name: Callable[[int], str]) -> Array:
    distinct, which = np.unique(codes.ravel(), return_inverse=True)
    return np.array([_as_text(name(code)) for code in distinct.tolist()], dtype=object)[which]


def _samples(result: Result, piece: Piece) -> list[Column]:
    columns = [(name, piece[name]) for name in result.drawn]
    if result.has_matrices:
        entries = np.ndindex(result.inner_shape("matrix"))
        columns += [(f"matrix_{i + 1}_{j + 1}", piece["matrix"][:, i, j]) for i, j in entries]
    return columns


def _outcomes(grid: Grid) -> Iterator[list[Column]]:
    result = grid.result
    verdicts, reasons = result.meanings("verdict"), result.meanings("reason")
    branches = lru_cache(maxsize=4096)(BranchSets(result).text)
    for box, piece in grid.rows(result.fields):
        yield [
            *_coordinates(result, box),
            *_samples(result, piece),
            ("verdict", _named(piece["verdict"], lambda code: verdicts.get(code, str(code)))),
            ("count", piece["count"]),
            ("count_max", piece["count_max"]),
            ("margin", np.where(np.isnan(piece["margin"]), "", piece["margin"].astype(str))),
            ("reason", _named(piece["reason"], lambda code: reasons.get(code, str(code)))),
            ("flags", _named(piece["flags"], lambda bits: " ".join(flag_names(bits)))),
            ("branches", _named(piece["branch_set"], branches)),
        ]


def _thresholds(grid: Grid) -> Iterator[list[Column]]:
    result = grid.result
    (room,) = result.inner_shape("value")
    lacking = zeros = 0
    for box, piece in grid.rows(result.fields):
        kept = (np.arange(room) < piece["crossings"][..., None]).nonzero()
        lacking += int(np.count_nonzero((piece["crossings"] > room) | (piece["computed"] == 0)))
        zeros += int(np.count_nonzero(is_below_doubles(piece)))
        yield [
            *((name, values[kept[:-1]]) for name, values in _coordinates(result, box)),
            ("crossing", kept[-1]),
            *((name, piece[name][kept]) for name in CROSSINGS),
        ]
    if zeros:
        notes.warning(
            "%s below the range of doubles, written as 0.0; search in %s instead",
            counted(zeros, "threshold"),
            ln_name(result.parameter),
        )
    if lacking:
        notes.warning(
            "not computed, or with more thresholds than are stored: %s", counted(lacking, "line")
        )
