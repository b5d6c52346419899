"""Matrices of doubles too large for balls to be quick, and too small to be large chains."""

import functools

import chains
import numpy as np
import pytest
import stacks
from harness import run, run_json
from reference import BOUNDARY, EMBEDDABLE, exact_rows, least_rate, precise_logarithm
from scipy.linalg import expm


def uniform_birth_death(states, up=1.0, down=0.5):
    return chains.completed(up * np.eye(states, k=1) + down * np.eye(states, k=-1))


def independent(*sites):
    return functools.reduce(
        lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), sites
    )


def hky(time, shares=(0.1, 0.2, 0.3, 0.4)):
    transitions = 1 + np.roll(np.eye(4), 2, axis=1)
    return chains.completed(time * transitions * np.array(shares))


SPARSE = {
    **{f"birth-death {d}": uniform_birth_death(d) for d in (13, 40, 65, 129, 130, 200, 201)},
    "pure birth": uniform_birth_death(150, down=0),
    "ring": chains.ring(20, 1, 1),
    "two sites": independent(hky(1), hky(1)),
    "two unlike sites": independent(chains.general(4), hky(0.3)),
    "three sites": independent(*[hky(0.5)] * 3),
    "three Jukes-Cantor sites": independent(*[chains.completed(np.full((4, 4), 0.2))] * 3),
    "seven switches": independent(*[np.array([[-0.3, 0.3], [0.2, -0.2]])] * 7),
}


@pytest.mark.parametrize("name", SPARSE)
def test_a_sparse_generator_comes_back(tmp_path, name):
    planted, path, out = SPARSE[name], tmp_path / "chain.npy", tmp_path / "rates.npy"
    np.save(path, expm(planted))
    report = run_json("check", path, "--generator-out", out)
    assert report["verdict"] in ("boundary", "embeddable")  # expm's errors may all be positive
    assert abs(report["margin"]) < 1e-12
    np.testing.assert_allclose(np.load(out), planted, rtol=0, atol=1e-10)
    np.testing.assert_allclose(expm(np.load(out)), np.load(path), rtol=0, atol=2e-13)


def test_split_clusters_are_told_apart_in_balls(tmp_path):
    """Taken exactly, the 144 rates that were zero are noise, and its sign gives the verdict."""
    matrix = expm(SPARSE["two sites"])
    np.save(tmp_path / "sites.npy", matrix)
    report = run_json("check", tmp_path / "sites.npy", "--tol", 0)
    truth = float(least_rate(precise_logarithm(exact_rows(matrix))))
    assert report["verdict"] == ("embeddable" if truth > 0 else "not_embeddable")
    assert report["margin"] == pytest.approx(truth, rel=1e-9, abs=0)


def test_tiny_rates_that_are_no_noise_are_proved(tmp_path):
    """The resolvent of a generator is embeddable, with rates that fall geometrically."""
    np.save(tmp_path / "chain.npy", np.linalg.inv(np.eye(48) - uniform_birth_death(48)))
    report = run_json("check", tmp_path / "chain.npy")
    assert report["verdict"] == "embeddable"
    assert 0 < report["margin"] < 1e-13


def test_a_wide_bound_is_no_boundary(tmp_path):
    """Rounding has wiped out the small eigenvalues, so doubles know nothing of the logarithm."""
    path, out = tmp_path / "chain.npy", tmp_path / "rates.npy"
    np.save(path, expm(uniform_birth_death(140, 25, 2)))
    report = run_json("check", path, "--generator-out", out)
    assert report["margin"] is None
    assert out.exists() == (report["verdict"] == "boundary")
    if out.exists():
        np.testing.assert_allclose(expm(np.load(out)), np.load(path), rtol=0, atol=2e-13)


def test_a_stack_of_them(tmp_path):
    drift = uniform_birth_death(130)
    teleporting = drift + chains.completed(np.full(drift.shape, 1e-5))
    np.save(tmp_path / "stack.npy", [expm(drift), expm(teleporting)])
    run("batch", tmp_path / "stack.npy", "-o", tmp_path / "stack.h5")
    result = stacks.load(tmp_path / "stack.h5")
    assert list(result["verdict"]) == [BOUNDARY, EMBEDDABLE]
    np.testing.assert_allclose(result["margin"], [0, 1e-5], rtol=1e-6)
