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
