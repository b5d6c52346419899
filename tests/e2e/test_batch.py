"""embedmap batch, against NumPy and against embedmap check."""

import h5py
import harness
import numpy as np
import planted
import pytest
import stacks

VERDICTS = ["not_markov", "not_embeddable", "embeddable", "boundary", "undecided"]


def judge(folder, matrices, *flags, **options):
    np.save(folder / "stack.npy", matrices)
    harness.run(
        "batch", folder / "stack.npy", "-o", folder / "out.h5", "--force", *flags, **options
    )
    return stacks.load(folder / "out.h5")


@pytest.mark.parametrize("d, n", [(2, 1000), (3, 10_000), (4, 25_000), (5, 300), (6, 200)])
def test_counts_and_margins_are_those_of_an_enumeration(tmp_path, d, n):
    rng = np.random.default_rng(d)
    kinds = [stacks.uniform, stacks.heavy, stacks.reversible, stacks.circling]
    matrices = np.concatenate([kind(rng, n, d) for kind in kinds])
    count, margin, closest = stacks.enumerate_branches(matrices)
    clear = closest > 1e-5
    assert clear.mean() > 0.99 and (d in (2, 5) or count.max() > 1)
    found = judge(tmp_path, matrices[clear])
    assert np.array_equal(found["count"], count[clear])
    assert np.array_equal(found["count_max"], count[clear])
    assert np.array_equal(found["verdict"], np.where(count[clear] > 0, 2, 1))
    feasible = count[clear] > 0
    assert np.allclose(found["margin"][feasible], margin[clear][feasible], rtol=1e-5, atol=1e-7)
    assert np.array_equal(np.isnan(found["margin"]), np.isnan(margin[clear]))


def on_the_edge(rng, n, d):
    """Generators with zero rates: rounding leaves these embeddable, or within the tolerance."""
    return stacks.exponential(rng.random((n, d, d)) * (rng.random((n, d, d)) < 0.7) / 2)


@pytest.mark.parametrize("dtype, flags", [("f8", []), ("f8", ["--tol", "0"]), ("f4", [])])
@pytest.mark.parametrize("d", [3, 5])
def test_each_matrix_gets_the_answer_of_check(tmp_path, d, dtype, flags):
    rng = np.random.default_rng(d)
    kinds = [
        stacks.reversible,
        stacks.reducible,
        stacks.sparse,
        stacks.kimura,
        on_the_edge,
        on_the_edge,
    ]
    matrices = np.concatenate([kind(rng, 1, d) for kind in kinds] + [np.full((1, d, d), 1 / d)])
    found = judge(tmp_path, matrices.astype(dtype), *flags)
    for k, matrix in enumerate(matrices):
        np.save(tmp_path / "one.npy", matrix.astype(dtype))
        alone = harness.run_json("check", tmp_path / "one.npy", *flags)
        assert (VERDICTS[found["verdict"][k]], found["count"][k]) == (
            alone["verdict"],
            alone["count"],
        )
        assert ["none", "", "weak", "reversible"][found["flags"][k] & 3] == alone["reversibility"]


@pytest.mark.parametrize("d", [3, 4, 5])
def test_a_tolerance_never_excludes_a_rounded_exponential(tmp_path, d):
    matrices = on_the_edge(np.random.default_rng(1), 12, d)
    assert set(judge(tmp_path, matrices)["verdict"]) == {2, 3}
    assert 1 in judge(tmp_path, matrices, "--tol", 0)["verdict"]


@pytest.mark.parametrize("d", [2, 4, 6])
@pytest.mark.parametrize("dtype, slack", [("f8", 1e-12), ("f4", 1e-5)])
def test_bad_matrices_are_marked_and_the_rest_go_on(tmp_path, d, dtype, slack):
    matrices = np.tile(np.eye(d), (9, 1, 1))
    changes = [np.nan, np.inf, -np.inf, 2 * slack, -2 * slack, slack / 2, -slack / 2, 0]
    matrices[:8, 0, 0] += changes
    matrices[7:, 0, 1] = [-slack / 2, -2 * slack]
    found = judge(tmp_path, matrices.astype(dtype))
    assert found["verdict"].tolist() == [0, 0, 0, 0, 0, 2, 2, 2, 0]
    assert np.array_equal(np.isnan(found["margin"]), found["verdict"] == 0)
    process = harness.run("batch", tmp_path / "stack.npy", "-o", tmp_path / "out.h5", "--force")
    assert "6 of the matrices are not_markov" in process.stderr


def test_storage_and_ranks_change_nothing(tmp_path):
    matrices = stacks.heavy(np.random.default_rng(1), 5003, 4)
    judge(tmp_path, matrices)
    expected = planted.datasets(tmp_path / "out.h5")
    for stored, ranks in [(np.asfortranarray(matrices), 3), (matrices.astype(">f8"), None)]:
        judge(tmp_path, stored, ranks=ranks)
        assert planted.datasets(tmp_path / "out.h5") == expected
    with h5py.File(tmp_path / "chains.h5", "w") as file:
        file.create_dataset("run/stack", data=matrices, compression="gzip")
    source = f"{tmp_path}/chains.h5:/run/stack"
    harness.run("batch", source, "-o", tmp_path / "out.h5", "--force")
    assert planted.datasets(tmp_path / "out.h5") == expected
    refusal = harness.run("batch", source, "-o", tmp_path / "chains.h5", "--force", status=2)
    assert "holds the input" in refusal.stderr


def test_a_journal_is_continued_only_with_its_own_stack(tmp_path):
    matrices = stacks.heavy(np.random.default_rng(1), 3000, 3)
    judge(tmp_path, matrices)
    line = ["batch", tmp_path / "stack.npy", "-o", tmp_path / "out.h5", "--resume"]
    assert "is complete" in harness.run(*line, ranks=2).stdout
    assert "tolerance" in harness.run(*line, "--tol", "1e-9", status=2).stderr
    matrices[1234, 1, 2] = np.nextafter(matrices[1234, 1, 2], 1)
    np.save(tmp_path / "stack.npy", matrices)
    assert "stack_checksum" in harness.run(*line, status=2).stderr


def test_single_states_and_integers(tmp_path):
    assert judge(tmp_path, np.ones((2, 1, 1)))["verdict"].tolist() == [2, 2]
    integers = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[3, 1], [1, 3]]])
    assert judge(tmp_path, integers)["verdict"].tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    "shape, flags, message",
    [
        ((3, 3), [], "embedmap check"),
        ((3, 3, 10), [], "moveaxis"),
        ((0, 3, 3), [], "empty"),
        ((2, 3, 3), ["--tol", "-1"], "--tol"),
        ((2, 3, 3), ["another.npy"], "one stack"),
    ],
)
def test_refusals(tmp_path, shape, flags, message):
    np.save(tmp_path / "stack.npy", np.ones(shape))
    line = ["batch", tmp_path / "stack.npy", "-o", tmp_path / "out.h5", *flags]
    assert message in harness.run(*line, status=2).stderr
    assert not (tmp_path / "out.h5").exists()
