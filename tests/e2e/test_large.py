"""`check` on the dense engines, against planted generators and the exact solver."""

import json
import resource
import signal
from fractions import Fraction

import chains
import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from chains import exponential
from harness import run, run_json
from reference import least_rate

LARGE = 203  # just past the exact solver, and no multiple of the block size
ONE_RANK_OF_MPI = {"ASAN_OPTIONS": "detect_leaks=0"}


@pytest.fixture
def check(tmp_path):
    def check(matrix, *flags, **options):
        """The report, with the generator's file under "rates"."""
        path, out = tmp_path / "matrix.npy", tmp_path / "rates.npy"
        np.save(path, matrix)
        out.unlink(missing_ok=True)
        report = run_json("check", path, "--generator-out", out, *flags, **options)
        return {**report, "rates": np.load(out) if out.exists() else None}

    return check


def assert_generator(report, planted, verdict, within=1e-11):
    assert report["verdict"] == verdict
    rates = report["rates"]
    assert (rates - np.diag(np.diag(rates)) >= 0).all()
    np.testing.assert_allclose(rates.sum(axis=1), 0, atol=1e-14)
    np.testing.assert_allclose(rates, planted, rtol=0, atol=within)


@pytest.mark.parametrize(
    ("states", "ranks", "make"),
    [
        (1, 2, chains.reversible),
        (10, None, chains.reversible),  # here and at 100, pdsyevd asks for too little workspace
        (100, 2, chains.reversible),
        (131, 3, chains.reducible),
        (LARGE, 4, chains.reversible),
        (LARGE, 4, chains.general),
        (299, 3, chains.reversible),
        (300, 2, chains.general),
    ],
)
def test_engines_agree(check, states, ranks, make):
    planted = make(states)
    alone = check(exponential(planted), "--engine", "lapack")
    spread = check(exponential(planted), "--engine", "scalapack", ranks=ranks, env=ONE_RANK_OF_MPI)
    for report, engine in [(alone, "lapack"), (spread, "scalapack")]:
        assert_generator(report, planted, "embeddable")
        assert (report["engine"], report["count"], report["count_max"]) == (engine, 1, 1)
        assert ("symmetrised" in report["guarantee"]) == (make is chains.reversible)
    assert alone["reversibility"] == spread["reversibility"]
    for one, other in zip(alone["classes"], spread["classes"], strict=True):
        assert one["states"] == other["states"]
        assert one["equilibrium"] == pytest.approx(other["equilibrium"], rel=1e-10)


@pytest.mark.parametrize("make", [chains.reversible, chains.general])
@pytest.mark.parametrize("rate", [1e-9, 4])
def test_the_bound_covers_the_error(check, make, rate):
    planted = make(LARGE, rate)
    report = check(exponential(planted))
    assert_generator(report, planted, "embeddable", within=1e-11 * rate)
    assert abs(report["principal_margin"] - least_rate(planted)) <= report["error_bound"]
    assert report["reversibly_embeddable"] == (make is chains.reversible)
    assert report["matrix"] is None and report["branches"][0]["generator"] is None


@pytest.mark.parametrize(
    ("up", "down", "noise"), [(0.3, 0.3, 0), (1, 1, 1e-16), (0.01, 1, 0), (1, 2, 1e-17), (1, 0, 0)]
)
def test_sparse_generators_are_on_the_boundary(check, up, down, noise):
    planted = chains.birth_death(LARGE, up, down)
    matrix = exponential(planted) + np.random.default_rng(1).normal(0, noise, planted.shape)
    report = check(matrix)
    assert_generator(report, planted, "boundary")
    assert np.abs(exponential(report["rates"]) - matrix).max() <= 1e-13
    if down > 0:
        logarithms = np.cumsum([0, *np.log(np.diag(planted, 1) / np.diag(planted, -1))])
        expected = np.exp(logarithms - np.logaddexp.reduce(logarithms))
        found = report["classes"][0]["equilibrium"]
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize(
    ("planted", "ranks"),
    [
        (chains.birth_death(70, 3, 3), None),
        (chains.birth_death(131, 6, 6), 3),
        (chains.birth_death(LARGE, 2, 8), 2),
        (chains.birth_death(70, 10, 10), None),  # rounding has wiped out many eigenvalues
        (chains.ring(70, 4, 2.5), 4),
    ],
)
def test_rates_are_fitted_where_the_logarithm_is_too_noisy(check, planted, ranks):
    engine = "scalapack" if ranks else "lapack"
    report = check(exponential(planted), "--engine", engine, ranks=ranks)
    assert_generator(report, planted, "boundary", within=1e-10)
    assert np.abs(exponential(report["rates"]) - exponential(planted)).max() <= 1e-13


def test_rates_into_very_rare_states_keep_their_digits(check):
    planted = chains.metropolis(LARGE, decades=250)
    report = check(exponential(planted))
    assert report["verdict"] == "embeddable" and report["reversibly_embeddable"]
    np.testing.assert_allclose(report["rates"], planted, rtol=1e-9)


@pytest.mark.parametrize("make", [chains.reversible, chains.general])
def test_a_negative_rate_and_the_tolerance(check, make):
    logarithm = chains.with_negative_rate(make(LARGE, 2), share=1e-4)
    report = check(exponential(logarithm))
    assert (report["verdict"], report["reason"]) == ("not_embeddable", "negative_rate")
    assert report["principal_margin"] == pytest.approx(least_rate(logarithm), abs=1e-13)
    assert report["rates"] is None and report["count_max"] == 0
    assert_generator(check(exponential(logarithm), "--tol", 1e-6), logarithm, "boundary", 1e-5)


@pytest.mark.parametrize("reversible", [True, False])
@pytest.mark.parametrize(
    ("negatives", "reason"),
    [([-0.1], "negative_determinant"), ([-0.01, -0.3], "unpaired_eigenvalue")],
)
def test_negative_eigenvalues(check, reversible, negatives, reason):
    corners = [[[(1 + x) / 2, (1 - x) / 2], [(1 - x) / 2, (1 + x) / 2]] for x in negatives]
    rest = (chains.reversible if reversible else chains.general)(LARGE)
    report = check(scipy.linalg.block_diag(exponential(rest), *corners))
    assert (report["verdict"], report["reason"]) == ("not_embeddable", reason)
    assert report["principal_margin"] is None


def test_generators_on_other_branches_are_never_excluded(check):
    mu, nu = 4e-4, 1.2e-7  # embeddable, though not by its principal logarithm
    twins = np.full((4, 4), (1 - nu) / 4) + nu * np.eye(4)
    twins[:2, :2] += (mu - nu) / 2 * np.array([[1, -1], [-1, 1]])
    negative_pair = exponential(chains.ring(3, 2 * np.pi / np.sqrt(3), 0))
    rotating = exponential(chains.ring(5, 4, 0.01))
    for block in twins, negative_pair, rotating:
        report = check(scipy.linalg.block_diag(exponential(chains.reversible(LARGE)), block))
        assert report["verdict"] == "undecided" and report["count_max"] > 0
        assert report["reversibly_embeddable"] is False


@pytest.mark.parametrize("ratio", [Fraction(3, 4), Fraction(2, 3), Fraction(5, 6)])
def test_rounding_along_a_deep_tree_does_not_hide_reversibility(ratio):
    near = [Fraction(9, 10) ** k / 64 for k in range(LARGE)]
    far = [entry * ratio**k for k, entry in enumerate(near)]
    rows = [[(far if j > i else near)[abs(i - j)] for j in range(LARGE)] for i in range(LARGE)]
    for i, row in enumerate(rows):
        row[i] += 1 - sum(row)
    report = run_json("check", "-", input="\n".join(",".join(map(str, row)) for row in rows))
    assert (report["tolerance"], report["reversibility"]) == (0, "reversible")


def test_the_bound_allows_for_rates_that_the_scales_blur(check):
    weights, equilibrium = np.random.default_rng(0).uniform(1, 3, (100, 100)), np.full(100, 0.005)
    equilibrium[-1] /= 1500**2
    weights[[0, 1], [1, 0]] = -3e-9
    weights[[-1, 2], [2, -1]] = -4e-7  # the smallest rate, in the noise of the rare state's row
    planted = chains.completed((weights + weights.T) / 2 * equilibrium * 2)
    report = check(exponential(planted), "--engine", "lapack", "--tol", 0)
    assert report["verdict"] == "not_embeddable"
    assert abs(report["principal_margin"] - least_rate(planted)) <= report["error_bound"]


def test_zero_entries_are_shown_by_a_path(check):
    walk = np.eye(1100) + chains.birth_death(1100, 0.2, 0.3)
    report = check(walk)
    assert (report["verdict"], report["reason"]) == ("not_embeddable", "zero_entry")
    end, start, via = (
        int(w.strip(")")) - 1 for w in report["explanation"].split() if w[0].isdigit()
    )
    assert walk[start, via] > 0 and walk[via, end] > 0 and walk[start, end] == 0


@pytest.mark.parametrize("seed", range(12))
def test_doubles_never_contradict_the_exact_solver(check, seed):
    random = np.random.default_rng(seed)
    states = random.integers(3, 7)
    weights = random.random((states, states)) ** 3 * (random.random((states, states)) < 0.8)
    weights = weights + weights.T if seed % 2 else weights
    weights += np.diag(random.uniform(0.1, 2, states))
    matrix = weights / weights.sum(axis=1, keepdims=True)
    matrix = np.linalg.matrix_power(matrix, 1 + seed % 3)
    exact, dense = check(matrix), check(matrix, "--engine", "lapack")
    assert exact.keys() == dense.keys()
    assert dense["verdict"] in (exact["verdict"], "undecided")
    assert dense["count"] <= exact["count"] <= dense["count_max"]
    assert dense["reversibility"] == exact["reversibility"]
    assert [c["states"] for c in dense["classes"]] == [c["states"] for c in exact["classes"]]
    assert dense["principal_margin"] == pytest.approx(exact["principal_margin"], abs=1e-7)


def test_every_format_gives_the_same_generator(tmp_path):
    planted = chains.general(LARGE)
    matrix, out = exponential(planted), tmp_path / "rates.h5"
    np.save(tmp_path / "columns.npy", matrix.T)
    np.save(tmp_path / "percent.npy", 100 * matrix)
    np.save(
        tmp_path / "counts.npy",
        np.rint(1e15 * matrix * np.arange(1, LARGE + 1)[:, None]).astype(int),
    )
    np.savetxt(tmp_path / "table.csv", matrix, delimiter=",")
    scipy.io.mmwrite(tmp_path / "market.mtx", scipy.sparse.coo_matrix(matrix), precision=17)
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.create_dataset("P", data=matrix, compression="gzip")
    for name, note, ranks in [
        ("columns.npy", "transposed", 2),
        ("percent.npy", "percent", None),
        ("counts.npy", "counts", None),
        ("table.csv", "", None),
        ("market.mtx", "", 2),
        ("data.h5:/P", "", None),
    ]:
        flags = ["--time", 2, "--generator-out", out, "--engine", "scalapack" if ranks else "auto"]
        report = run_json("check", tmp_path / name, *flags, ranks=ranks)
        assert report["verdict"] == "embeddable" and note in " ".join(report["notes"])
        with h5py.File(out) as file:
            np.testing.assert_allclose(file["generator"], planted / 2, rtol=0, atol=1e-11)


def test_float32_gets_its_own_tolerance(check):
    planted = chains.birth_death(LARGE, 0.5, 1)
    report = check(exponential(planted).astype(np.float32))
    assert report["tolerance"] == 1e-6
    assert_generator(report, planted, "boundary", within=1e-5)


@pytest.mark.parametrize(
    ("value", "message"),
    [(np.nan, "row 151, column 71"), (-1e-9, "row 151, column 71"), (0.5, "row 151 sums to")],
)
def test_bad_entries_are_located(tmp_path, value, message):
    matrix = exponential(chains.general(LARGE))
    matrix[150, 70] = value
    np.save(tmp_path / "bad.npy", matrix)
    assert message in run("check", tmp_path / "bad.npy", status=2).stderr


def test_a_matrix_that_cannot_fit_or_is_not_square_is_refused(tmp_path):
    path = tmp_path / "huge.mtx"
    path.write_text("%%MatrixMarket matrix coordinate real general\n3000000 3000000 1\n1 1 1\n")
    assert " ranks with " in run("check", path, status=2).stderr
    path.write_text(path.read_text().replace("3000000 1", "2000 1"))
    assert "not one square matrix" in run("check", path, status=2).stderr


@pytest.mark.parametrize("name", ["old.npy", "old.h5"])
def test_a_failed_write_keeps_the_old_file(tmp_path, name):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    path, out = tmp_path / "matrix.npy", tmp_path / name
    np.save(path, exponential(chains.reversible(LARGE)))
    out.write_text("precious")
    failed = run("check", path, "--generator-out", out, status=1, preexec_fn=limit_files)
    assert f"cannot write {out}" in failed.stderr
    assert out.read_text() == "precious" and len(list(tmp_path.iterdir())) == 2
    assert "holds the input" in run("check", path, "--generator-out", path, status=2).stderr


def test_small_tables_take_the_flags_too(tmp_path):
    table, out = "state,a,b\na,0.9,0.1\nb,0.3,0.7\n", tmp_path / "rates.npy"
    expected = -np.log(0.6) / 0.4 * np.array([[-0.1, 0.1], [0.3, -0.3]])
    for engine in "auto", "lapack":
        answer = run(
            "check", "-", "--json", "--engine", engine, "--generator-out", out, input=table
        )
        report = json.loads(answer.stdout)
        assert report["states"] == ["a", "b"]
        np.testing.assert_allclose(report["branches"][0]["generator"], expected, rtol=1e-13)
        np.testing.assert_allclose(np.load(out), expected, rtol=1e-13)


def test_only_its_own_hdf5_file_is_replaced(tmp_path):
    table, out = "0.9,0.1\n0.3,0.7\n", tmp_path / "data.h5"
    for _ in range(2):
        assert f"Written to {out}" in run("check", "-", "--generator-out", out, input=table).stdout
    with h5py.File(out, "a") as file:
        file["posterior"] = [1.0]
    before = out.read_bytes()
    for line in ["check", "-", "--generator-out", out], ["nearest", "-", "-o", out]:
        assert "choose another name" in run(*line, input=table, status=2).stderr
    assert out.read_bytes() == before
