"""The whole `nearest` command at 20 states, against SciPy's L-BFGS-B from a clipped logarithm."""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import harness
import numpy as np
from scipy.linalg import expm, logm
from test_nearest import sampled_table, scipy_distance

STATES = 20
SEEDS = range(5)
LIMIT_SECONDS = 1


def rounded_chain(seed, states):
    """A stiff birth-death process printed to four decimals, which loses its small eigenvalues."""
    up, down = np.random.default_rng(seed).uniform(0.1, 3, (2, states - 1))
    rates = np.diag(up, 1) + np.diag(down, -1)
    table = abs(expm(rates - np.diag(rates.sum(axis=1))).round(4))
    return table / table.sum(axis=1, keepdims=True)


def random_matrix(seed, states):
    return np.random.default_rng(seed).dirichlet(np.ones(states), states)


def child_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(matrix, path):
    """Processor seconds of embedmap and of SciPy, and the ratio of their distances."""
    np.save(path, matrix)
    before = child_seconds()
    distance = harness.run_json("nearest", path)["distance"]
    ours, before = child_seconds() - before, time.process_time()
    peer_distance = scipy_distance(matrix, start=logm(matrix, disp=False)[0].real.clip(0))
    return ours, time.process_time() - before, distance / peer_distance


def main():
    columns = ["worst s".rjust(9), "SciPy / embedmap, time".rjust(24), "embedmap / SciPy, distance"]
    print("tables".ljust(16), *columns[:2], columns[2].rjust(28), sep="")
    slowest = 0
    with tempfile.TemporaryDirectory() as folder:
        for kind in (sampled_table, rounded_chain, random_matrix):
            runs = [measure(kind(seed, STATES), Path(folder) / "table.npy") for seed in SEEDS]
            ours, peer, ratios = np.transpose(runs)
            slowest = max(slowest, ours.max())
            spread = f"{ratios.min():.4f} to {ratios.max():.4f}"
            print(f"{kind.__name__:16}{ours.max():9.2f}{peer.sum() / ours.sum():24.1f}{spread:>28}")
    print(f"Under {LIMIT_SECONDS} s: {'yes' if slowest < LIMIT_SECONDS else 'NO'}")
    return int(slowest >= LIMIT_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
