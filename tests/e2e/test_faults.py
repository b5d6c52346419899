"""Whatever goes wrong with a write, a resumed run gives the undisturbed result.

`make test` tries a sample of the placements; `make test-faults` tries them all.
"""

import itertools
import os
import random
import shutil
import subprocess

import harness
import planted
import pytest

EVERYTHING = "EMBEDMAP_ALL_FAULTS" in os.environ
SHAPE = (23, 47)
JOB = (*SHAPE, "--columns", "--quiet")
SLOW = ("--microseconds", 2_500_000, "--slow-points", 12)  # on the hastened clock

# The files of each stage, and the steps between placements in a sample on one rank and on two.
STAGES = {
    "records": ("{}/*.records", 130, 999),
    "checkpoints": ("{}/*.checkpoint", 9, None),
    "the rest": ("{}!(*.records|*.checkpoint)", 3, 16),
}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    path = tmp_path_factory.mktemp("undisturbed") / "out.h5"
    planted.run(*JOB, "-o", path)
    planted.check(path, SHAPE)
    return planted.datasets(path)


def resume_and_compare(out, undisturbed, ranks=None):
    process = planted.run(*SHAPE, "--columns", "-o", out, "--resume", ranks=ranks)
    assert planted.datasets(out) == undisturbed
    assert os.listdir(out.parent) == [out.name]
    out.unlink()
    return process


def fault_cases():
    for stage, kind in itertools.product(STAGES, ["kill", "tear", "full"]):
        for ranks, victim in [(None, 0), (2, 0), (2, 1)]:
            step = STAGES[stage][2 if ranks else 1]
            sampled = kind != "tear" or not ranks
            if stage == "checkpoints" and ranks:
                continue  # a hastened clock would upset mpirun
            if EVERYTHING:
                yield stage, kind, ranks, victim, 5 if ranks and stage == "records" else 1
            elif sampled and (not ranks or victim == (stage == "records")):
                yield stage, kind, ranks, victim, step


@pytest.mark.parametrize(("stage", "kind", "ranks", "victim", "step"), [*fault_cases()])
def test_a_fault_loses_nothing(tmp_path, undisturbed, stage, kind, ranks, victim, step):
    out, mark = tmp_path / "disk" / "out.h5", tmp_path / "mark"
    out.parent.mkdir()
    env = {
        "LD_PRELOAD": str(harness.BUILD / "fault-shim.so"),
        "ASAN_OPTIONS": "verify_asan_link_order=0:detect_leaks=0",
        "FAULT_PATTERN": STAGES[stage][0].format(out.parent),
        "FAULT_KIND": kind,
        "FAULT_RANK": str(victim),
        "FAULT_MARK": str(mark),
        "FAULT_HASTE": "1000" if stage == "checkpoints" else "1",
    }
    slow = SLOW if stage == "checkpoints" else ()
    first = 1 if EVERYTHING else 1 + ["kill", "tear", "full"].index(kind)
    for placements, at in enumerate(itertools.count(first, step)):
        env["FAULT_AT"] = str(at)
        process = planted.run(*JOB, *slow, "-o", out, ranks=ranks, env=env, status=None)
        if not mark.exists():
            assert process.returncode == 0 and placements > 0
            break
        mark.unlink()
        if out.exists():
            assert planted.datasets(out) == undisturbed
        elif kind == "full":
            assert process.returncode == 1
            assert process.stderr.count("No space left on device") == 1
        resume_and_compare(out, undisturbed, ranks=2 if EVERYTHING and at % 7 == 0 else None)
    print(f"\n{stage}, {kind}, rank {victim} of {ranks or 1}: {placements} placements", end=" ")


def test_a_damaged_journal_is_recomputed(tmp_path, undisturbed):
    out, saved = tmp_path / "disk" / "out.h5", tmp_path / "saved"
    out.parent.mkdir()
    journal = out.with_suffix(".h5.journal")
    planted.run(*JOB, "-o", out, "--shard", "1/2")
    planted.run(*JOB, "-o", out, "--shard", "2/2", "--microseconds", 1, "--time-limit", 1e-9, status=75)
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
        resume_and_compare(out, undisturbed)


def test_damage_costs_only_the_record_that_it_hits(tmp_path, undisturbed):
    out = tmp_path / "out.h5"
    for shard in ["1/2", "2/2"]:
        planted.run(*JOB, "-o", out, "--shard", shard)
    (victim,) = tmp_path.glob("*.journal/1of2*.records")
    victim.write_bytes(b"?" + victim.read_bytes()[1:])
    notes = resume_and_compare(out, undisturbed).stderr
    assert "damaged in 1 place;" in notes and f"Resuming after {23 * 47 - 4} points" in notes


@pytest.mark.parametrize("kilobytes", [8, 100, 300] if EVERYTHING else [100])
def test_a_disk_that_really_fills(tmp_path, undisturbed, kilobytes):
    if subprocess.run(["unshare", "-m", "true"], capture_output=True).returncode != 0:
        pytest.skip("a small file system cannot be mounted here")
    small, large = tmp_path / "small", tmp_path / "large"
    small.mkdir()
    script = f'mount -t tmpfs -o size={kilobytes}k none small && "$@"; echo $?; cp -r small large'
    process = subprocess.run(
        ["unshare", "-m", "sh", "-c", script, "sh"]
        + planted.command(*JOB, "-o", small / "out.h5", ranks=2),
        cwd=tmp_path,
        env=harness.environment(2),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert process.stdout == "1\n" and process.stderr.count("No space left on device") == 1
    resume_and_compare(large / "out.h5", undisturbed)
