"""An identity is proved, refuted or called unknown, and holds only where it is defined."""

import numpy as np
import pytest
from harness import ROOT, run, run_json
from reference import EMBEDDABLE, NOT_MARKOV

CASES = ROOT / "tests" / "cases"
REVERSIBLE, REVERSIBLY_EMBEDDABLE, UNKNOWN = 1, 4, 32


def rates_file(tmp_path, rate, states=4):
    """`rate(i, j)` is the text of an entry, in the parameters a and b."""
    rows = [", ".join("*" if i == j else rate(i, j) for j in range(states)) for i in range(states)]
    path = tmp_path / "mine.family"
    path.write_text("parameters: a b\nrates:\n" + "\n".join(rows) + "\n")
    return path


ENERGY = ["0", "a", "b", "(a*b + 1/7)"]
WEIGHT = ["1", "a", "(1 + b)", "(2*a + b)"]
BALANCED = {
    "half the difference": lambda i, j: f"exp(({ENERGY[i]} - {ENERGY[j]}) / 2)",
    "barriers": lambda i, j: f"exp({ENERGY[i]} - {(i + 1) * (j + 1)} / 23 * b)",
    "powers of ten": lambda i, j: f"10^(({ENERGY[i]} - {ENERGY[j]}) / 3)",
    "powers of two": lambda i, j: f"1 / (1 + 2^({ENERGY[j]} - {ENERGY[i]}))",
    "Glauber": lambda i, j: f"1 / (1 + exp({ENERGY[j]} - {ENERGY[i]}))",
    "roots": lambda i, j: f"sqrt({WEIGHT[j]} / {WEIGHT[i]})",
    "powers": lambda i, j: f"({WEIGHT[j]} / {WEIGHT[i]})^0.3",
}


@pytest.mark.parametrize("name", ["arrhenius", "halpern_bruno", *BALANCED])
def test_reversible_by_the_laws_of_exponents(sweep, tmp_path, name):
    path = rates_file(tmp_path, BALANCED[name]) if name in BALANCED else CASES / f"{name}.family"
    for point in ["a=0.37 b=1", "a=1/4 b=3/4", "a=0.123456789 b=pi/3"]:
        report = run_json("check", "--family", path, *point.split())
        assert (report["reversibility"], report["reversibly_embeddable"]) == ("reversible", True)
    result = sweep(path, "a=0.11:0.5:12", "b=0.63:1:12")
    assert (result["flags"] & (REVERSIBLE | REVERSIBLY_EMBEDDABLE | UNKNOWN) == 5).all()
    assert result["points_exact"] == 0


def test_a_tiny_imbalance_is_refuted(tmp_path):
    def rate(i, j):
        return f"exp({ENERGY[i]} - {ENERGY[j]} + {'1e-200' if (i, j) == (3, 2) else 0})"

    report = run_json("check", "--family", rates_file(tmp_path, rate), "a=0.37", "b=1")
    assert report["reversibility"] == "none"
    assert {"3", "4"} <= set(report["unbalanced_loop"])


def unseen(i, j):
    return {(1, 2): "sin(2*a)", (2, 1): "2 * sin(a) * cos(a)"}.get((i, j), "b")


def test_an_unseen_identity_is_not_refuted(sweep, tmp_path):
    path = rates_file(tmp_path, unseen)
    report = run_json("check", "--family", path, "a=0.3", "b=0.2")
    assert report["verdict"] == "embeddable"
    assert report["reversibility"] == "unknown"
    assert report["reversibly_embeddable"] is None
    assert report["unbalanced_loop"] is None
    text = run("check", "--family", path, "a=0.3", "b=0.2").stdout
    assert "reversible is unknown" in text
    assert "not reversible" not in text
    flags = sweep(path, "a=0.1:0.3:3", "b=0.2")["flags"]
    assert (flags & (REVERSIBLE | UNKNOWN) == UNKNOWN).all()


def test_another_loop_refutes_what_one_leaves_open(tmp_path):
    path = rates_file(tmp_path, lambda i, j: "2*b" if (i, j) == (2, 3) else unseen(i, j))
    assert run_json("check", "--family", path, "a=0.3", "b=0.2")["reversibility"] == "none"


def test_whole_turns_can_make_a_cycle_reversible(tmp_path):
    """This exp(Q) is symmetric, but above twelve states its eigenspaces are not sought exactly."""
    cycle = {(0, 1), (1, 2), (2, 0)}
    path = rates_file(tmp_path, lambda i, j: "a" if (i, j) in cycle else "0 * b", states=13)
    report = run_json("check", "--family", path, "a=2*pi/sqrt(3)", "b=1")
    np.testing.assert_allclose(report["matrix"], np.transpose(report["matrix"]), atol=1e-15)
    assert report["reversibility"] in ("reversible", "unknown")


@pytest.mark.parametrize("kernel", [[], ["--kernel", "none"]])
@pytest.mark.parametrize(
    ("zero", "defined"),
    [
        ("k*log(x) - k*log(x)", lambda x: x > 0),
        ("k * (sqrt(x)^2 - x)", lambda x: x >= 0),
        ("k/x - k/x", lambda x: x != 0),
        ("0 * k * x^0.3", lambda x: x >= 0),
        ("k * ((x^2 - 1) / (x - 1) - x - 1)", lambda x: x != 1),
    ],
)
def test_a_zero_is_zero_only_where_it_is_defined(sweep, tmp_path, zero, defined, kernel):
    path = tmp_path / "zero.family"
    for head, row in [("matrix", "0.9, 0.1"), ("rates", "-0.1, 0.1")]:
        path.write_text(f"parameters: k x\n{head}:\n {row}, {zero}\n 0.1, *, 0\n 0, 0, *\n")
        result = sweep(path, "k=1:2:2", "x=-1:2:4", *kernel)
        expected = np.where(defined(result["x"]), EMBEDDABLE, NOT_MARKOV)
        np.testing.assert_array_equal(result["verdict"], [expected] * 2)
