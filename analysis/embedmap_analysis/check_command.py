"""The `embedmap check` command that judges exactly the matrix of a stored point."""

import shlex
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np

from .errors import notes
from .result import Array, Result

_MOST_STATES = 40  # of a matrix that is spelt out on a command line
# Those that `sweep` shares with `check`. Each takes a value, and decides which matrix is judged.
_READER_FLAGS = (
    "--engine --lines --encoding --separator --decimal --labels --match --values --distributions "
    "--drop --keep --missing-rows --empty"
).split()


def for_family(result: Result, parameters: dict[str, str]) -> str:
    _check_family_file(result)
    settings = [f"{name}={value}" for name, value in parameters.items()]
    flags = _reader_flags(result) if result.family == "blend" else []
    return shlex.join(["embedmap", "check", "--family", result.family, *settings, *flags])


def _reader_flags(result: Result) -> list[str]:
    """The flags with which the run read its table, as they were typed."""
    try:
        words = iter(shlex.split(str(result.attributes["command"])))
    except (KeyError, ValueError):
        notes.warning("%s does not tell how its table was read; add any such flags", result.path)
        return []
    flags = []
    for word in words:
        if word in _READER_FLAGS:
            flags += [word, next(words, "")]
        elif word.partition("=")[0] in _READER_FLAGS:
            flags.append(word)
    return flags


def for_drawn_matrix(matrix: Array) -> str | None:
    """`sample` takes the entries off the diagonal as exact, and completes the rows."""
    rows = _fractions(matrix)
    for state, row in enumerate(rows):
        row[state] += 1 - sum(row)
    return _piped(rows, [])


def for_stack(result: Result, index: int) -> str | None:
    """`batch` clips negative entries and divides rows by their sums, as is done to counts."""
    try:
        rows = _fractions(np.maximum(_read_stack(result.family, index), 0))
    except (OSError, ValueError, LookupError, TypeError, OverflowError, EOFError):
        notes.warning("there is no command for the matrix, as %s cannot be read", result.family)
        return None
    return _piped(rows, ["--values", "counts", "--tol", str(result.attributes.get("tolerance", 0))])


def _fractions(matrix: Array) -> list[list[Fraction]]:
    return [list(map(Fraction, row)) for row in matrix.tolist()]


def _piped(rows: list[list[Fraction]], options: list[str]) -> str | None:
    if len(rows) > _MOST_STATES:
        notes.warning("a matrix of more than %d states does not fit in a command", _MOST_STATES)
        return None
    printf = ["printf", r"%s\n", *(",".join(map(str, row)) for row in rows)]
    check = ["embedmap", "check", "-", "--labels", "none", "--distributions", "rows", *options]
    return f"{shlex.join(printf)} | {shlex.join(check)}"


def _read_stack(location: str, index: int) -> Array:
    """A matrix of FILE.npy, of FILE.h5:/DATASET, or of the one stack in FILE.h5."""
    path, name = (location, "") if Path(location).exists() else location.rsplit(":", 1)
    if not h5py.is_hdf5(path):
        stack = np.load(path, mmap_mode="r")
        return np.asarray(stack[index] if stack.ndim == 3 else stack)
    with h5py.File(path, "r") as file:
        name = name or file.visititems(
            lambda found, item: found if getattr(item, "ndim", 0) == 3 else None
        )
        return np.asarray(file[name][index if file[name].ndim == 3 else ()])


def _check_family_file(result: Result) -> None:
    """The command reads the family file of today, which need not be the one that was mapped."""
    text = result.attributes.get("family_text")
    if not text:
        return
    file = Path(result.family)
    try:
        if file.is_file() and file.read_text("utf-8-sig").split() == text.lstrip("\ufeff").split():
            return
    except (OSError, ValueError):
        pass
    notes.warning(
        "%s is missing or has changed; `embedmap-analysis family %s` prints the text that was used",
        result.family,
        shlex.quote(result.path),
    )
