"""What the benchmarks of small matrices share."""

import time

import harness
import stacks

REPEATS = 5


def best_seconds(*tasks, repeats=REPEATS):
    """The least wall time of each task. They take turns, so that all meet the same noise."""
    times = [[] for _ in tasks]
    for _ in range(repeats):
        for task, taken in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def writing(out, *arguments):
    """A task that runs embedmap from start to finished file."""
    return lambda: harness.run(*arguments, "-o", out, "--force", "--quiet")


def slower_share(out):
    """Of the points in a result that the kernels did not settle."""
    found = stacks.load(out)
    return 1 - found["points_kernel"] / found["verdict"].size


def show(label, figure, note=""):
    print(f"  {label:<46}{figure:>12}  {note}".rstrip(), flush=True)


def against(value, least=None, most=None):
    met = value >= least if most is None else value <= most
    bound = f"at least {least:g}" if most is None else f"at most {most:g}"
    return f"(target {bound}: {'met' if met else 'MISSED'})"
