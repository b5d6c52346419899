"""The blend family, against logarithms that NumPy takes point by point."""

import chains
import h5py
import numpy as np
import pytest
from harness import run, run_json
from reference import EMBEDDABLE, NOT_EMBEDDABLE, NOT_MARKOV, assert_same_outcomes

LARGE = 203
GRID = ["lazy=0.6:1:3", "teleport=0:1:6"]


def chain(states, reversible, seed=0):
    weights = np.random.default_rng(seed).random((states, states)) ** 4
    weights = weights + weights.T if reversible else weights
    return weights / weights.sum(axis=1, keepdims=True)


def blend(matrix, lazy, teleport):
    values, vectors = np.linalg.eig(matrix.T)
    equilibrium = vectors[:, np.argmax(values.real)].real
    lazier = lazy * np.eye(len(matrix)) + (1 - lazy) * matrix
    return (1 - teleport) * lazier + teleport * equilibrium / equilibrium.sum()


def logarithm(matrix):
    values, vectors = np.linalg.eig(matrix)
    return (vectors * np.log(values + 0j) @ np.linalg.inv(vectors)).real


def margin(matrix):
    return logarithm(matrix)[~np.eye(len(matrix), dtype=bool)].min()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "P.npy"


def sweep(path, *arguments, **options):
    out = path.with_name("blend.h5")
    run("sweep", "blend", f"file={path}", *arguments, "-o", out, "--force", **options)
    with h5py.File(out) as file:
        return {name: item[()] for name, item in file.items() if isinstance(item, h5py.Dataset)}


@pytest.mark.parametrize("states", [5, 20, LARGE])
@pytest.mark.parametrize("reversible", [True, False])
def test_maps_match_the_logarithms(path, states, reversible):
    matrix = chain(states, reversible)
    np.save(path, matrix)
    result = sweep(path, "teleport=0:0.6:3", "lazy=0.6:0.9:2")
    expected = np.array(
        [[margin(blend(matrix, x, y)) for x in result["lazy"]] for y in result["teleport"]]
    )
    assert expected.min() < 0 < expected.max()
    np.testing.assert_allclose(result["margin"], expected, rtol=1e-6)
    np.testing.assert_array_equal(result["count"], expected > 0)
    assert np.array_equal(result["verdict"], np.where(expected > 0, EMBEDDABLE, NOT_EMBEDDABLE))
    assert ((result["flags"] & 1) == reversible).all()


@pytest.mark.parametrize(
    "table",
    [
        "0.5,0.5,0\n0.25,0.5,0.25\n0,0.5,0.5\n",  # a zero entry
        "0.6,0.3,0.1\n0,0.2,0.8\n0,0.7,0.3\n",  # a transient state and a negative eigenvalue
        "0.5,0.5,0,0\n0,0.6,0.4,0\n0,0,0.7,0.3\n0,0,0,1\n",  # zeros that teleporting never fills
    ],
)
def test_doubles_agree_with_exact_entries_up_to_the_edges(tmp_path, table):
    path = tmp_path / "P.csv"
    path.write_text(table)
    grid = ["lazy=0:1:5", "teleport=0:1:5"]
    exact, dense = sweep(path, *grid), sweep(path, *grid, "--engine", "lapack")
    decided = np.isin(dense["verdict"], [EMBEDDABLE, NOT_EMBEDDABLE])
    assert decided[1:].all()
    for name in "verdict", "reason", "count", "flags":
        np.testing.assert_array_equal(dense[name][decided], exact[name][decided], err_msg=name)
    assert sweep(path, "lazy=2")["verdict"] == [NOT_MARKOV]


def test_groups_of_ranks_give_the_same_map(path):
    np.save(path, chain(LARGE, reversible=True))
    alone, grouped = sweep(path, *GRID), sweep(path, *GRID, "--ranks-per-matrix", 2, ranks=4)
    assert_same_outcomes(grouped, alone)
    np.testing.assert_allclose(grouped["margin"], alone["margin"], rtol=1e-6)


@pytest.mark.parametrize("states", [5, LARGE])
def test_resuming_needs_the_same_matrix(path, states):
    matrix, out = chain(states, reversible=True), path.with_name("resumed.h5")
    line = ["sweep", "blend", f"file={path}", *GRID, "-o", out]
    np.save(path, matrix)
    run(*line, "--time-limit", "1e-9", status=75)
    np.save(path, chain(states, reversible=True, seed=1))
    assert "matrix_checksum" in run(*line, "--resume", status=2).stderr
    np.save(path, matrix)
    run(*line, "--resume")
    with h5py.File(out) as file:
        for name, values in sweep(path, *GRID).items():
            np.testing.assert_array_equal(file[name], values, err_msg=name)


@pytest.mark.parametrize(("states", "lazy"), [(5, 0.75), (LARGE, 0.75), (LARGE, 1)])
def test_check_gives_the_generator_of_a_point(path, states, lazy):
    matrix, out = chain(states, reversible=False), path.with_name("rates.npy")
    np.save(path, matrix.T)
    point = [f"file={path}", f"lazy={lazy}", "teleport=0.5", "--distributions", "columns"]
    report = run_json("check", "--family", "blend", *point, "--generator-out", out)
    assert report["verdict"] == "embeddable"
    found = chains.exponential(np.load(out))
    np.testing.assert_allclose(found, blend(matrix, lazy, 0.5), rtol=0, atol=1e-13)


def test_thresholds_and_samples_of_two_states(tmp_path):
    path = tmp_path / "P.csv"
    path.write_text("10%,90%\n70%,30%\n")  # the eigenvalue -0.6 becomes positive at lazy = 3/8
    answer = run("thresholds", "blend", f"file={path}", "lazy=0:0.9", "teleport=0.1")
    assert "0.375" in answer.stdout and "percent" in answer.stderr
    path.write_text("1,7\n9,3\n")
    flags = ["--values", "counts", "--distributions", "columns"]
    assert "0.375" in run("thresholds", "blend", f"file={path}", "lazy=0:0.9", *flags).stdout
    share = run_json("sample", "blend", f"file={path}", "-n", 10_000, *flags)["share"]
    assert share == pytest.approx(5 / 8, abs=0.02)


@pytest.mark.parametrize("states", [4, LARGE])
def test_teleporting_needs_one_equilibrium(path, states):
    np.save(path, np.eye(states))
    for line in ["sweep", "blend", "--dry-run"], ["check", "--family", "blend"]:
        refusal = run(*line, f"file={path}", "teleport=0.1", status=2)
        assert "no unique equilibrium" in refusal.stderr
    assert (sweep(path, "lazy=0:1:3", "teleport=0")["verdict"] == EMBEDDABLE).all()


def test_misuse_is_named(path):
    np.save(path, chain(LARGE, reversible=True))
    for words, message in [
        (["blend", "lazy=0.5"], "needs a matrix"),
        (["blend", f"file={path}", "lazy=0:2:3"], "from 0 to 1"),
        (["blend", f"file={path}", "speed=1"], "no parameter 'speed'"),
        (["blend", f"file={path}", "--ranks-per-matrix", 2], "do not divide"),
        (["blend", f"file={path}", "-o", path, "--force"], "holds the input"),
        (["d4", "x=0.5", "y=0.5", "--engine", "lapack"], "applies to a matrix file"),
    ]:
        assert message in run("sweep", *words, "--dry-run", status=2).stderr


@pytest.mark.parametrize(
    "words", [["sweep", "lazy=0:1:3"], ["sample", "-n", 5], ["thresholds", "lazy=0:1"]]
)
def test_no_command_replaces_its_input(tmp_path, words):
    matrix, family = tmp_path / "P.h5", tmp_path / "my.family"
    with h5py.File(matrix, "w") as file:
        file["P"] = [[0.2, 0.8], [0.6, 0.4]]
    family.write_text("parameters: lazy\nmatrix:\n lazy, *\n 1/2, *\n")
    rest = [*words[1:], *(["lazy=0:1"] if words[0] == "sample" else []), "--force", "-o"]
    for path, source in (matrix, ["blend", f"file={matrix}:/P"]), (family, [family]):
        before = path.read_bytes()
        assert "holds the input" in run(words[0], *source, *rest, path, status=2).stderr
        assert path.read_bytes() == before


TABLES = {
    "absorbing": "1/2,1/2\n0,1",
    "leaving": "0,1\n0,1",
    "walk": "1/2,1/2,0\n1/4,1/2,1/4\n0,1/2,1/2",
    "cycle": "0.6,0.3,0.1\n0.1,0.6,0.3\n0.3,0.1,0.6",
    "transient": "0.5,0.2,0.2,0.1\n0.2,0.5,0.1,0.2\n0,0,0.7,0.3\n0,0,0.4,0.6",
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    ("lazy", "teleport", "is_decided"),
    [
        ("1", "1-1e-17", True),
        ("1", "1/2", True),
        ("1/2", "1", True),
        ("1-1e-17", "1/2", False),
        ("1-exp(-800)", "0", False),
        ("exp(-800)", "0", False),
    ],
)
def test_doubles_agree_with_exact_entries_at_the_ends(tmp_path, name, lazy, teleport, is_decided):
    (tmp_path / "P.csv").write_text(TABLES[name])
    point = ["blend", f"file={tmp_path / 'P.csv'}", f"lazy={lazy}", f"teleport={teleport}"]
    exact = run_json("check", "--family", *point)
    dense = run_json("check", "--family", *point, "--engine", "lapack")
    assert dense["verdict"] in [exact["verdict"]] + ["undecided"] * (not is_decided)
    assert dense["count"] <= exact["count"] <= dense["count_max"]
    assert [c["states"] for c in dense["classes"]] == [c["states"] for c in exact["classes"]]
    np.testing.assert_allclose(dense["matrix"], exact["matrix"], rtol=0, atol=1e-15)
    for branch in dense["branches"]:
        np.testing.assert_allclose(
            branch["generator"], exact["branches"][0]["generator"], atol=1e-13
        )


@pytest.mark.parametrize(("slowness", "lazy"), [(1e-14, 1), (1e-14, 0.5), (1, 1 - 1e-13)])
def test_a_chain_that_balances_by_being_slow_keeps_its_equilibrium(path, slowness, lazy):
    matrix, out = chain(LARGE, reversible=False), path.with_name("rates.npy")
    np.save(path, slowness * matrix + (1 - slowness) * np.eye(LARGE))
    point = ["blend", f"file={path}", f"lazy={lazy!r}", "teleport=1/2"]
    assert run_json("check", "--family", *point, "--generator-out", out)["count"] == 1
    expected = np.log(2) * (blend(matrix, 0, 1) - np.eye(LARGE))
    np.testing.assert_allclose(np.load(out), expected, rtol=0, atol=1e-12)
