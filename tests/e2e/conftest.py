import pytest
import stacks
from harness import run


@pytest.fixture
def sweep(tmp_path):
    """Runs a sweep, and returns the file's attributes and datasets."""

    def sweep(*arguments, **options):
        path = tmp_path / "map.h5"
        run("sweep", *arguments, "-o", path, "--force", **options)
        return stacks.load(path)

    return sweep
