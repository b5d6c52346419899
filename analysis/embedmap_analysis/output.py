"""Writes a file whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from .errors import ResultError
from .result import FilePath


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A place to write to, which becomes `path` if the block ends well."""
    target = Path(path)
    try:
        if target.is_file() and h5py.is_hdf5(target):
            raise ResultError(f"{path} is an HDF5 file; give the output another name")
        if target.exists() and not target.is_file():  # a pipe or a device must stay one
            yield target
            return
        target = Path(os.path.realpath(target))
        with tempfile.TemporaryDirectory(prefix=".embedmap-", dir=target.parent) as folder:
            draft = Path(folder, target.name)
            yield draft
            draft.replace(target)
    except OSError as error:
        raise ResultError(f"cannot write {path}: {error.strerror or error}") from error
