"""The whole `check` of a large reversible chain, against SciPy and NumPy on one thread.

Every run is a process of its own that reads the same file. `--largest N` replaces 4000 states.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import chains
import harness
import numpy as np

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
PEERS = {
    "logm": "scipy.linalg.logm(M)",
    "eigh": "w, V = np.linalg.eigh(S); (V * np.log(w)) @ V.T",
}
PEER_SCRIPT = """
import sys, time, numpy as np, scipy.linalg
M = np.load(sys.argv[1]); S = np.sqrt(M * M.T)
start = time.perf_counter(); {}; print(time.perf_counter() - start)
"""
# Runs in each rank's place, and reports its peak memory in kB.
MEASURE_RANK = """
import os, sys
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ)
_, status, usage = os.wait4(child, 0)
os.write(2, b"peak %d\\n" % usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def peer_seconds(name, path):
    """Of the computation alone, without start-up and reading."""
    line = [sys.executable, "-c", PEER_SCRIPT.format(PEERS[name]), path]
    return float(subprocess.check_output(line, env={**os.environ, **ONE_THREAD}).split()[-1])


def check(path, planted, ranks, engine="auto"):
    """Seconds from launch to exit, the largest rank's MB, and the generator's largest error."""
    out = path.with_name("rates.npy")
    line = harness.command(
        "check", path, "--json", "--engine", engine, "--generator-out", out, ranks=ranks
    )
    at = line.index(str(harness.PROGRAM))
    line[at:at] = [sys.executable, "-S", "-c", MEASURE_RANK]
    start = time.perf_counter()
    process = subprocess.run(
        line, env=harness.environment(ranks), capture_output=True, text=True, check=True
    )
    seconds = time.perf_counter() - start
    peak = max(int(row[5:]) for row in process.stderr.splitlines() if row.startswith("peak "))
    report, error = json.loads(process.stdout), np.abs(np.load(out) - planted).max()
    print(
        f"  {ranks} rank(s), {report['engine']:9} {seconds:6.2f} s  {peak / 1000:5.0f} MB a rank  "
        f"{report['verdict']}, generator to {error:.1e}",
        flush=True,
    )
    assert report["verdict"] in ("embeddable", "boundary") and error <= 1e-10
    return seconds


def plant(path, title, rates):
    print(f"{title}, {len(rates)} states", flush=True)
    np.save(path, chains.exponential(rates))
    return rates


def show_ratio(name, slower, faster, target):
    print(f"  {name}: {slower:.2f} s / {faster:.2f} s = {slower / faster:.2f} (target {target})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=4000)
    largest = parser.parse_args().largest
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix.npy"
        planted = plant(path, "Reversible", chains.reversible(1500))
        two = min(check(path, planted, 2) for _ in range(3))
        check(path, planted, 1, "scalapack")
        check(path, planted, 4)
        show_ratio("SciPy logm / two ranks", peer_seconds("logm", path), two, "3")
        check(path, plant(path, "Not reversible", chains.general(1500)), 2)
        check(path, plant(path, "Birth and death", chains.birth_death(1500, 0.5, 1)), 2)

        planted = plant(path, "Reversible", chains.reversible(largest))
        one = check(path, planted, 1, "scalapack")
        two = min(check(path, planted, 2) for _ in range(2))
        show_ratio("ScaLAPACK on one rank / two ranks", one, two, "1.4")
        show_ratio("NumPy eigh and a product / two ranks", peer_seconds("eigh", path), two, "1")


if __name__ == "__main__":
    main()
