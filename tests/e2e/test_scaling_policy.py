"""Tables are scaled by one rule, whether they are read exactly or as a large array."""

import json
import re
import subprocess

import h5py
import numpy as np
import pytest
from harness import command, environment

READ_WHOLE = ("--empty", "zero")  # means nothing to an array, but only the exact reader takes it


def shares(states):
    """Three entries a row, in sixty-fourths, so that sums are exact and the verdict is quick."""
    matrix, k = np.zeros((states, states)), np.arange(states)
    matrix[k, (k + 1) % states] = (1 + k % 7) / 64
    matrix[k, (k + 2) % states] = (9 + k % 5) / 64
    return matrix + np.diag(1 - matrix.sum(axis=1))


def rows_of(states, sums):
    """Whole numbers, with these row sums in turn."""
    matrix = np.rint(64 * shares(states))
    return matrix + np.diag(np.resize(sums, states) - 64)


def changed(matrix, row, column, value):
    matrix[row, column] = value
    return matrix


def thirds(states):
    counts = rows_of(states, [66, 69, 93])
    return counts / counts.sum(axis=1, keepdims=True)


def with_totals(states):
    matrix = np.pad(rows_of(states - 1, [300, 700]), (0, 1))
    matrix[:, -1] = matrix.sum(axis=1)
    matrix[-1] = matrix.sum(axis=0)
    return matrix


# The table, its formats (a NumPy type, one in HDF5, a print in MatrixMarket), flags, the outcome.
CASES = [
    (lambda d: rows_of(d, range(92, 102)), "i8 u1 h5:i4 f8", "", "row 1 sums to 92 and not to 100"),
    (lambda d: rows_of(d, range(92, 102)), "%d", "", "row 1 sums to 92 and not to 100"),
    (lambda d: rows_of(d, range(92, 102)), "i2", "--values counts", "as counts"),
    (lambda d: rows_of(d, [99, 100, 101]), "%d", "", "as percent.* by rescaling"),
    (lambda d: rows_of(d, [980, 1010]), "u2", "", "sums to 980 and not to 1000"),
    (lambda d: rows_of(d, [1000]), "i4", "", "scaled by 1000"),
    (lambda d: rows_of(d, [100]).T, "i1 %d", "", "transposed.* as percent"),
    (lambda d: rows_of(d, [70, 300, 5000]), "u4 h5:f4 %.1f", "", "as counts"),
    (lambda d: rows_of(d, [70, 300]).T, "u8", "--distributions columns", "each column was"),
    (lambda d: rows_of(d, [70, 130]) / 7, "f8", "", "row 2 sums to 18.57142857 and not to 10,"),
    (lambda d: changed(rows_of(d, [70, 300]), [3, 8], slice(None), 0), "i8", "", "row 4, row 9"),
    (lambda d: changed(rows_of(d, [100]), 3, slice(None), 0), "i8", "", "being empty: row 4"),
    (lambda d: changed(shares(d), 3, slice(None), 0), "f8", "", "row 4 sums to 0;"),
    (lambda d: changed(shares(d), 3, slice(None), 0), "f4", "--missing-rows absorbing", "empty"),
    (lambda d: 0 * shares(d), "f8", "", "holds only zeros"),
    (shares, "f8 %.6f", "--values exact", "^$"),
    (thirds, "f8 h5:f8 f4", "", "on the diagonal"),
    (thirds, "%.3f %.9g %.7e", "", "by rescaling"),
    (thirds, "f8 %.4f", "--values exact", "as --values exact demands"),
    (lambda d: thirds(d).astype("f4"), "%.9g %.17g", "", "on the diagonal"),
    (lambda d: (1 + 1e-14) * shares(d), "%.17g %.25g", "", "on the diagonal"),
    (lambda d: 100 * thirds(d).T, "f8 %.2f", "", "transposed.* as percent"),
    (lambda d: changed(shares(d), 5, 5, 0.5).T, "f8", "", "column 6 sums to"),
    (lambda d: changed(shares(d), 5, 9, 1e-10), "f8", "", r"row 6 sums to 1\+1e-10"),
    (lambda d: changed(shares(d), 5, 9, -1e-14), "f8 f4", "", "clipped"),
    (lambda d: changed(shares(d), 5, 9, -1e-3), "f4 %.6f", "", "row 6, column 10.* negative"),
    (lambda d: shares(d) - np.eye(d), "h5:f8", "", "looks like a rate matrix"),
    (lambda d: changed(-shares(d), 5, 9, np.inf), "f8", "", "row 6, column 10: inf is not"),
]


def write(folder, matrix, form):
    path = folder / f"table{len(matrix)}"
    if form.startswith("%"):
        entries = [f"{i + 1} {j + 1} {form % matrix[i, j]}\n" for i, j in np.argwhere(matrix)]
        size = f"{len(matrix)} {len(matrix)} {len(entries)}\n"
        path.write_text("%%MatrixMarket matrix coordinate real general\n" + size + "".join(entries))
    elif form.startswith("h5:"):
        with h5py.File(path, "w") as file:
            file["P"] = matrix.astype(form[3:])
    else:
        with path.open("wb") as file:
            np.save(file, matrix.astype(form))
    return path


def outcome(path, *flags, ranks=None):
    """What was said, the default tolerance, and a number that depends on every entry."""
    engine = "scalapack" if ranks else "lapack"
    line = command("check", path, "--json", "--engine", engine, *flags, ranks=ranks)
    done = subprocess.run(line, capture_output=True, text=True, env=environment(ranks), timeout=600)
    if done.returncode == 2:
        return done.stderr.split(f"{path}: ")[1].splitlines()[0], None, None
    report = json.loads(done.stdout)
    return " ".join(report["notes"]), report["tolerance"], report["principal_margin"]


def assert_same(one, other):
    if least := re.search(r"at least (\d+)", one[0]):  # of the rows that 17 digits leave off 1
        exactly = re.search(r"left (\d+)", other[0])[1]
        assert int(least[1]) <= int(exactly)
        one = (one[0].replace(least[0], exactly), *one[1:])
    assert one[:2] == other[:2]
    assert one[2] == pytest.approx(other[2], rel=1e-6 if one[1] == 1e-6 else 1e-10)


@pytest.mark.parametrize(
    ("table", "form", "flags", "expected"),
    [(table, form, *rest) for table, forms, *rest in CASES for form in forms.split()],
)
def test_both_readers_and_both_sizes_agree(tmp_path, table, form, flags, expected):
    path = write(tmp_path, table(201), form)
    large = outcome(path, *flags.split())
    assert re.search(expected, large[0])
    assert_same(large, outcome(path, *flags.split(), *READ_WHOLE))
    small = outcome(write(tmp_path, table(200), form), *flags.split())
    words = [re.sub(r"(at least )?\d[\d.e+-]*", "N", said) for said in (small[0], large[0])]
    assert words[0] == words[1] and small[1] == large[1]


@pytest.mark.parametrize("form", ["f8", "%.3f", "%.9g"])
def test_ranks_sum_up_the_same_table(tmp_path, form):
    path = write(tmp_path, thirds(201).astype("f4" if form == "%.9g" else "f8").T, form)
    assert_same(outcome(path, ranks=2), outcome(path))


def test_totals_are_never_taken_for_a_state(tmp_path):
    small, large = (write(tmp_path, with_totals(states), "i8") for states in (200, 201))
    assert "Dropped as totals" in outcome(small)[0]
    assert "like totals" in outcome(large)[0] and "--drop 201" in outcome(large)[0]
    assert "Dropped as totals" in outcome(large, "--drop", 201)[0]
