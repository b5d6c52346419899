"""Stopping, resuming, shards, and the commands that read a journal."""

import os
import re
import signal
import time

import h5py
import harness
import numpy as np
import planted
import pytest

SHAPE = (90, 101)
JOB = (*SHAPE, "--columns")
ENDLESS = ("--microseconds", 20_000)  # three minutes in all, and 0.7 s a chunk


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.h5"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    path = tmp_path_factory.mktemp("undisturbed") / "out.h5"
    planted.run(*JOB, "-o", path)
    planted.check(path, SHAPE)
    return planted.datasets(path)


def wait_for(folder, pattern, count=1):
    deadline = time.monotonic() + 60
    while len([*folder.glob(pattern)]) < count:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start_endless(out, *flags, ranks=None):
    process = planted.start(*JOB, *ENDLESS, *flags, "-o", out, ranks=ranks)
    wait_for(out.parent, "*.journal/*.records", 1)
    time.sleep(0.1)
    return process


def stop_at_once(out, *flags, **options):
    """Returns the points done."""
    flags = (*flags, "--microseconds", 1, "--time-limit", 1e-9)
    process = planted.run(*JOB, *flags, "-o", out, status=75, **options)
    return int(re.search(r"the time limit after (\d+) of", process.stderr)[1])


@pytest.mark.parametrize(
    ("name", "ranks", "group"),
    [("SIGUSR1", None, 1), ("SIGTERM", None, 1), ("SIGINT", None, 1), ("SIGUSR1", 4, 2)],
)
def test_a_signal_keeps_every_point(out, undisturbed, name, ranks, group):
    process = start_endless(out, "--group", group, ranks=ranks)
    process.send_signal(getattr(signal, name))
    (done,) = re.findall(rf"stopped by {name} after (\d+) of", planted.finish(process, 75).stderr)
    assert not out.exists()
    resumed = planted.run(*JOB, "-o", out, "--resume", ranks=3 if ranks else None)
    assert int(done) == 0 or f"Resuming after {done} points" in resumed.stderr
    assert planted.datasets(out) == undisturbed
    planted.check(out, SHAPE)


def test_every_short_run_gets_further(out, undisturbed):
    done = [stop_at_once(out, "--resume", ranks=ranks) for ranks in [None, 2, None, None]]
    assert done == sorted(set(done))
    planted.run(*JOB, "-o", out, "--resume")
    assert planted.datasets(out) == undisturbed


def test_a_second_run_is_refused_while_the_first_goes_on(out):
    process = start_endless(out)
    for flags in [(), ("--resume",), ("--force",), ("--shard", "1/2")]:
        assert "another run is writing" in planted.run(*JOB, "-o", out, *flags, status=2).stderr
    assert "another run is writing" in harness.run("merge", out, status=2).stderr
    assert "is running" in harness.run("status", out).stdout
    process.terminate()
    planted.finish(process, 75)
    assert "is stopped" in harness.run("status", out).stdout


def test_a_journal_or_result_of_another_job_is_refused(out):
    stop_at_once(out)
    assert "--resume" in planted.run(*JOB, "-o", out, status=2).stderr
    for _ in ["journal", "result"]:
        refused = planted.run(90, 102, "--columns", "-o", out, "--resume", status=2)
        assert "its axis 2 is x1=1:101:101, not x1=1:102:102" in refused.stderr
        planted.run(*JOB, "-o", out, "--resume")


def test_force_starts_again(out):
    stop_at_once(out)
    planted.run(50, "-o", out, "--force")
    planted.check(out, (50,))


def test_resuming_a_complete_result_changes_nothing(out):
    first = planted.run(*JOB, "-o", out, "--resume").stdout.splitlines()
    before = out.read_bytes()
    for process in [
        planted.run(*JOB, "-o", out, "--resume", "--fail-at", 0, ranks=2),
        harness.run("status", out),
        harness.run("merge", out),
    ]:
        *tally, last = process.stdout.splitlines()
        assert tally == first[:-1] and "is complete" in last
    assert out.read_bytes() == before and os.listdir(out.parent) == [out.name]


@pytest.mark.parametrize("ranks", [None, 2])
def test_the_finished_part_can_be_read(out, undisturbed, ranks):
    planted.run(*JOB, "-o", out, "--shard", "1/3")
    done = stop_at_once(out, "--resume")
    part = out.with_name("part.h5")
    assert f"{done} of 9090 points" in harness.run("status", out, "-o", part, ranks=ranks).stdout
    assert planted.check(part, SHAPE, complete=False) == done
    with h5py.File(part) as file:
        missing = file["verdict"][:] == 255
        assert file["verdict"].attrs["flag_meanings"].endswith("not_computed")
        assert np.isnan(file["number"][:][missing]).all()
        assert np.all(file["count_max"][:][missing] == 65535)
    assert "--force" in harness.run("status", out, "-o", part, status=2).stderr
    assert "another name" in harness.run("status", out, "-o", out, status=2).stderr
    assert "not a complete" in planted.run(*JOB, "-o", part, "--resume", status=2).stderr
    planted.run(*JOB, "-o", out, "--resume")
    assert planted.datasets(out) == undisturbed


def test_shards_run_together_and_merge_into_the_same_file(out, undisturbed):
    for process in [planted.start(*JOB, "-o", out, "--shard", f"{i}/5") for i in [1, 3, 5]]:
        assert "merge" in planted.finish(process).stdout
    stop_at_once(out, "--shard", "2/5")
    assert "from the shards 2, 4;" in harness.run("merge", out, status=2).stderr
    assert "another job" in planted.run(9, "-o", out, "--shard", "4/5", status=2).stderr
    planted.run(*JOB, "-o", out, "--shard", "2/5", ranks=2)
    planted.run(*JOB, "-o", out, "--shard", "4/5")
    assert "9090 points" in harness.run("merge", out, ranks=2).stdout
    assert planted.datasets(out) == undisturbed
    planted.check(out, SHAPE)
    assert os.listdir(out.parent) == [out.name]


@pytest.mark.parametrize("command", ["status", "merge"])
def test_what_is_no_run_is_refused(out, command):
    assert "neither" in harness.run(command, out, status=2).stderr
    out.write_text("text")
    assert "not a result file" in harness.run(command, out, status=2).stderr
