"""The reader, on what NumPy, SciPy, pandas and h5py write, and on published tables."""

import csv
import io
import json
import subprocess
import unicodedata

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from harness import ROOT, command, environment, run, run_json

PUBLISHED = ROOT.parent / "shared" / "cases" / "published"
ROUNDS = int(50 * float(environment().get("EMBEDMAP_TEST_MULTIPLIER", 1)))
MATRIX = np.random.default_rng(1).dirichlet(np.ones(4), 4)

LABEL_SETS = [
    ["AAA", "AA+", "AA", "AA-", "A", "CCC/C"],
    ["Barren Land", "Water", "Mixed forest land", "Crops", "Urban", "Forêt"],
    [f"Stage {k}" for k in range(1, 7)],
    ["0-49", "50-74", "75-99", "100-199", "200-499", "500+"],
    list(range(6)),
    list(range(1, 7)),
    [10, 20, 30, 40, 50, 60],
]
WRITERS = [
    lambda table: table.to_csv(),
    lambda table: table.to_csv(quoting=csv.QUOTE_NONNUMERIC),
    lambda table: table.to_csv(quoting=csv.QUOTE_ALL),
    lambda table: table.to_csv(sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC),
    lambda table: table.to_csv(sep=";", decimal=","),
    lambda table: table.to_csv(sep="\t", index_label="from"),
    lambda table: table.to_string(),
    lambda table: table.rename_axis(index="from", columns="to").to_string(),
]


def random_table(random):
    """A frame as someone might keep it, and the matrix that it stands for."""
    states = random.integers(2, 7)
    labels = LABEL_SETS[random.integers(len(LABEL_SETS))][:states]
    counts = random.integers(1, 300, (states, states)) * (random.random((states, states)) < 0.7)
    counts += np.diag(random.integers(300, 5000, states))
    table = pd.DataFrame(counts, labels, labels)
    if random.random() < 0.4 and states > 2:
        table = table.iloc[:-1].copy()
    if random.random() < 0.3:
        table.insert(int(random.integers(states + 1)), "NR", random.integers(1, 400, len(table)))
    scale, decimals = [(0, 0), (1, 4), (100, 2), (10000, 0)][random.integers(4)]
    if scale:
        table = (scale * table.div(table.sum(axis=1), axis=0)).round(decimals)
    values = table[labels].to_numpy(dtype=float)
    matrix = np.eye(states)
    matrix[: len(values)] = values / values.sum(axis=1, keepdims=True)
    shuffled = random.random() < 0.3 and len(table) == states
    if shuffled:
        table = table[[table.columns[k] for k in random.permutation(table.shape[1])]]
    if random.random() < 0.3:
        table = table.assign(Total=table.sum(axis=1).round(decimals))
        if not scale:
            table.loc["Total"] = table.sum()
    elif scale and not shuffled and random.random() < 0.2:
        table = table.T
    return table, [str(label) for label in labels], matrix


def test_random_tables_in_random_dress_are_read_rightly(tmp_path):
    for seed in range(ROUNDS):
        random = np.random.default_rng(seed)
        table, labels, matrix = random_table(random)
        text = WRITERS[random.integers(len(WRITERS))](table)
        text = (
            random.choice(["", "# a comment, 2016\n", "Table 2. One-year transitions\n\n"]) + text
        )
        text += random.choice(["", "\n\nSource: own survey of 2017\n"])
        text = text.replace("\n", random.choice(["\n", "\r\n", "\r"]))
        encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
        (tmp_path / "table").write_bytes(text.encode(encoding))
        answer = run_json("check", tmp_path / "table")
        assert answer["states"] == labels, text
        np.testing.assert_allclose(answer["matrix"], matrix, atol=1e-15, err_msg=text)


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("model/P", data=MATRIX, compression="gzip")


@pytest.mark.parametrize(
    ("name", "write", "tolerance"),
    [
        ("m.npy", lambda path: np.save(path, np.asfortranarray(MATRIX.astype(">f8"))), 1e-15),
        ("m.npy", lambda path: np.save(path, MATRIX.astype("f4")), 1e-7),
        (
            "m.npy",
            lambda path: np.save(path, (1e6 * MATRIX * [[1], [2], [3], [4]]).astype("u4")),
            1e-5,
        ),
        ("m.txt", lambda path: np.savetxt(path, MATRIX), 1e-15),
        ("m.txt", lambda path: path.write_text(repr(MATRIX)), 1e-8),
        ("m.csv", lambda path: pd.DataFrame(MATRIX.astype("f4")).to_csv(path, index=False), 1e-7),
        ("m.mtx", lambda path: scipy.io.mmwrite(path, MATRIX), 1e-15),
        ("m.mtx", lambda path: scipy.io.mmwrite(path, scipy.sparse.coo_matrix(MATRIX)), 1e-15),
        ("m.h5", write_hdf5, 1e-15),
        ("m.h5:/model/P", write_hdf5, 1e-15),
    ],
)
def test_arrays_as_libraries_save_them(tmp_path, name, write, tolerance):
    write(tmp_path / name.split(":")[0])
    answer = run_json("check", f"{tmp_path}/{name}")
    np.testing.assert_allclose(answer["matrix"], MATRIX, atol=tolerance, rtol=0)


def test_npy_comes_through_a_pipe():
    stream = io.BytesIO()
    np.save(stream, MATRIX)
    output = subprocess.check_output(command("check", "-", "--json"), input=stream.getvalue())
    np.testing.assert_allclose(json.loads(output)["matrix"], MATRIX, atol=1e-15)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.stack([MATRIX, MATRIX]), "embedmap batch"),
        (MATRIX + np.diag([0, 1e-9, 0, 0]), "row 2 sums to"),
        (np.where(np.eye(4, k=1), np.nan, MATRIX), "row 1, column 2"),
        (MATRIX[:3], "not square"),
        (np.eye(1100, dtype="f4"), "up to 1000 states"),
    ],
)
def test_faulty_arrays_are_refused(tmp_path, array, words):
    np.save(tmp_path / "m.npy", array)
    assert words in run("nearest", tmp_path / "m.npy", status=2).stderr


def test_an_endless_file_is_refused():
    assert "64 MB" in run("nearest", "/dev/zero", status=2).stderr


def test_the_flags_reach_the_reader():
    text = "old table\n1|2\n3|4\nnew table\n1.000|3.000|7\n3.000||9\n1|1|1\n"
    flags = "--lines 5- --separator bar --decimal comma --labels none --empty zero --drop 3"
    answer = run_json("check", "-", *flags.split(), "--distributions", "columns", input=text)
    assert answer["matrix"] == [[0.25, 0.75], [1, 0]]
    assert "percent" in run("check", "-", "--values", "odds", input=text, status=2).stderr


@pytest.mark.parametrize("spell", [str.upper, lambda label: unicodedata.normalize("NFD", label)])
def test_labels_pair_whatever_their_case_and_accents_are_coded_as(spell):
    labels = ["très bon", "Łódź", "норма"]
    header = ",".join(["", *map(spell, reversed(labels))])
    rows = [
        f"{label},{row}" for label, row in zip(labels, ["1,2,7", "3,6,1", "8,1,1"], strict=True)
    ]
    answer = run_json("check", "-", input="\n".join([header, *rows]))
    assert answer["states"] == labels
    assert answer["matrix"] == [[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.1, 0.1, 0.8]]


def published_rows():
    if not PUBLISHED.is_dir():
        return []
    with (PUBLISHED / "expected.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.parametrize("row", [pytest.param(row, id=row["file"]) for row in published_rows()])
def test_published_tables_need_no_flags(row):
    path = PUBLISHED / row["file"]
    if row["verdict"] == "refused":
        for name in ("check", "nearest"):
            message = run(name, path, status=2).stderr
            assert "several tables" in message and "--lines" in message
        return
    answer = run_json("check", path)
    assert len(answer["matrix"]) == int(row["states"])
    assert answer["verdict"] == row["verdict"]
    if row["principal_margin"] == "-":
        assert answer["principal_margin"] is None
        return
    assert answer["principal_margin"] == pytest.approx(float(row["principal_margin"]), rel=1e-6)
    fit = run_json("nearest", path)
    assert fit["distance"] == pytest.approx(float(row["least_distance"]), rel=0.01, abs=1e-14)
    assert fit["exact"] == (row["verdict"] == "embeddable")


@pytest.mark.parametrize(("old", "new"), [("\n", "\r"), (" ", "\u00a0")])
def test_matrix_market_with_other_line_ends_and_blanks(tmp_path, old, new):
    text = "%%MatrixMarket matrix array real general\n2 2\n0.9\n0.25\n0.1\n0.75\n"
    path = tmp_path / "saved.mtx"
    path.write_bytes(text.replace(old, new).encode())
    assert run_json("check", path)["matrix"] == [[0.9, 0.1], [0.25, 0.75]]
