"""A file or a request that cannot be used gets one line and status 2."""

import h5py
import numpy as np
import pytest
from made_up import write_sweep


@pytest.fixture
def result(tmp_path):
    counts = np.random.default_rng(1).integers(0, 5, (40, 30))
    return write_sweep(tmp_path / "map.h5", {"ln_x": "-40:-1:40", "y": "0:1:30"}, counts)


@pytest.fixture
def refused(analyse):
    def run(*arguments):
        printed = analyse(*arguments, status=2)
        assert printed.err.count("\n") == 1
        return printed.err

    return run


def edit(change):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return spoil


def overwrite_chunk(path):
    with h5py.File(path) as file:
        offset = file["verdict"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as stream:
        stream.seek(offset)
        stream.write(b"\xff" * 16)


def shorten_count(file):
    del file["count"]
    file["count"] = np.zeros((3, 3), "u2")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "No such file"),
        (lambda path: (path.unlink(), path.mkdir()), "directory"),
        (lambda path: path.write_text("0.5,0.5\n"), "not an HDF5 file"),
        (lambda path: (path.unlink(), path.with_suffix(".h5.journal").mkdir()), "embedmap status"),
        (lambda path: path.write_text(""), "not an HDF5 file"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "truncated"),
        (overwrite_chunk, "damaged"),
        (edit(lambda file: file.attrs.pop("format_version")), "not a result of embedmap"),
        (edit(lambda file: file.attrs.update(format_version=2)), "upgrade embedmap-analysis"),
        (edit(lambda file: file.attrs.update(kind="a\nb")), "unknown kind"),
        (edit(lambda file: file.attrs.update(fixed_parameters="{")), "damaged"),
        (edit(lambda file: file.pop("margin")), "no dataset /margin"),
        (edit(shorten_count), "/count does not fit"),
    ],
)
def test_spoilt_file(result, refused, spoil, message):
    spoil(result)
    picture = result.with_suffix(".png")
    for command in (["summary"], ["export"], ["plot", "-o", picture], ["point", "ln_x=-40", "y=0"]):
        assert message in refused(command[0], result, *command[1:])
    assert not picture.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("summary z=1", "its axes are ln_x, y"),
        ("summary y=2", "y has 30 from 0 to 1"),
        ("summary y=0.01:0.02", "no point"),
        ("summary y=nan", "cannot read"),
        ("summary y=1/0", "cannot read"),
        ("summary y=0:1:5", "cannot read"),
        ("summary y", "NAME=VALUE"),
        ("summary y=0 y=1", "twice"),
        ("summary x=0.1 ln_x=-3", "twice"),
        ("summary x=-0.1", "x is positive"),
        ("summary x=0", "no point"),
        ("summary ln_y=1e30", "no point"),
        ("point y=0", "add ln_x=VALUE"),
        ("plot -o map.jpg", ".png, .pdf or .svg"),
        ("plot -o nowhere/map.png", "cannot write nowhere/map.png"),
        ("plot -o map.png --show colour", "try margin"),
        ("plot -o map.png --ternary", "equal-input"),
        ("plot -o map.png --thresholds map.h5", "not a result of thresholds"),
        ("export -o map.h5 --force", "is an HDF5 file"),
        ("family", "not a family file"),
    ],
)
def test_bad_request(result, refused, monkeypatch, arguments, message):
    monkeypatch.chdir(result.parent)
    before = result.read_bytes()
    command, *rest = arguments.split()
    assert message in refused(command, result, *rest)
    assert list(result.parent.iterdir()) == [result]
    assert result.read_bytes() == before


def test_a_failed_export_keeps_the_old_file(result, refused):
    table = result.with_suffix(".csv")
    table.write_text("precious")
    assert "--force" in refused("export", result, "-o", table)
    overwrite_chunk(result)
    assert "damaged" in refused("export", result, "-o", table, "--force")
    assert table.read_text() == "precious"
