"""Each command's own job, in shards and resumed; and a file that an early version wrote."""

import shutil

import embedmap_analysis
import h5py
import harness
import numpy as np
import planted
import pytest

FAMILY = "parameters: a b\nmatrix:\n *, a\n b, *\n"
COMMANDS = {
    "sweep": ["sweep", "my.family", "a=1e-3:1/2:90:log", "b=0:pi/4:70"],
    "thresholds": ["thresholds", "my.family", "a=0.01:0.99", "b=0.1:0.9:5", "--samples", 20],
    "sample": ["sample", "my.family", "a=0:1", "b=0:1", "-n", 3000, "--seed", 7],
    "batch": ["batch", "stack.npy"],
}


def write_inputs(seed):
    with open("my.family", "w") as file:
        file.write(FAMILY.replace("a\n b", f"a\n b/{seed}"))
    np.save("stack.npy", np.random.default_rng(seed).dirichlet([9, 1, 1], (700, 3)))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_job_in_pieces_equals_one_run(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    job = COMMANDS[name]
    write_inputs(1)
    harness.run(*job, "-o", "whole.h5")
    harness.run(*job, "-o", "merged.h5", "--shard", "2/2")
    harness.run(*job, "-o", "resumed.h5", "--time-limit", 1e-9, status=75)

    write_inputs(2)
    for output in ["resumed.h5", "whole.h5"]:
        assert "another job: its" in harness.run(*job, "-o", output, "--resume", status=2).stderr

    write_inputs(1)
    harness.run(*job, "-o", "merged.h5", "--shard", "1/2")
    harness.run("merge", "merged.h5")
    harness.run(*job, "-o", "resumed.h5", "--resume")
    whole = planted.datasets("whole.h5")
    assert planted.datasets("merged.h5") == whole and planted.datasets("resumed.h5") == whole
    with h5py.File("merged.h5") as merged, h5py.File("whole.h5") as file:
        assert set(merged.attrs) == set(file.attrs)


def test_a_committed_file_of_format_1_still_opens(tmp_path):
    old, new = harness.ROOT / "tests/run/format1.h5", tmp_path / "new.h5"
    data = embedmap_analysis.open_dataset(old)
    passed = np.ceil((-data.ln_delta / (np.pi * np.sqrt(3)) - 1) / 2)  # thresholds delta_k
    assert data.attrs["format_version"] == 1 and np.array_equal(data["count"], 2 * passed)
    assert "is complete: 30 points" in harness.run("status", old).stdout

    harness.run("sweep", "mdelta", "ln_delta=-30:-1:30", "-o", new)
    with h5py.File(old) as then, h5py.File(new) as now:
        assert set(then.attrs) <= set(now.attrs)
        for name in planted.datasets(old):
            assert (then[name].dtype, then[name].shape) == (now[name].dtype, now[name].shape)
            assert name == "margin" or np.array_equal(then[name], now[name])


def test_a_committed_journal_of_format_1_is_still_continued(tmp_path):
    out = tmp_path / "format1.h5"
    shutil.copytree(harness.ROOT / "tests/run/format1-shard", tmp_path / "format1.h5.journal")
    assert "3 of 6 points" in harness.run("status", out).stdout
    job = ["sweep", "d4-rates", "alpha=1:20:3", "beta=1:9:2", "gamma=1"]
    assert "Resuming after 3 points" in harness.run(*job, "-o", out, "--resume").stderr
    with h5py.File(out) as file:
        square = file["alpha"][()][:, None] ** 2 - file["beta"][()] ** 2
        expected = np.floor(np.sqrt(np.maximum(square, 0)) / np.pi) + 1
        assert np.array_equal(file["count"], expected)
