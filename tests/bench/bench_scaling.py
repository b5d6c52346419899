"""How a run scales with ranks and points, and a model of many ranks built from measured costs.

With --billion it also sweeps 10^9 points, for the memory that takes.
"""

import contextlib
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import harness
import planted

REPEATS = 3
CHUNK_POINTS = 65536
MESSAGES_PER_SECOND = 4  # from each worker: a request and a report every half second
ROUND_BYTES = 4 << 20  # what a rank copies between two meetings of all ranks
MODEL_POINTS = 1e12


def d4(points):
    side = round(math.sqrt(points))
    return ["sweep", "d4", f"ln_x=-40:-1:{side}", f"ln_y=-30:-1:{side}", "sign_y=-1"]


def measure(launch, arguments, folder, ranks=None):
    """Rank 0's seconds in each stage, in all but start-up, and the size of the file."""
    out = folder / "out.h5"
    process = launch(*arguments, "-o", out, "--quiet", ranks=ranks, env={"EMBEDMAP_TIMINGS": "1"})
    stages = json.loads(process.stderr.splitlines()[-1])
    result = {stage: seconds for stage, (seconds, _) in stages.items() if stage != "start"}
    result.update(total=sum(result.values()), messages=stages["serve"][1], size=out.stat().st_size)
    out.unlink()
    return result


def median_run(runs):
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def compare(first, second):
    """Medians of two measurements that take turns, so that both meet the same noise."""
    pairs = [(first(), second()) for _ in range(REPEATS)]
    return [median_run(runs) for runs in zip(*pairs, strict=True)]


def peak_megabytes(arguments, folder, ranks=None):
    """Of the largest rank. Sampled, because rusage would count this process before the fork."""
    line = harness.command(*arguments, "-o", folder / "out.h5", "--quiet", ranks=ranks)
    process = subprocess.Popen(line, env=harness.environment(ranks), stdout=subprocess.DEVNULL)
    children, kilobytes = Path(f"/proc/{process.pid}/task/{process.pid}/children"), 0
    while process.poll() is None:
        with contextlib.suppress(OSError, IndexError):  # it has just ended
            for pid in children.read_text().split() if ranks else [process.pid]:
                status = Path(f"/proc/{pid}/status").read_text()
                kilobytes = max(kilobytes, int(status.split("VmHWM:")[1].split()[0]))
        time.sleep(0.002)
    assert process.returncode == 0
    (folder / "out.h5").unlink()
    return kilobytes * 1024 / 1e6


def two_against_one(title, launch, arguments, folder):
    one, two = compare(
        lambda: measure(launch, arguments, folder, 1), lambda: measure(launch, arguments, folder, 2)
    )
    ratio = one["total"] / two["total"]
    print(f"  {title:34}{one['total']:6.2f} s /{two['total']:6.2f} s = {ratio:.2f}")
    return one, two


def ten_times_the_points(folder):
    small, large = compare(
        lambda: measure(harness.run, d4(1e7), folder), lambda: measure(harness.run, d4(1e8), folder)
    )
    memory = [peak_megabytes(d4(points), folder) for points in (1e7, 1e8)]
    print("Ten times the points, 10^7 to 10^8 (target: at most 10.5 times, the same memory)")
    ratio = large["total"] / small["total"]
    print(f"  time    {small['total']:.2f} s to {large['total']:.2f} s = {ratio:.1f} times")
    print(f"  memory  {memory[0]:.0f} MB to {memory[1]:.0f} MB")


def model(one, two, points):
    shared = ["compute", "pack", "journal", "copy"]
    per_point = sum(one[stage] for stage in shared) / points
    message = two["serve"] / two["messages"]
    bytes_per_point = one["size"] / points
    print(f"Measured costs of d4 ({bytes_per_point:.2f} bytes a point)")
    for stage in shared:
        print(f"  {stage:9}{1e9 * one[stage] / points:7.2f} ns a point, shared among the ranks")
    print(f"  message  {1e6 * message:7.2f} us of rank 0, to receive and answer")
    print(f"  serial   {1e3 * two['serial']:7.2f} ms of rank 0, once")
    print(f"A MODEL, not a measurement: d4 with {MODEL_POINTS:.0e} points")
    print("  ranks   seconds  efficiency  rank 0 serving  file system must take")
    for ranks in (1_000, 10_000):
        work = per_point * MODEL_POINTS / ranks
        # At the end, a worker's batches shrink by a factor e for every eight that it gets.
        batch = max(1, 0.5 / (per_point * CHUNK_POINTS))
        serving = message * ranks * (MESSAGES_PER_SECOND * work + 8 * math.log(batch) + 10)
        rounds = bytes_per_point * MODEL_POINTS / ranks / ROUND_BYTES
        meetings = message * (6 * (rounds + 10) * math.log2(ranks) + 4 * ranks)
        # While rank 0 serves, the others compute; they wait only if it cannot keep up.
        seconds = max(work + serving / ranks, serving) + meetings + two["serial"]
        traffic = 4 * bytes_per_point * MODEL_POINTS / seconds  # two files, each read back
        print(
            f"  {ranks:5d}{seconds:10.1f}{work / seconds:12.0%}{serving / seconds:16.1%}"
            f"{traffic / 1e9:18.0f} GB/s"
        )


def main():
    with tempfile.TemporaryDirectory(dir=harness.BUILD) as name:
        folder, points = Path(name), 1e8
        print("Two ranks against one, start-up apart (target: 1.8)")
        one, two = two_against_one("d4, 10^8 points", harness.run, d4(points), folder)
        corner = [1000, 1000, "--microseconds", 20, "--slow-points", 100_000]
        two_against_one("cost in one tenth of the grid", planted.run, corner, folder)
        ten_times_the_points(folder)
        if "--billion" in sys.argv:
            print(f"  10^9 points on 2 ranks: {peak_megabytes(d4(1e9), folder, 2):.0f} MB a rank")
        model(one, two, points)


if __name__ == "__main__":
    main()
