"""What a row of the table is, and how the program is asked."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import ROOT, run_json

CYCLE_FAMILY = ROOT / "jobs" / "cycle.family"


def agree(a, b, digits):
    if isinstance(a, str | bool) or isinstance(b, str | bool):
        return bool(a == b)
    a, b = np.asarray(a), np.asarray(b)
    return a.shape == b.shape and bool(np.abs(a - b).max() <= 5 * 10.0**-digits * np.abs(b).max())


def shown(value):
    """A matrix is shown by its first row; all of it is compared."""
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    array = np.atleast_1d(value)
    row = array[0] if array.ndim == 2 else array
    text = " ".join(f"{0 if abs(x) < 1e-13 * np.abs(array).max() else x:.6g}" for x in row)
    return f"[{text}; ...]" if array.ndim == 2 else text


@dataclass
class Claim:
    """The paper's value and the computed one. Where the paper errs, `correct` holds."""

    subject: str
    paper: object
    computed: object
    correct: object = None
    correction: int = 0
    digits: int = 11

    @property
    def holds(self):
        as_printed = agree(self.computed, self.paper, self.digits)
        if not self.correction:
            return as_printed
        return not as_printed and agree(self.computed, self.correct, self.digits)

    def row(self):
        expected = f"differs: correction {self.correction}" if self.correction else "agrees"
        return (
            self.subject,
            shown(self.paper),
            shown(self.computed),
            expected if self.holds else "UNEXPECTED",
        )


def point(family, *parameters):
    return run_json("check", "--family", family, *parameters)


def table(rows):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return run_json("check", path)


def matrix(answer):
    return np.array(answer["matrix"])


def generators(answer):
    return {
        tuple(branch["winding"]): np.array(branch["generator"]) for branch in answer["branches"]
    }


def exponential(rates):
    """exp(Q) from the program, through a family file without parameters."""
    rows = (
        ", ".join("*" if i == j else repr(float(x)) for j, x in enumerate(row))
        for i, row in enumerate(rates)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rates.family"
        path.write_text("rates:\n" + "\n".join(rows))
        return matrix(point(path))
