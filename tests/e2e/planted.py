"""Runs tests/run/planted_job.c, and holds its files against the answers that it plants."""

import subprocess

import h5py
import harness
import numpy as np


def command(*arguments, ranks=None):
    """Arguments that start with a command go to embedmap itself."""
    line = harness.command(*arguments, ranks=ranks)
    if not str(arguments[0]).isalpha():
        line[line.index(str(harness.PROGRAM))] = str(harness.BUILD / "planted-job")
    return line


def start(*arguments, ranks=None, env=None):
    no_grace = {"OMPI_MCA_odls_base_sigkill_timeout": "0"}  # or each failed run costs 2 s
    return subprocess.Popen(
        command(*arguments, ranks=ranks),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=harness.environment(ranks, **no_grace, **(env or {})),
    )


def finish(process, status=0):
    """Waits for a started process, and asserts its exit status unless that is None."""
    stdout, stderr = process.communicate(timeout=120)
    assert status in (None, process.returncode), f"status {process.returncode}: {stderr}"
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def run(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def truth(shape):
    number = np.arange(np.prod(shape)).reshape(shape)
    count = number // 7 % 4
    return {
        "verdict": (number // 3 % 5).astype("u1"),
        "reason": (number // 50 % 7).astype("u1"),
        "flags": (number % 32).astype("u1"),
        "count": count.astype("u2"),
        "count_max": np.where(number % 11, count, np.minimum(number, 65535)).astype("u2"),
        "margin": np.where(number % 13, np.sqrt(number), np.nan).astype("f4"),
        "number": number.astype("f8"),
        "multiples": (number[..., None] * np.arange(1, 4)).astype("u4"),
    }


def check_branches(file, done):
    table = {name: column[:] for name, column in file["branch_sets"].items()}
    ids = file["branch_set"][:][done]
    assert table["set"].tolist() == sorted({0, *np.unique(ids)})
    row, number = np.searchsorted(table["set"], ids), np.flatnonzero(done)
    count = number // 7 % 4
    assert np.array_equal(table["length"][row], count)
    assert np.all(table["step"][row][count > 1] == 2)
    first = np.pad(table["first"], ((0, 0), (0, 1)))[row, :2]
    windings = np.stack([-(number // 28 % 3), number // 100 % 5], axis=1)
    assert np.array_equal(first[count > 0], windings[count > 0])


def check(path, shape, complete=True):
    """Asserts that every computed point is right, and returns how many there are."""
    with h5py.File(path) as file:
        done = file["verdict"][:] != 255
        assert done.all() == complete == file.attrs["complete"]
        for name, values in truth(shape).items():
            if name in file or name not in ("number", "multiples"):
                np.testing.assert_array_equal(file[name][:][done], values[done], strict=True)
        for axis, length in enumerate(shape):
            assert np.array_equal(file[f"x{axis}"], np.arange(1, length + 1))
        for tier, name in enumerate(["kernel", "double", "exact"]):
            assert file.attrs[f"points_{name}"] == np.sum(np.flatnonzero(done) % 3 == tier)
        check_branches(file, done)
        return int(done.sum())


def datasets(path):
    """The bytes of every dataset, by name."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item}))
        return {
            name: item[:].tobytes()
            for name, item in found.items()
            if isinstance(item, h5py.Dataset)
        }
