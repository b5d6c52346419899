"""`make test-engines`: LAPACK and ScaLAPACK at every size up to 300, against planted generators.

Each size runs on each of 1 to 4 ranks, with kinds of chain that take turns.
"""

import sys
import tempfile
from pathlib import Path

import chains
import numpy as np
from harness import run_json

KINDS = {
    "reversible": (chains.reversible, "embeddable"),
    "general": (chains.general, "embeddable"),
    "reducible": (chains.reducible, "embeddable"),
    "birth-death": (lambda states: chains.birth_death(states, 0.5, 1), None),
}
SAME = ["verdict", "reason", "count", "count_max", "reversibility", "reversibly_embeddable"]


def error_of_engines(folder, states, ranks, kind):
    make, verdict = KINDS[kind]
    planted = make(states)
    matrix, out = folder / "matrix.npy", folder / "rates.npy"
    np.save(matrix, chains.exponential(planted))
    reports, error = [], 0
    for engine, launch in ("lapack", None), ("scalapack", ranks):
        out.unlink(missing_ok=True)
        flags = ["--engine", engine, "--generator-out", out]
        reports.append(run_json("check", matrix, *flags, ranks=launch))
        error = max(error, np.abs(np.load(out) - planted).max())
    alone, spread = ({key: report[key] for key in SAME} for report in reports)
    assert alone == spread, (states, ranks, kind, alone, spread)
    assert alone["verdict"] == (verdict or ("boundary" if states > 2 else "embeddable"))
    assert error <= 1e-10, (states, ranks, kind, error)
    return error


def main(sizes):
    worst = 0
    with tempfile.TemporaryDirectory() as folder:
        for states in sizes:
            for ranks in 1, 2, 3, 4:
                kind = list(KINDS)[(states + ranks) % (4 if states >= 6 else 2)]
                worst = max(worst, error_of_engines(Path(folder), states, ranks, kind))
    print(f"The engines agree on {4 * len(sizes)} chains; the largest error of Q is {worst:.1e}.")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or range(1, 301))
