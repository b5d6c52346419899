"""embedmap nearest, against SciPy and closed forms."""

import io
import os
import resource
import signal

import numpy as np
import pandas as pd
import pytest
from harness import run, run_json
from scipy.linalg import expm, expm_frechet, null_space
from scipy.optimize import minimize

YEARLY = """\
,Good,"Fair, or poor",=Gone
Good,90,10,0
"Fair, or poor",20,70,10
"""


def as_text(matrix):
    text = io.StringIO()
    np.savetxt(text, matrix, delimiter=",")
    return text.getvalue()


def nearest(matrix, *flags):
    return run_json("nearest", "-", *flags, input=as_text(matrix))


def check_generator(answer, matrix, time=1):
    generator = np.array(answer["generator"])
    assert (generator[~np.eye(len(matrix), dtype=bool)] >= 0).all()
    assert abs(generator.sum(axis=1)).max() <= 1e-13 * abs(generator).max()
    residual = expm(time * generator) - matrix
    assert answer["distance"] == pytest.approx(np.linalg.norm(residual), rel=1e-6, abs=1e-13)
    assert answer["max_error"] == pytest.approx(abs(residual).max(), rel=1e-6, abs=1e-13)
    return generator


def sampled_table(seed, states):
    """Frequencies drawn from a sparse process whose last state absorbs."""
    random = np.random.default_rng(seed)
    rates = random.exponential(1.5 / states, (states, states)) * (
        random.random((states, states)) < 0.5
    )
    rates[-1] = 0
    truth = abs(expm(rates - np.diag(rates.sum(axis=1))))
    return np.array([random.multinomial(200, row / row.sum()) for row in truth]) / 200


def scipy_distance(matrix, start):
    free = ~np.eye(len(matrix), dtype=bool) & (np.diag(matrix) < 1)[:, None]

    def objective(rates):
        generator = np.zeros_like(matrix)
        generator[free] = rates
        generator -= np.diag(generator.sum(axis=1))
        residual = expm(generator) - matrix
        gradient = expm_frechet(generator.T, residual, compute_expm=False)
        return 1e6 * (residual**2).sum(), 2e6 * (gradient - np.diag(gradient)[:, None])[free]

    bounds = [(0, None)] * free.sum()
    return np.sqrt(minimize(objective, start[free], jac=True, bounds=bounds).fun / 1e6)


@pytest.mark.parametrize("states", [4, 7, 12])
def test_it_is_as_near_as_scipy_gets_and_keeps_absorbing_states(states):
    matrix = sampled_table(states, states)
    answer = nearest(matrix, "--time", "5/2")
    generator = check_generator(answer, matrix, time=2.5)
    assert 1e-4 < answer["distance"] <= 1.0001 * scipy_distance(matrix, start=matrix)
    assert not generator[-1].any()
    assert answer["converged"] and not answer["exact"] and not answer["unbounded"]


def test_an_exact_generator_is_found_off_the_principal_branch():
    planted = 4.5 * (np.roll(np.eye(3), 1, axis=1) - np.eye(3)) + 0.01 * (1 - 3 * np.eye(3))
    answer = nearest(expm(planted))
    check_generator(answer, expm(planted))
    assert answer["exact"] and answer["distance"] < 1e-14 and not answer["unbounded"]


def test_a_double_negative_eigenvalue_gets_a_rotating_generator():
    """Infinite rates are 0.005 sqrt(2) away; a circulant reaches the eigenvalue -0.0043334."""
    matrix = 1.005 / 3 - 0.005 * np.eye(3)
    answer = nearest(matrix)
    check_generator(answer, matrix)
    assert answer["distance"] <= np.sqrt(2) * (0.005 - np.exp(-np.pi * np.sqrt(3)))


@pytest.mark.parametrize(
    ("matrix", "infimum"),
    [
        ([[0, 1], [1, 0]], 1),
        ([[0.5, 0.5], [0.5, 0.5]], 0),
        ([[0.3, 0.6, 0.1], [0.6, 0.3, 0.1], [0.1, 0.1, 0.8]], 0.3),
        ([[0.9, 0, 0.1], [0.5, 0, 0.5], [0.1, 0, 0.9]], 0),
    ],
)
def test_rates_that_run_off_are_said_to(matrix, infimum):
    answer = nearest(matrix)
    check_generator(answer, np.array(matrix))
    assert answer["unbounded"]
    assert answer["distance"] == pytest.approx(infimum, abs=1e-5)
    assert "run off to infinity" in run("nearest", "-", input=as_text(matrix)).stdout


def test_the_monthly_matrix_keeps_its_labels_and_reads_back(tmp_path):
    output = tmp_path / "monthly.csv"
    text = run("nearest", "-", "--step", "1/12", "-o", output, input=YEARLY).stdout
    assert "Fair, or poor" in text and "power 12" in text and "beyond the table's rounding" in text
    answer = run_json("nearest", "-", "--time", "12", "--step", "1", input=YEARLY)
    monthly = pd.read_csv(output, index_col=0)
    assert list(monthly.index) == list(monthly.columns) == ["Good", "Fair, or poor", "'=Gone"]
    np.testing.assert_allclose(monthly, answer["step_matrix"], atol=1e-14)
    np.testing.assert_allclose(monthly, expm(np.array(answer["generator"])), atol=1e-14)
    yearly = np.array([[0.9, 0.1, 0], [0.2, 0.7, 0.1], [0, 0, 1]])
    distance = np.linalg.norm(np.linalg.matrix_power(monthly, 12) - yearly)
    assert distance == pytest.approx(answer["distance"])
    again = run_json("nearest", output)
    assert again["states"] == answer["states"] == ["Good", "Fair, or poor", "=Gone"]
    assert again["distance"] < 1e-13


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))

    output = tmp_path / "out.csv"
    output.write_text("old")
    process = run("nearest", "-", "-o", output, input=YEARLY, status=1, preexec_fn=limit_file_size)
    assert "cannot write" in process.stderr
    assert output.read_text() == "old" and os.listdir(tmp_path) == ["out.csv"]


def test_the_table_itself_is_not_overwritten(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text(YEARLY)
    assert "overwrite" in run("nearest", table, "-o", table, status=2).stderr
    assert table.read_text() == YEARLY


@pytest.mark.parametrize(
    "flags",
    [["--time", "0"], ["--step", "1/0"], ["--to", "x"], ["--to", "reversible", "--step", "1"]],
)
def test_bad_flags_are_named(flags):
    assert flags[-2] in run("nearest", "-", *flags, input=YEARLY, status=2).stderr


def equilibrium(matrix):
    vector = null_space(matrix.T - np.eye(len(matrix)))[:, 0]
    return vector / vector.sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_reversible_matrix_solves_the_quadratic_programme(seed):
    states = 4 + seed
    matrix = np.random.default_rng(seed).dirichlet(np.full(states, 0.3), states)
    weights = equilibrium(matrix)
    upper = np.triu_indices(states)

    def from_flows(flows):
        square = np.zeros_like(matrix)
        square[upper] = flows
        return (square + np.triu(square, 1).T) / weights[:, None]

    peer = minimize(
        lambda flows: ((from_flows(flows) - matrix) ** 2).sum(),
        np.diag(weights)[upper],
        method="SLSQP",
        bounds=[(0, None)] * len(upper[0]),
        constraints={"type": "eq", "fun": lambda flows: from_flows(flows).sum(axis=1) - 1},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    answer = nearest(matrix, "--to", "reversible")
    result = np.array(answer["matrix"])
    flows = weights[:, None] * result
    assert (result >= 0).all()
    np.testing.assert_allclose(result.sum(axis=1), 1, atol=1e-14)
    np.testing.assert_allclose(flows, flows.T, atol=1e-14)
    assert answer["distance"] == pytest.approx(np.linalg.norm(result - matrix))
    assert answer["distance"] == pytest.approx(np.sqrt(peer.fun), rel=1e-6)


def test_closed_classes_are_balanced_apart_and_transient_rows_stay():
    matrix = np.zeros((5, 5))
    matrix[:3, :3] = np.roll(np.eye(3), 1, axis=1)
    matrix[3, 3] = 1
    matrix[4] = 0.2
    expected = matrix.copy()
    expected[:3, :3] = (1 - np.eye(3)) / 2
    np.testing.assert_allclose(
        nearest(matrix, "--to", "reversible")["matrix"], expected, atol=1e-14
    )
    assert "weakly" in run("nearest", "-", "--to", "reversible", input=as_text(matrix)).stdout
