"""`check` against planted generators, closed forms and brute force."""

import csv
import itertools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import reference
from chains import completed
from harness import ROOT, run, run_json
from scipy.linalg import block_diag, expm, logm

CASES = ROOT / "tests" / "cases"
with open(CASES / "expected.tsv") as table:
    EXPECTED = list(csv.DictReader(table, delimiter="\t"))
CYCLE = np.roll(np.eye(3), 1, axis=1) - np.eye(3)
DIHEDRAL = np.array([[-9, 6, 3, 0], [2, -9, 4, 3], [3, 0, -9, 6], [4, 3, 2, -9]]) * np.pi / 12**0.5


def assert_generators_are_valid(answer, tolerance=1e-12):
    for branch in answer["branches"]:
        for holder in filter(None, [branch, branch["partner"]]):
            generator = np.array(holder["generator"])
            assert (generator - np.diag(np.diag(generator)) >= 0).all()
            np.testing.assert_allclose(generator.sum(axis=1), 0, atol=1e-12)
            np.testing.assert_allclose(expm(generator), answer["matrix"], rtol=0, atol=tolerance)
    if answer["verdict"] == "embeddable":
        assert len({tuple(branch["winding"]) for branch in answer["branches"]}) == answer["count"]


@pytest.fixture
def check(tmp_path):
    def check(matrix, *flags, tolerance=1e-12):
        path = tmp_path / "matrix.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in matrix))
        answer = run_json("check", path, *flags)
        assert_generators_are_valid(answer, tolerance)
        return answer

    return check


def counts(answer):
    return answer["count"], answer["count_max"]


def equal_input(eigenvalue, p):
    p = np.array([Fraction(share) for share in p])
    return Fraction(eigenvalue) * np.eye(len(p), dtype=int) + (1 - Fraction(eigenvalue)) * p


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_constructed_cases(case):
    answer = run_json("check", CASES / case["file"])
    assert answer["verdict"] in case["verdict"].split("|")
    if case["count"] != "any":
        assert counts(answer) == (int(case["count"]),) * 2
    assert_generators_are_valid(answer)


def test_the_text_answers_first_and_in_the_users_terms():
    lines = run("check", CASES / "birth_death.csv", "--time", 12).stdout.splitlines()
    assert lines[0].startswith("Not embeddable: state 3 is reached from state 1 in two steps")
    assert lines[-1].split() == [
        "embedmap",
        "nearest",
        str(CASES / "birth_death.csv"),
        "--time",
        "12",
    ]
    assert run("check", CASES / "twins.csv").stdout.startswith("Embeddable")


def test_a_symmetric_matrix_can_be_embeddable_but_not_reversibly():
    answer = run_json("check", CASES / "twins.csv")
    assert (answer["reversibility"], answer["reversibly_embeddable"]) == ("reversible", False)
    assert answer["principal_margin"] == pytest.approx(np.log(1.2e-7 / 4e-4**2) / 4, rel=1e-13)
    assert [(b["winding"], b["partner"]["winding"]) for b in answer["branches"]] == [
        ([2], [-2]),
        ([-2], [2]),
    ]
    shifted = np.array(answer["matrix"]) - np.eye(4)
    logarithm = sum(
        a * np.linalg.matrix_power(shifted, k + 1) for k, a in enumerate(answer["alpha"])
    )
    assert logarithm[0, 1] == pytest.approx(answer["principal_margin"], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "commutes"), [("mdelta_0.004", True), ("equal_input_skew_plane", False)]
)
def test_whether_a_pair_commutes(name, commutes):
    for branch in run_json("check", CASES / f"{name}.csv")["branches"]:
        a, b = np.array(branch["generator"]), np.array(branch["partner"]["generator"])
        assert branch["partner"]["commutes"] == commutes == np.allclose(a @ b, b @ a)
        assert branch["continuum"] and not branch["reversible"]


def test_time_scales_the_rates():
    yearly, monthly = (run_json("check", CASES / "two_state.csv", "--time", t) for t in (1, 12))
    assert monthly["branches"][0]["generator"][0][1] == pytest.approx(-np.log(0.7) / 36)
    assert monthly["principal_margin"] == pytest.approx(yearly["principal_margin"] / 12)


def test_structure_of_a_reducible_chain(check):
    rates = block_diag([[0, 1], [2, 0]], CYCLE + 0.3, [[0]])
    rates[5, :5] = 0.2
    answer = check(expm(completed(rates)))
    assert [(c["states"], c["closed"]) for c in answer["classes"]] == [
        (["1", "2"], True),
        (["3", "4", "5"], True),
        (["6"], False),
    ]
    assert answer["classes"][0]["equilibrium"] == pytest.approx([2 / 3, 1 / 3])
    assert (answer["reversibility"], answer["time_reversal"]) == ("weak", None)
    assert sorted(answer["unbalanced_loop"]) == ["3", "4", "5"]


def test_the_loop_is_a_witness_and_the_reversal_balances(check):
    rng = np.random.default_rng(1)
    for density in (1, 0.5, 0.4):
        weights = rng.integers(1, 9, (6, 6)) * (rng.random((6, 6)) < density) + np.roll(
            np.eye(6, dtype=int), 1, axis=1
        )
        answer = check([[Fraction(int(w), int(row.sum())) for w in row] for row in weights])
        matrix, loop = (
            np.array(answer["matrix"]),
            [int(state) - 1 for state in answer["unbalanced_loop"]],
        )
        forward, backward = (matrix[loop, np.roll(loop, way)].prod() for way in (-1, 1))
        assert forward > 0 and abs(forward - backward) > 1e-6 * forward
        p = np.array(answer["classes"][0]["equilibrium"])
        np.testing.assert_allclose(p[:, None] * matrix, (p[:, None] * answer["time_reversal"]).T)


@pytest.mark.parametrize(
    "generator",
    [
        *(CYCLE * 2 * np.pi / np.sqrt(3) * k for k in (1, 2, 3, 5, 9)),
        CYCLE.T * 2 * np.pi / np.sqrt(3),
        DIHEDRAL,
        DIHEDRAL.T,
        2 * DIHEDRAL,
        4 * DIHEDRAL,
        block_diag(CYCLE, CYCLE) * 2 * np.pi / np.sqrt(3),
        *(scale * completed(np.eye(7, k=1) + 0.5 * np.eye(7, k=-1)) for scale in (1e-4, 1, 6)),
        completed(np.eye(9, k=1)),
        completed(50 * np.ones((2, 2))),
    ],
)
def test_what_numpy_computed_is_not_rejected(check, generator):
    assert check(expm(generator))["verdict"] in ("embeddable", "boundary")


def test_tolerance_only_turns_no_into_boundary():
    path = CASES / "mdelta_0.005.csv"
    assert run_json("check", path, "--tol", "1e-6")["verdict"] == "not_embeddable"
    loose = run_json("check", path, "--tol", "1e-3")
    assert (loose["verdict"], loose["count"]) == ("boundary", 0)
    assert_generators_are_valid(loose, 1e-3)
    assert run_json("check", CASES / "rounded_chain.csv", "--tol", 0)["verdict"] == "not_embeddable"
    assert "--tol takes" in run("check", path, "--tol", "-1", status=2).stderr


@pytest.mark.parametrize("digits", [10, 40, 200])
def test_either_side_of_a_threshold(check, digits):
    with mpmath.workdps(digits + 20):
        scaled = int(mpmath.exp(-3 * mpmath.pi * mpmath.sqrt(3)) * 10**digits)
    for step, count in [(0, 4), (1, 2)]:
        assert counts(check(equal_input(Fraction(-scaled - step, 10**digits), ["1/3"] * 3))) == (
            count,
            count,
        )


def test_a_threshold_itself_is_boundary():
    answer = run_json("check", "--family", "mdelta", "delta=exp(-pi*sqrt(3))")
    assert (answer["verdict"], *counts(answer)) == ("boundary", 0, 2)
    assert len(answer["branches"]) == 1
    assert_generators_are_valid(answer)


def test_rates_that_are_exactly_zero(check):
    half, third = Fraction(1, 2), Fraction(1, 3)
    first, second = (
        np.array([[1 - third / 2, third / 2], [third, 1 - third]]),
        np.array([[1 - half / 3, half / 3], [half, half]]),
    )
    answer = check(np.kron(first, second))  # two independent chains never move at once
    assert (answer["verdict"], answer["branches"][0]["margin"]) == ("embeddable", 0)


@pytest.mark.parametrize(
    ("other", "expected"), [("-1/250", 2), ("-1/251", 4), ("1e-6", 6), ("-1/200", 0)]
)
def test_direct_sums_multiply_their_branches(check, other, expected):
    blocks = [equal_input(eigenvalue, ["1/3"] * 3) for eigenvalue in ("-1/250", other)]
    assert counts(check(block_diag(*blocks))) == (expected, expected)


def test_a_repeated_complex_pair_has_multisets_of_windings(check):
    block = np.array(
        [
            [Fraction(x) for x in row]
            for row in csv.reader((CASES / "many_branches_3.csv").read_text().split())
        ]
    )
    block[range(3), range(3)] += 1 - block.sum(axis=1)
    answer = check(block_diag(block, block))
    assert {tuple(b["winding"]) for b in answer["branches"]} == set(
        itertools.combinations_with_replacement((1, 0, -1), 2)
    )


def test_jordan_blocks_at_a_negative_eigenvalue(check):
    vectors = np.array([[1, -1, 0], [1, 1, -2]])
    nilpotent = np.outer(vectors[0], vectors[1]) * Fraction(1, 10**9)
    answer = check(equal_input("-1/1000", ["1/3"] * 3) + nilpotent)
    assert (answer["reason"], answer["principal_margin"]) == ("unpaired_eigenvalue", None)


def plane_case(rng):
    """A rational matrix with eigenvalues 1, mu, lam, lam; its logarithm and its plane."""
    right = mpmath.matrix(np.column_stack([np.ones(4, int), rng.integers(-3, 4, (4, 3))]).tolist())
    determinant = (
        round(float(mpmath.det(right)))
        if np.linalg.matrix_rank(np.array(right.tolist(), float)) == 4
        else 0
    )
    if determinant == 0:
        return None
    left = np.array(
        [
            [Fraction(round(float(x) * determinant), determinant) for x in row]
            for row in (right**-1).tolist()
        ]
    )
    right = np.array(right.tolist(), dtype=int)
    exponent = int(rng.integers(8, 50))
    values = [
        1,
        Fraction(1, 3 * 2 ** int(exponent * rng.uniform(0.7, 1.3))),
        *[Fraction(int(rng.choice([-1, 1])), 2**exponent)] * 2,
    ]
    matrix = right @ np.diag(values) @ left
    if left[0].min() < Fraction(1, 10) or matrix.min() <= 0:
        return None
    left = left.astype(float)
    return (
        matrix,
        right @ np.diag([np.log(abs(float(v))) for v in values]) @ left,
        right[:, 2:],
        left[2:],
        values[2] > 0,
    )


def best_margin(logarithm, right, left, winding):
    """By a grid on the sheet det K = (winding pi)^2, zoomed in step by step."""
    centre, off = np.zeros(2), ~np.eye(4, dtype=bool)
    for width in 60 * 0.3 ** np.arange(8):
        x, y = (centre[:, None, None] + np.mgrid[-width:width:41j, -width:width:41j]).reshape(2, -1)
        z = np.sign(winding) * np.sqrt((winding * np.pi) ** 2 + x**2 + y**2)
        rotations = np.moveaxis(np.array([[x, y + z], [y - z, -x]]), 2, 0)
        margins = (logarithm + right @ rotations @ left)[:, off].min(axis=1)
        centre = np.array([x[margins.argmax()], y[margins.argmax()]])
    return margins.max()


def test_planes_against_a_grid_search(check):
    rng, lopsided = np.random.default_rng(2), 0
    cases = filter(None, (plane_case(rng) for _ in itertools.count()))
    for matrix, logarithm, right, left, positive in itertools.islice(cases, 12):
        answer = check(matrix)
        assert answer["count"] == answer["count_max"]
        listed = {b["winding"][0] for b in answer["branches"]} - {0}
        found = {
            n
            for n in range(-12, 13)
            if n and n % 2 != positive and best_margin(logarithm, right, left, n) >= 0
        }
        assert found <= listed or {-n for n in found} <= listed  # the listed ones were verified
        lopsided += listed != {-n for n in listed}
    assert lopsided > 0


def test_several_pairs_against_enumeration(check):
    rng, several = np.random.default_rng(3), 0
    for d in (5, 5, 6, 7, 7):
        generator = completed(rng.uniform(2.5, 4, (d, d)) + 2 * np.roll(np.eye(d), 1, axis=1))
        with mpmath.workdps(70):
            exact = mpmath.matrix(generator.tolist())
            exact -= mpmath.diag(exact * mpmath.ones(d, 1))
            answer = check(
                [[mpmath.nstr(x, 60) for x in row] for row in mpmath.expm(exact).tolist()]
            )
        values, vectors = np.linalg.eig(generator)
        turns = [
            -4 * np.pi * np.outer(vectors[:, k], np.linalg.inv(vectors)[k]).imag
            for k in np.flatnonzero(values.imag > 0)
        ]
        candidates = (
            generator + np.tensordot(k, turns, 1)
            for k in itertools.product(range(-5, 6), repeat=len(turns))
        )
        expected = sum(q[~np.eye(d, dtype=bool)].min() >= 0 for q in candidates)
        assert counts(answer) == (expected, expected)
        several += expected > 2
    assert several > 0


@pytest.mark.parametrize(("d", "scale"), [(20, 1), (61, 0.1)])
def test_larger_matrices_with_distinct_eigenvalues(check, d, scale):
    rng = np.random.default_rng(d)
    generator = completed(scale * rng.uniform(0.1, 1, (d, d)))
    answer = check(expm(generator))
    assert counts(answer) == (1, 1)
    np.testing.assert_allclose(answer["branches"][0]["generator"], generator, atol=1e-8)


@pytest.mark.parametrize("fastest", [20, 90])
def test_eigenvectors_in_balls_give_back_a_stiff_generator(check, fastest):
    d, rng = 15, np.random.default_rng(fastest)
    rates = rng.uniform(0.1, 1, (d, d)) + 3 * np.roll(np.eye(d), 1, axis=1)
    generator = completed(rates * np.geomspace(0.1, fastest, d)[:, None] / 6)
    generator += completed(np.full((d, d), 40 / d))
    with mpmath.workdps(140):
        exact = mpmath.matrix(generator.tolist())
        exact -= mpmath.diag(exact * mpmath.ones(d, 1))
        answer = check([[mpmath.nstr(x, 130) for x in row] for row in mpmath.expm(exact).tolist()])
    errors = [np.abs(branch["generator"] - generator).max() for branch in answer["branches"]]
    assert min(errors) < 1e-9


@pytest.mark.parametrize("text", ["rates:\n -1/b, 1/b\n 1, *", "matrix:\n 1/b, *\n 1/2, *"])
def test_an_undefined_entry_is_called_so(tmp_path, text):
    (tmp_path / "pole.family").write_text(f"parameters: b\n{text}")
    assert "is undefined" in run("check", "--family", tmp_path / "pole.family", "b=0").stdout


def test_family_points():
    deep = run_json("check", "--family", "mdelta", "ln_delta=-300")
    assert counts(deep) == (reference.mdelta_count(-300, 1),) * 2
    assert_generators_are_valid(deep)
    outside = run_json("check", "--family", "mdelta", "delta=0.6")
    assert (outside["verdict"], outside["branches"]) == ("not_markov", [])
    assert "one value" in run("check", "--family", "mdelta", "delta=0:1:3", status=2).stderr


def test_a_negative_rate_is_judged_by_the_exponential():
    for beta, verdict in [("-0.01", "not_embeddable"), ("-3", "not_markov")]:
        assert (
            run_json("check", "--family", "d4-rates", "alpha=1", f"beta={beta}", "gamma=1")[
                "verdict"
            ]
            == verdict
        )


@pytest.mark.parametrize(
    ("alpha", "beta", "gamma", "same"),
    [
        (
            "2*pi/sqrt(3)",
            "pi/sqrt(3)",
            "3*pi/(2*sqrt(3))",
            ["ln_x=-2*sqrt(3)*pi", "ln_y=-2*sqrt(3)*pi", "sign_y=-1"],
        ),
        ("5*pi/2", "3*pi/2", "1", ["ln_x=-8*pi", "ln_y=-4*pi-2"]),
    ],
)
def test_rates_whose_eigenvalues_meet_in_the_exponential(alpha, beta, gamma, same):
    answer = run_json(
        "check", "--family", "d4-rates", f"alpha={alpha}", f"beta={beta}", f"gamma={gamma}"
    )
    direct = run_json("check", "--family", "d4", *same)
    assert answer["verdict"] == "embeddable"
    assert answer["count_max"] == direct["count_max"]
    assert answer["reversibility"] == "reversible"
    assert_generators_are_valid(answer)


def test_a_given_generator_proves_its_branch_even_at_a_threshold(tmp_path):
    path = tmp_path / "cycle.family"
    path.write_text("parameters: r\nrates:\n*, r, 0\n0, *, r\nr, 0, *\n")
    answer = run_json("check", "--family", path, "r=2*pi/sqrt(3)")
    assert (*counts(answer), answer["reversibly_embeddable"]) == (2, 2, False)
    assert_generators_are_valid(answer)


@pytest.mark.parametrize("digits", [24, 700])
def test_a_complex_pair_next_to_a_jordan_block(check, digits):
    rows = [[80, 9, 1, 10], [1, 80, 9, 10], [33, 1, 56, 10], [0, 0, 0, 100]]
    matrix = np.array(rows) * Fraction(1, 100)
    matrix[2] += np.array([-1, 0, 1, 0]) * Fraction(1, 10**digits)
    answer = check(matrix)
    assert (answer["verdict"], answer["count_max"]) == ("not_embeddable", 0)
    assert answer["principal_margin"] == pytest.approx(
        logm(matrix.astype(float)).real[:3][~np.eye(3, 4, dtype=bool)].min()
    )


def test_an_eigenvalue_that_rounding_has_lost(check):
    rates = np.array([[0, 1, 1, 0], [0, 0, 0, 1], [100, 100, 0, 0], [0, 0, 1.0, 0]])
    assert check(expm(completed(rates)))["verdict"] in ("embeddable", "boundary")


def test_a_failed_search_within_the_tolerance_is_said():
    text = run("check", CASES / "mdelta_0.005.csv", "--tol", "1e-6").stdout
    assert "neither found nor ruled out" in text


def test_a_margin_below_the_range_of_doubles_keeps_its_sign(check):
    tiny = Fraction(1, 10**400)
    answer = check([[1 - tiny - tiny**3, tiny, tiny**3], [0, 1 - tiny, tiny], [0, 0, 1]])
    assert answer["verdict"] == "not_embeddable" and answer["principal_margin"] < 0


def test_long_decimals_may_be_off_in_their_last_digits(check):
    third = "0." + "3" * 57 + "000"
    assert check([["0." + "6" * 57 + "000", third], [third, "0." + "6" * 57 + "001"]])["count"] == 1


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("back", ["step", "restart"])
def test_an_equilibrium_may_span_more_than_doubles_do(check, order, back):
    """Each state of a ladder is 1e-50 times as likely as the one before."""
    states, up = 10, Fraction(1, 10**50)
    matrix = np.full((states, states), Fraction(0))
    for state in range(1, states):
        matrix[state - 1, state] = up / 2
        matrix[state, state - 1 if back == "step" else 0] = Fraction(1, 2)
    matrix[np.diag_indices(states)] = 1 - matrix.sum(axis=1)
    places = [0, *range(1, states)[::order]] if back == "restart" else range(states)[::order]
    answer = check(matrix[np.ix_(places, places)])
    expected = [float(up**state) for state in places]
    np.testing.assert_allclose(answer["classes"][0]["equilibrium"], expected, rtol=1e-13)
    if back == "step":
        np.testing.assert_allclose(answer["time_reversal"], answer["matrix"], rtol=1e-13)
