"""Whatever goes wrong with a write, a resumed run gives the undisturbed result.

`make test` tries a sample of the placements; `make test-faults` tries them all.
"""

import functools
import itertools
import os
import random
import shutil
import subprocess
import tempfile

import faults
import harness
import planted
import pytest
from faults import EVERYTHING

SWEEP = ("sweep", "d4", "ln_x=-40:-1:23", "ln_y=-30:-1:47", "sign_y=-1")
PLANTED = (23, 47, "--columns")  # chunks of four points, with listed sets and columns
SLOW = ("--microseconds", 2_500_000, "--slow-points", 12)  # on a hastened clock
KINDS = ["kill", "tear", "full"]
FILES = {
    "records": "{}/*.records",
    "checkpoints": "{}/*.checkpoint",
    "the rest": "{}!(*.records|*.checkpoint)",
}

# Which files, what goes wrong, the ranks, the one that suffers, the first placement, the step.
SAMPLE = [
    *[("the rest", kind, None, 0, first, 3) for first, kind in enumerate(KINDS, 1)],
    ("records", "tear", None, 0, 100, 999),
    ("checkpoints", "tear", None, 0, 3, 12),
    ("records", "full", 2, 1, 1, 999),
    ("the rest", "kill", 2, 1, 1, 999),
]
ALL = [
    (files, kind, ranks, victim, 1, 5 if ranks and files == "records" else 1)
    for files, kind in itertools.product(FILES, KINDS)
    for ranks, victim in [(None, 0), (2, 0), (2, 1)]
    if not (ranks and files == "checkpoints")  # a hastened clock would upset mpirun
]


@functools.cache
def undisturbed(job):
    with tempfile.TemporaryDirectory() as folder:
        planted.run(*job, "-o", f"{folder}/out.h5")
        return planted.datasets(f"{folder}/out.h5")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk" / "out.h5"


def resume_and_compare(job, out, ranks=None):
    process = planted.run(*job, "-o", out, "--resume", ranks=ranks)
    assert planted.datasets(out) == undisturbed(job)
    assert os.listdir(out.parent) == [out.name]
    out.unlink()
    return process


def run_with_fault(job, out, files, kind, at, ranks=None, victim=0):
    """Returns the process, or None if it ended before the fault could strike."""
    pattern, haste = FILES[files].format(out.parent), 1000 if files == "checkpoints" else 1
    return faults.run((*job, "-o", out), pattern, kind, at, ranks, victim, haste)


@pytest.mark.parametrize(
    ("files", "kind", "ranks", "victim", "first", "step"), ALL if EVERYTHING else SAMPLE
)
def test_a_fault_loses_nothing(out, files, kind, ranks, victim, first, step):
    job, slow = (PLANTED, SLOW) if files == "checkpoints" else (SWEEP, ())
    placements, at = 0, first
    while process := run_with_fault(job + slow, out, files, kind, at, ranks, victim):
        if out.exists():
            assert planted.datasets(out) == undisturbed(job)
        elif kind == "full":
            assert process.returncode == 1
            assert process.stderr.count("No space left on device") == 1
        resume_and_compare(job, out, ranks=2 if EVERYTHING and at % 7 == 0 else None)
        placements, at = placements + 1, at + step
    assert placements > 0
    print(f"\n{files}, {kind}, rank {victim} of {ranks or 1}: {placements} placements", end=" ")


def test_a_kill_within_a_chunk_keeps_the_last_checkpoint(out):
    """Each slow point is followed by a write and a sync, so the fifth call is the third write."""
    assert run_with_fault(PLANTED + SLOW, out, "checkpoints", "tear", 5)
    assert "Resuming after 2 points" in resume_and_compare(PLANTED, out).stderr


def test_a_damaged_journal_is_recomputed(tmp_path, out):
    journal, saved = out.with_suffix(".h5.journal"), tmp_path / "saved"
    planted.run(*PLANTED, "-o", out, "--shard", "1/2")
    planted.run(
        *PLANTED, "-o", out, "--shard", "2/2", "--microseconds", 1, "--time-limit", 1e-9, status=75
    )
    journal.rename(saved)
    rng = random.Random(1)
    for pattern in ["1of2*.records", "*.checkpoint", "manifest"] * (60 if EVERYTHING else 2):
        shutil.copytree(saved, journal)
        (victim,) = journal.glob(pattern)
        data = bytearray(victim.read_bytes())
        for _ in range(rng.choice([0, 1, 1, 30])):
            data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        if data == victim.read_bytes() or rng.random() < 0.3:
            del data[rng.randrange(len(data)) :]
        victim.write_bytes(data)
        resume_and_compare(PLANTED, out)


def test_damage_costs_only_the_record_that_it_hits(out):
    for shard in ["1/2", "2/2"]:
        planted.run(*PLANTED, "-o", out, "--shard", shard)
    (victim,) = out.parent.glob("*.journal/1of2*.records")
    victim.write_bytes(b"?" + victim.read_bytes()[1:])
    notes = resume_and_compare(PLANTED, out).stderr
    assert "damaged in 1 place;" in notes and f"Resuming after {23 * 47 - 4} points" in notes


@pytest.mark.parametrize("kilobytes", [8, 100, 300] if EVERYTHING else [100])
def test_a_disk_that_really_fills(tmp_path, kilobytes):
    if subprocess.run(["unshare", "-m", "true"], capture_output=True).returncode != 0:
        pytest.skip("a small file system cannot be mounted here")
    small, large = tmp_path / "small", tmp_path / "large"
    small.mkdir()
    script = f'mount -t tmpfs -o size={kilobytes}k none small && "$@"; echo $?; cp -r small large'
    process = subprocess.run(
        ["unshare", "-m", "sh", "-c", script, "sh"]
        + planted.command(*PLANTED, "-o", small / "out.h5", ranks=2),
        cwd=tmp_path,
        env=harness.environment(2),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert process.stdout == "1\n" and process.stderr.count("No space left on device") == 1
    resume_and_compare(PLANTED, large / "out.h5")
