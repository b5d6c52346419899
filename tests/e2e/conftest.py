import h5py
import pytest
from harness import run


@pytest.fixture
def sweep(tmp_path):
    """Runs a sweep, and returns the file's attributes and datasets."""

    def sweep(*arguments, **options):
        path = tmp_path / "map.h5"
        run("sweep", *arguments, "-o", path, "--force", **options)
        with h5py.File(path) as file:
            data = {name: item[()] for name, item in file.items() if isinstance(item, h5py.Dataset)}
            return {**file.attrs, **data}

    return sweep
