import harness
import pytest
from embedmap_analysis.cli import main


@pytest.fixture
def analyse(capsys):
    """Runs the command in this process, asserts its status, and returns what it printed."""

    def run(*arguments, status=0):
        capsys.readouterr()
        actual = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert actual == status, printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def computed(tmp_path_factory):
    """The result file of an embedmap command line, which is run once."""
    folder, paths = tmp_path_factory.mktemp("results"), {}

    def compute(line):
        if line not in paths:
            path = folder / f"{len(paths)}.h5"
            harness.run(*line.split(), "-o", path, cwd=harness.ROOT)
            paths[line] = path
        return paths[line]

    return compute
