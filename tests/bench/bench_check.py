"""Wall time of `check` and `thresholds`, process start included, beside SciPy's logm."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mpmath
import numpy as np
from chains import birth_death, completed
from harness import ROOT, run_json
from scipy.linalg import expm

PEER = (
    "import sys, numpy, scipy.linalg; scipy.linalg.logm(numpy.loadtxt(sys.argv[1], delimiter=','))"
)


def fastest(action, repeats=3):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def planted(d, scale, density=1.0):
    rng = np.random.default_rng(d)
    return completed(scale * rng.uniform(0.1, 1, (d, d)) * (rng.random((d, d)) < density))


def to_digits(generator, digits):
    """exp(generator) in fixed point, by a Taylor series and squaring."""
    unit, squarings = 10 ** (digits + 30), 24
    scaled = np.array(
        [[int(mpmath.ldexp(x, 80)) * unit >> 80 + squarings for x in row] for row in generator],
        dtype=object,
    )
    scaled -= np.diag(scaled.sum(axis=1))
    total = term = np.diag(np.full(len(scaled), unit, dtype=object))
    for order in range(1, digits // 4 + 8):
        term = term @ scaled // (unit * order)
        total = total + term
    for _ in range(squarings):
        total = total @ total // unit
    return [[f"0.{(x + 5 * 10**29) // 10**30:0{digits}d}" for x in row] for row in total]


def larger_matrices():
    for d in (20, 61):
        yield f"d = {d}, dense rates, doubles", expm(planted(d, 4 / d))
        yield f"d = {d}, fast rates, doubles", expm(planted(d, 25 / d))
        yield f"d = {d}, sparse rates, doubles", expm(planted(d, 10 / d, 0.2))
        yield f"d = {d}, eigenvalues near 1e-20, 60 digits", to_digits(planted(d, 80 / d), 60)
        graded = planted(d, 2 / d) * np.logspace(-1, 1.6, d)[:, None]
        yield f"d = {d}, eigenvalues from 1 to 1e-17, doubles", expm(graded)
        yield f"d = {d}, eigenvalues from 1 to 1e-17, 60 digits", to_digits(graded, 60)
        yield f"d = {d}, random rows, doubles", np.random.default_rng(d).dirichlet(np.ones(d), d)
    site = completed(np.array([0.1, 0.2, 0.3, 0.4]) * (1 + np.roll(np.eye(4), 2, axis=1)))
    sites = site
    for count in ("two", "three"):
        sites = np.kron(sites, np.eye(4)) + np.kron(np.eye(len(sites)), site)
        yield f"d = {len(sites)}, {count} independent DNA sites, doubles", expm(sites)
    for d in (130, 200):
        yield f"d = {d}, birth and death, doubles", expm(birth_death(d, 1, 0.5))


def small_cases():
    files = sorted((ROOT / "tests" / "cases").glob("*.csv"))
    yield from ([path] for path in files if len(path.read_text().split()) <= 4)
    for words in [
        "mdelta delta=exp(-pi*sqrt(3))",
        "mdelta ln_delta=-2000",
        "d4 ln_x=-2*pi ln_y=-9 sign_y=-1",
        "equal-input d=4 ln_lambda=-500 p1=0.1 p2=0.2",
    ]:
        yield ["--family", *words.split()]


def main():
    times = {
        " ".join(Path(str(word)).name for word in case): fastest(
            lambda case=case: run_json("check", *case)
        )[0]
        for case in small_cases()
    }
    slowest = max(times, key=times.get)
    print(
        f"check, {len(times)} matrices with d <= 4: "
        f"median {np.median(list(times.values())):.3f} s, "
        f"slowest {times[slowest]:.3f} s ({slowest}); target 0.2 s"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix.csv"
        for name, matrix in larger_matrices():
            path.write_text("".join(",".join(map(str, row)) + "\n" for row in matrix))
            seconds, answer = fastest(lambda: run_json("check", path), 2)
            peer, _ = fastest(
                lambda: subprocess.run(
                    [sys.executable, "-c", PEER, path], capture_output=True, check=True
                ),
                1,
            )
            print(
                f"check, {name}: {seconds:.2f} s ({answer['verdict']}, "
                f"count {answer['count']} to {answer['count_max']}); "
                f"{seconds / peer:.2f} times a SciPy logm script; target 2 s"
            )
    seconds, answer = fastest(
        lambda: run_json("thresholds", "mdelta", "delta=1e-473:0.5", "--digits", 50), 2
    )
    print(f"thresholds, {len(answer['thresholds'])} to 50 digits: {seconds:.2f} s; target 10 s")


if __name__ == "__main__":
    main()
