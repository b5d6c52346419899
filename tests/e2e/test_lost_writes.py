"""Storage that loses or changes a write, and reports success, never gives a bad file exit status 0.

`make test` tries a sample; `make test-faults` tries more jobs and ranks, and every place.
"""

import itertools
import os
import shutil
import subprocess

import chains
import faults
import h5py
import harness
import numpy as np
import planted
import pytest
from faults import EVERYTHING

PAGE = 65536
KINDS = ["drop", "corrupt"]
OLDER = b"an older result"
SMALL = (9, 11, "--columns")
PAGES = (150, 201, "--columns")  # several pages for each of three ranks
ROUNDS = ("sample", "general", "d=4", "-n", 120_000)  # more than a rank writes at once
LINES = ("thresholds", "two-state", "a=0.01:0.99", "b=0.1:0.9:3", "--samples", 20)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk" / "out.h5"


def undisturbed(job, out):
    path = out.parent.with_name("undisturbed.h5")
    planted.run(*job, "-o", path)
    return planted.datasets(path)


def each_lost_write(arguments, pattern, kind, target, ranks=None, victim=0, places=None):
    """Yields after each run, which must fail and leave the older `target` as it was."""
    for count, at in enumerate(places or itertools.count(1)):
        target.write_bytes(OLDER)
        process = faults.run(arguments, pattern, kind, at, ranks, victim)
        if not process:
            assert count > 0
            return
        assert process.returncode == 1 and target.read_bytes() == OLDER
        assert process.stderr.count("does not read back as written") == 1
        yield process


SAMPLE = [(SMALL, "drop", None, 0), (LINES, "corrupt", None, 0), (PAGES, "drop", 2, 1)]
ALL = [
    (job, kind, ranks, victim)
    for job, kind in itertools.product([SMALL, LINES, PAGES, ROUNDS], KINDS)
    for ranks, victim in [(None, 0), (3, 0), (3, 1), (3, 2)]
    if victim == 0 or job in (PAGES, ROUNDS)
]


@pytest.mark.parametrize(("job", "kind", "ranks", "victim"), ALL if EVERYTHING else SAMPLE)
def test_a_lost_write_of_the_result_keeps_the_journal(out, job, kind, ranks, victim):
    expected, line = undisturbed(job, out), (*job, "-o", out, "--force")
    for process in each_lost_write(line, "*.h5.tmp", kind, out, ranks, victim):
        assert "go on with --resume" in process.stderr
        assert "Resuming after" in planted.run(*job, "-o", out, "--resume").stderr
        assert planted.datasets(out) == expected and os.listdir(out.parent) == [out.name]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("pattern", "last"), [("*.records", 99), ("*-0.tmp", 1)])
def test_a_lost_write_of_the_journal_is_made_again(out, kind, pattern, last):
    expected, line = undisturbed(SMALL, out), (*SMALL, "-o", out, "--force")
    places = range(1, last + 1) if EVERYTHING else {1, last}
    for _ in each_lost_write(line, pattern, kind, out, places=places):
        if pattern != "*.records":  # the run never began
            out.unlink()
        planted.run(*SMALL, "-o", out, "--resume")
        assert planted.datasets(out) == expected


def test_a_shard_that_lost_a_write_is_not_done(out):
    shard = (*SMALL, "-o", out, "--shard", "1/2")
    process = faults.run(shard, "*.records", "drop", 7)
    assert process.returncode == 1 and "done" not in process.stdout
    planted.run(*shard)
    planted.run(*SMALL, "-o", out, "--shard", "2/2")
    harness.run("merge", out)
    planted.check(out, SMALL[:2])


@pytest.mark.parametrize("kind", KINDS if EVERYTHING else ["drop"])
def test_a_lost_write_of_status_or_merge_keeps_the_journal(out, kind):
    for shard in ["1/2", "2/2"]:
        planted.run(*SMALL, "-o", out, "--shard", shard)
    part = out.with_name("part.h5")
    for _ in each_lost_write(("status", out, "-o", part, "--force"), "*.tmp", kind, part):
        assert sorted(os.listdir(out.parent)) == ["out.h5.journal", "part.h5"]
    for process in each_lost_write(("merge", out, "--force"), "*.h5.tmp", kind, out):
        assert "the journal is kept" in process.stderr
    planted.check(part, SMALL[:2])
    planted.check(out, SMALL[:2])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("q.npy", ["check", "--engine", "lapack", "--generator-out"]),
        ("q.h5", ["check", "--generator-out"]),
        ("q.csv", ["nearest", "-o"]),
    ],
)
def test_a_lost_write_of_a_generator_keeps_the_older_one(out, kind, name, flags):
    rates, target = chains.general(70 if "lapack" in flags else 3), out.with_name(name)
    source = out.parent.with_name("m.npy")
    np.save(source, chains.exponential(rates))
    for _ in each_lost_write((flags[0], source, *flags[1:], target), f"{target}*", kind, target):
        assert os.listdir(out.parent) == [name]
    readers = {
        ".npy": np.load,
        ".h5": lambda path: h5py.File(path)["generator"][:],
        ".csv": lambda path: np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3)),
    }
    np.testing.assert_allclose(readers[target.suffix](target), rates, atol=1e-10)


@pytest.mark.parametrize(("job", "ranks"), [(SMALL, 5), (PAGES, 3), (ROUNDS, 2)])
def test_a_page_has_one_writer_and_another_reader(out, job, ranks):
    calls = faults.calls((*job, "-o", out), "*.h5.tmp", ranks)
    last_sync = max(k for k, (_, call, _, _) in enumerate(calls) if call == "sync")
    assert {call for _, call, _, _ in calls[last_sync + 1 :]} == {"read"}
    writer = np.full(out.stat().st_size, -1, "i1")
    for rank, call, offset, size in calls[:last_sync]:
        if call == "write":
            assert np.all(writer[offset : offset + size] == -1)
            writer[offset : offset + size] = rank
    assert writer.min() == 0 and (writer.max() > 0 or job == SMALL)
    assert all(np.ptp(writer[at : at + PAGE]) == 0 for at in range(0, len(writer), PAGE))
    is_checked = np.zeros(len(writer), bool)
    for rank, _, offset, size in calls[last_sync + 1 :]:
        is_checked[offset : offset + size] |= writer[offset : offset + size] != rank
    assert is_checked.all()

    assert planted.datasets(out) == undisturbed(job, out)
    alone = out.parent.with_name("undisturbed.h5").stat().st_size
    assert abs(out.stat().st_size - alone) <= 4096  # the command line is stored


def test_a_file_system_without_direct_reads_is_read_back(out):
    if subprocess.run(["unshare", "-m", "true"], capture_output=True).returncode != 0:
        pytest.skip("no file system can be mounted here")
    env = faults.environment("*.h5.tmp", kind="corrupt", at=1, mark=out.with_name("mark"))
    line = planted.command(*SMALL, "-o", out)
    script = (
        'mount -t ramfs none disk && env "$@"; echo $?; shift $N; "$@" --resume && cp disk/*.h5 .'
    )
    process = subprocess.run(
        ["unshare", "-m", "sh", "-c", script, "sh", *(f"{k}={v}" for k, v in env.items()), *line],
        cwd=out.parent.parent,
        env=harness.environment(N=str(len(env))),
        capture_output=True,
        text=True,
    )
    assert process.stdout.startswith("1\n") and "does not read back" in process.stderr
    planted.check(out.parent.with_name(out.name), SMALL[:2])


def damage(path, name, what):
    """Zeroes a dataset's middle chunk or the first node of the index, or flips a bit."""
    data = bytearray(path.read_bytes())
    with h5py.File(path) as file:
        chunk = file[name].id.get_chunk_info(file[name].id.get_num_chunks() // 2)
    if what == "bit":
        data[chunk.byte_offset + chunk.size - 1] ^= 1
    elif what == "chunk":
        data[chunk.byte_offset : chunk.byte_offset + chunk.size] = bytes(chunk.size)
    else:
        node = data.index(b"TREE\x01")
        data[node : node + 2000] = bytes(2000)
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("name", "what", "ranks"),
    [("margin", "chunk", None), ("number", "bit", 2), ("x1", "bit", None), ("verdict", "", None)],
)
def test_a_damaged_result_is_not_complete(out, name, what, ranks):
    planted.run(*SMALL, "-o", out)
    damage(out, name, what)
    before = out.read_bytes()
    for line in [(*SMALL, "-o", out, "--resume"), ("status", out), ("merge", out)]:
        process = planted.run(*line, ranks=ranks, status=1)
        assert f"is damaged: /{name} cannot be read" in process.stderr and not process.stdout
    assert out.read_bytes() == before


def test_damaged_attributes_are_refused_without_a_hang(out):
    planted.run(*SMALL, "-o", out)
    data = out.read_bytes()
    heap = data.index(b"GCOL")
    out.write_bytes(data[: heap + 64] + bytes(512) + data[heap + 576 :])
    for line in [(*SMALL, "-o", out, "--resume"), ("status", out)]:
        assert "is damaged: its attributes" in planted.run(*line, status=1).stderr


def test_a_damaged_result_is_made_again_from_a_journal_that_is_left(out):
    journal, saved = out.with_suffix(".h5.journal"), out.parent.with_name("saved")
    for shard in ["1/2", "2/2"]:
        planted.run(*SMALL, "-o", out, "--shard", shard)
    shutil.copytree(journal, saved)
    harness.run("merge", out)
    saved.rename(journal)
    damage(out, "margin", "chunk")
    assert "Resuming after 99 points" in planted.run(*SMALL, "-o", out, "--resume").stderr
    planted.check(out, SMALL[:2])
    assert os.listdir(out.parent) == [out.name]


def test_a_result_that_its_owner_added_to_is_still_complete(out):
    planted.run(*SMALL, "-o", out)
    with h5py.File(out, "r+") as file:
        file.attrs["note"] = "mine"
        file.create_dataset("mine/later", (50,), chunks=(5,), compression="gzip")
        file["elsewhere"] = h5py.ExternalLink("absent.h5", "/")
    assert "is complete" in planted.run(*SMALL, "-o", out, "--resume").stdout
