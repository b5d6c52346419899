"""embedmap sample: its measures against independent draws, and its shares against known ones."""

import harness
import numpy as np
import planted
import pytest
import stacks
from scipy import stats

LEAST_P_VALUE = 1e-4  # the seeds are fixed, so a test passes or fails for good


def draw(folder, line, **options):
    harness.run("sample", *line.split(), "-o", folder / "out.h5", "--force", **options)
    return stacks.load(folder / "out.h5")


def assert_same_law(drawn, reference):
    assert stats.ks_2samp(drawn, reference).pvalue > LEAST_P_VALUE


@pytest.mark.parametrize(
    "family, samples, share, known_within",
    [
        ("two-state", 400_000, 1 / 2, 0),
        ("general d=2", 400_000, 1 / 2, 0),
        ("general d=3", 1_000_000, 0.04289, 6e-5),
        ("general d=4", 3_000_000, 5.87e-4, 4e-6),
        ("k3p", 400_000, 3 / 32, 0),
        ("d4", 400_000, (1 + np.exp(-3 * np.pi)) / 3, 0),
        ("mdelta", 400_000, (1 + np.exp(-np.pi * np.sqrt(3))) / 1.5, 0),
        ("symmetric d=2", 400_000, 1 / 2, 0),
        ("two-state a=1/4", 400_000, 3 / 4, 0),
        ("two-state a=-3:1/2 b=2:0", 100_000, 3 / 4, 0),
    ],
)
def test_known_shares(family, samples, share, known_within):
    found = harness.run_json("sample", *family.split(), "-n", samples)
    assert found["samples"] == sum(found["verdicts"].values()) == samples
    assert found["verdicts"]["not_markov"] == 0
    assert abs(found["share"] - share) < 4 * np.hypot(
        np.sqrt(share * (1 - share) / samples), known_within
    )
    assert found["tiers"]["kernel"] > samples * (1 - 1e-4)


def test_intervals_are_wilsons():
    found = harness.run_json("sample", "mdelta", "ln_delta=-30:-1", "-n", 500)

    def wilson(hits):
        return pytest.approx(stats.binomtest(hits, 500).proportion_ci(method="wilson"), abs=1e-14)

    assert found["interval"] == wilson(found["verdicts"]["embeddable"])
    for name, hits in found["verdicts"].items():
        assert found["intervals"][name] == wilson(hits)
    assert [row["count"] for row in found["counts"]] == [0, 2, 4, 6]
    for row in found["counts"]:
        assert row["interval"] == wilson(row["samples"])
    text = harness.run("sample", "mdelta", "ln_delta=-30:-1", "-n", 500).stdout
    assert "{:.6g} to {:.6g}".format(*found["interval"]) in text


@pytest.mark.parametrize(
    "family", ["general d=4", "symmetric d=3", "d4 x=-1:0.2", "reversible d=5"]
)
def test_draws_depend_on_seed_and_index_alone(tmp_path, family):
    first = draw(tmp_path, f"{family} -n 3000 --seed 5")
    expected = planted.datasets(tmp_path / "out.h5")
    draw(tmp_path, f"{family} -n 3000 --seed 5 --kernel portable", ranks=2)
    assert planted.datasets(tmp_path / "out.h5") == expected
    name = "matrix" if "matrix" in first else "y"
    assert np.array_equal(draw(tmp_path, f"{family} -n 77 --seed 5")[name], first[name][:77])
    assert not np.any(draw(tmp_path, f"{family} -n 77 --seed 6")[name] == first[name][:77])


@pytest.mark.parametrize("family", ["general d=3", "general d=4", "reversible d=4"])
def test_storing_changes_no_verdict(tmp_path, family):
    stored = draw(tmp_path, f"{family} -n 20000")
    found = harness.run_json("sample", *family.split(), "-n", 20000)
    assert list(found["verdicts"].values()) == np.bincount(stored["verdict"], minlength=5).tolist()
    count, _, _ = stacks.enumerate_branches(stored["matrix"][:5000])
    assert np.array_equal(stored["count"][:5000], count)


@pytest.mark.parametrize("d", [3, 6])
def test_general_rows_are_uniform_and_independent(tmp_path, d):
    matrices = draw(tmp_path, f"general d={d} -n 4000")["matrix"]
    assert np.all(matrices.sum(axis=2) == 1)
    reference = stacks.uniform(np.random.default_rng(1), 4000, d)
    for statistic in [lambda m: m[:, 0, 0], lambda m: m[:, -1, -1], np.linalg.det]:
        assert_same_law(statistic(matrices), statistic(reference))


def symmetric_by_rejection(rng, d, tries):
    """Independent exponential entries, accepted so as to cancel their density."""
    upper = np.triu(rng.exponential(1 / d, (tries, d, d)), 1)
    matrices = upper + upper.transpose(0, 2, 1)
    stay = 1 - matrices.sum(axis=2)
    accepted = (stay.min(axis=1) >= 0) & (rng.random(tries) < np.exp(-d / 2 * stay.sum(axis=1)))
    return (matrices + stay[:, :, None] * np.eye(d))[accepted]


def test_symmetric_matrices_are_uniform(tmp_path):
    found = draw(tmp_path, "symmetric d=4 -n 5000")
    matrices, reference = (
        found["matrix"],
        symmetric_by_rejection(np.random.default_rng(1), 4, 400_000),
    )
    assert np.array_equal(matrices, matrices.transpose(0, 2, 1))
    assert matrices.min() >= 0 and np.all(matrices.sum(axis=2) == 1) and np.all(found["flags"] & 1)
    for i, j in [(0, 0), (0, 1), (2, 3), (3, 3)]:
        assert_same_law(matrices[:, i, j], reference[:, i, j])


@pytest.mark.parametrize("d", [6, 7, 12])
def test_symmetric_matrices_meet_the_identity_of_the_uniform_measure(tmp_path, d):
    """Given the rest, an entry is uniform up to where a diagonal entry would vanish."""
    matrices = draw(tmp_path, f"symmetric d={d} -n 1500")["matrix"]
    assert matrices.min() >= 0 and np.all(matrices.sum(axis=2) == 1)
    for i, j in [(0, 1), (1, d - 1), (d - 2, d - 1)]:
        room = matrices[:, i, j] + np.minimum(matrices[:, i, i], matrices[:, j, j])
        assert stats.kstest(matrices[:, i, j] / room, "uniform").pvalue > LEAST_P_VALUE
    assert_same_law(matrices[:, 0, 0], matrices[:, -1, -1])


def test_reversible_flows_are_uniform(tmp_path):
    found = draw(tmp_path, "reversible d=3 -n 5000")
    matrices = found["matrix"]
    weights = matrices[:, 0, :] / matrices[:, :, 0]
    flows = stacks.normalised(weights)[:, :, None] * matrices
    assert np.allclose(flows, flows.transpose(0, 2, 1), rtol=1e-14, atol=0)
    for share in [flows[:, 0, 0], flows[:, 2, 2], 2 * flows[:, 0, 1], 2 * flows[:, 1, 2]]:
        assert stats.kstest(share, stats.beta(1, 5).cdf).pvalue > LEAST_P_VALUE
    np.save(tmp_path / "drawn.npy", matrices[:20])
    harness.run("batch", tmp_path / "drawn.npy", "--tol", 0, "-o", tmp_path / "exact.h5")
    assert np.array_equal(stacks.load(tmp_path / "exact.h5")["flags"], found["flags"][:20])


def test_simplices_are_drawn_directly(tmp_path):
    found = draw(tmp_path, "circulant d=12 c3=0.9 -n 300")
    assert "c3" not in found
    for name in ["c1", "c11"]:
        assert stats.kstest(found[name] / 0.1, stats.beta(1, 10).cdf).pvalue > LEAST_P_VALUE


def test_equal_input_covers_its_markov_region(tmp_path):
    found, rng = draw(tmp_path, "equal-input -n 20000"), np.random.default_rng(1)
    value, p = rng.uniform(-1, 1, 40000), rng.dirichlet(np.ones(3), 40000)
    markov = value + (1 - value) * p.min(axis=1) >= 0
    assert_same_law(found["lambda"], value[markov])
    assert_same_law(found["p2"], p[markov, 1])
    assert "p1" not in draw(tmp_path, "equal-input lambda=0:1 -n 10")


def test_a_blend_is_drawn_over_its_square(tmp_path):
    (tmp_path / "swap.csv").write_text("0,1\n1,0\n")
    found = draw(tmp_path, f"blend file={tmp_path}/swap.csv -n 500")
    assert np.array_equal(found["verdict"], np.where(found["lazy"] > 1 / 2, 2, 1))
    assert stats.kstest(found["teleport"], "uniform").pvalue > LEAST_P_VALUE


def test_undefined_and_rare_points_are_drawn_again(tmp_path):
    (tmp_path / "root.family").write_text("parameters: x\nmatrix:\n *, sqrt(x)\n 1/2, *\n")
    found = draw(tmp_path, f"{tmp_path}/root.family x=-1:1 -n 300")
    assert np.array_equal(found["verdict"], np.where(found["x"] < 1 / 4, 2, 1))
    assert found["x"].min() >= 0
    found = draw(tmp_path, "two-state a=0:30 b=0:30 -n 2000")
    assert stats.kstest(found["a"], "uniform").pvalue > LEAST_P_VALUE


def test_a_journal_is_not_continued_with_other_draws(tmp_path):
    out = ["-n", 1000, "-o", tmp_path / "out.h5"]
    harness.run("sample", "d4", "x=0:1", *out, "--shard", "1/2")
    for words, named in [(["x=0:0.5"], "ranges"), (["x=0:1", "--seed", 2], "seed")]:
        refusal = harness.run("sample", "d4", *words, *out, "--shard", "1/2", "--resume", status=2)
        assert named in refusal.stderr


@pytest.mark.parametrize(
    "line, message",
    [
        ("d4 x=2:3 y=0:1 -n 5", "almost no Markov matrix"),
        ("two-state a=0:1e4 b=0:1e4 -n 5", "almost no Markov matrix"),
        ("circulant d=3 c1=2 -n 5", "almost no Markov matrix"),
        ("d4-rates -n 5", "no bounded Markov region"),
        ("d4-rates alpha=0:1 -n 5", "missing"),
        ("d4 x=0:1:10 -n 5", "is an axis"),
        ("d4 x=0.5 y=0.1 -n 5", "nothing to draw"),
        ("d4 x=0:1e400 -n 5", "too wide or too narrow"),
        ("d4 z=0:1 -n 5", "no parameter 'z'"),
        ("d4", "add -n N"),
        ("d4 -n 0", "whole number"),
        ("d4 -n 5 --seed -1", "whole number"),
        ("general -n 5", "d=4"),
        ("general d=1 -n 5", "from 2 to 256"),
        ("general d=3 x=0:1 -n 5", "just the number of states"),
        ("circulant -n 5", "number of states"),
        ("nonesuch -n 5", "unknown family"),
        ("-n 5", "family is missing"),
    ],
)
def test_refusals(line, message):
    assert message in harness.run("sample", *line.split(), status=2).stderr
