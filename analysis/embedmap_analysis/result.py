"""An open result file: see docs/file-format.md."""

import json
import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum, IntFlag
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .axis import Axis
from .errors import ResultError

Array = NDArray[Any]
Box = tuple[slice, ...]
FilePath = str | os.PathLike[str]

FORMAT_VERSION = 1
SATURATED = 65535  # a count of at least this, or a count_max with no bound below it

OUTCOMES = ("verdict", "count", "count_max", "margin", "reason", "flags", "branch_set")
LINES = ("crossings", "computed")
CROSSINGS = ("value", "lower", "upper", "count_below", "count_above", "bracket")
_DATASETS = {
    "sweep": OUTCOMES,
    "batch": OUTCOMES,
    "sample": OUTCOMES,
    "thresholds": LINES + CROSSINGS,
}

# What h5py raises on reading a damaged file.
_DAMAGE = (OSError, KeyError, IndexError, RuntimeError, ValueError, TypeError)


class Verdict(IntEnum):
    not_markov = 0
    not_embeddable = 1
    embeddable = 2
    boundary = 3
    undecided = 4
    not_computed = 255


class Flag(IntFlag):
    reversible = 1
    weakly_reversible = 2
    reversibly_embeddable = 4
    principal = 8
    continuum = 16
    reversibility_unknown = 32


def flag_names(bits: int) -> list[str]:
    return [str(flag.name) for flag in Flag if bits & flag]


class Result:
    """The description of a file whose layout has been checked, and access to its datasets."""

    def __init__(self, path: str, file: h5py.File) -> None:
        self.path = path
        self._file = file
        with self._reading():
            self.attributes = {name: _plain(value) for name, value in file.attrs.items()}
            self.kind = self._checked_kind()
            self.family = str(self.attributes.get("family", ""))
            self.parameter = str(self.attributes.get("parameter", ""))  # that thresholds are in
            self.complete = bool(self.attributes.get("complete", 1))
            fixed = dict(json.loads(self.attributes.get("fixed_parameters", "{}")))
            self.fixed = {name: str(value) for name, value in fixed.items()}
            self._datasets = {
                name: item for name, item in file.items() if isinstance(item, h5py.Dataset)
            }
            self._require(_DATASETS[self.kind])
            leader = self._datasets[_DATASETS[self.kind][0]]
            self.axes = tuple(_axis(dimension[0]) for dimension in leader.dims)
            self.chunk: tuple[int, ...] = leader.chunks or (1,) * leader.ndim
            sampled = self._sampled() if self.kind == "sample" else []
            self.drawn = tuple(name for name in sampled if self._datasets[name].ndim == 1)
            self.has_matrices = "matrix" in sampled and "matrix" not in self.drawn
            self.fields = (*sampled, *_DATASETS[self.kind])  # the datasets over the axes
            self._check_shapes()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise _damaged(self.path, str(error)) from error

    def _checked_kind(self) -> str:
        version, kind = self.attributes.get("format_version"), self.attributes.get("kind")
        if not isinstance(version, int) or version < 1:
            raise ResultError(f"{self.path} is an HDF5 file, but not a result of embedmap")
        if version > FORMAT_VERSION:
            raise ResultError(
                f"{self.path} has format_version {version}, newer than the {FORMAT_VERSION} "
                "that this package reads; upgrade embedmap-analysis"
            )
        if kind not in _DATASETS:
            raise ResultError(f"{self.path} is a result of an unknown kind, {kind!r}")
        return str(kind)

    def _require(self, names: tuple[str, ...]) -> None:
        for name in names:
            if name not in self._datasets:
                raise _damaged(self.path, f"it has no dataset /{name}")

    def _sampled(self) -> list[str]:
        """The datasets that hold what `sample` drew."""
        return [
            name
            for name, dataset in self._datasets.items()
            if name not in OUTCOMES and not h5py.h5ds.is_scale(dataset.id)
        ]

    def _check_shapes(self) -> None:
        shape = tuple(axis.length for axis in self.axes)
        for name in self.fields:
            if not shape or self._datasets[name].shape[: len(shape)] != shape:
                raise _damaged(self.path, f"/{name} does not fit the axes")

    def inner_shape(self, name: str) -> tuple[int, ...]:
        """The shape of what a field holds for one point."""
        return tuple(self._datasets[name].shape[len(self.axes) :])

    def read(self, name: str, box: Box = ()) -> Array:
        with self._reading():
            return np.asarray((self._datasets.get(name) or self._file[name])[box])

    def meanings(self, name: str) -> dict[int, str]:
        """The names of the codes in /verdict or /reason."""
        with self._reading():
            attributes = self._datasets[name].attrs
            codes = np.ravel(attributes["flag_values"]).tolist()
            return dict(zip(codes, _plain(attributes["flag_meanings"]).split(), strict=True))


@contextmanager
def open_result(path: FilePath) -> Iterator[Result]:
    name = os.fspath(path)
    try:
        file = h5py.File(name, "r")
    except OSError as error:
        if not os.path.exists(name) and os.path.isdir(f"{name}.journal"):
            raise ResultError(
                f"the run of {name} is unfinished; to read its finished part, first run: "
                + shlex.join(["embedmap", "status", name, "-o", "part.h5"])
            ) from error
        if error.errno:
            raise ResultError(f"cannot read {name}: {os.strerror(error.errno)}") from error
        if not h5py.is_hdf5(name):
            raise ResultError(f"{name} is not an HDF5 file; give a result of embedmap") from error
        cause = "it is truncated" if "truncated" in str(error) else str(error)
        raise _damaged(name, cause) from error
    with file:
        yield Result(name, file)


def _damaged(path: str, cause: str) -> ResultError:
    return ResultError(f"{path} is damaged ({cause}); copy or compute it again")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.item() if value.size == 1 else value.tolist()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _axis(scale: h5py.Dataset) -> Axis:
    spec = str(_plain(scale.attrs.get("spec", "")))
    name = str(scale.name).removeprefix("/")
    return Axis.from_file(name, spec, len(scale), (float(scale[0]), float(scale[-1])))
