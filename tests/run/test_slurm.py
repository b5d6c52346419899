"""The scripts in jobs/, on the private Slurm of `make test-slurm`."""

import os
import re
import subprocess
import time

import h5py
import harness
import planted
import pytest

JOBS = harness.ROOT / "jobs"
GRID = ["sweep", "d4", "ln_x=-40:-1:300", "ln_y=-30:-1:200", "sign_y=-1"]

pytestmark = pytest.mark.skipif(
    "embedmap-slurm." not in os.environ.get("SLURM_CONF", ""), reason="not the private Slurm"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in harness.MPI_ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("EMBEDMAP", str(harness.PROGRAM))
    yield tmp_path
    shell("scancel", "--me")
    print(logs(tmp_path))  # shown if the test fails


def shell(*words):
    return subprocess.run([*map(str, words)], check=True, stdout=subprocess.PIPE, text=True).stdout


def logs(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, shell("squeue")
        time.sleep(0.1)


def wait_for_all_jobs():
    wait_until(lambda: not shell("squeue", "--noheader"))


def state_of(job):
    return dict(re.findall(r"(\w+)=(\S*)", shell("scontrol", "show", "job", job)))


def test_the_ready_jobs_run_unchanged(folder):
    names = ["map-mdelta", "map-equal-input", "map-d4", "delta-k"]
    jobs = [shell("sbatch", "--parsable", JOBS / f"{name}.sbatch").strip() for name in names]
    wait_for_all_jobs()
    assert [state_of(job)["JobState"] for job in jobs] == ["COMPLETED"] * 4
    for job, family in zip(jobs, ["mdelta", "equal-input", "d4"], strict=False):
        with h5py.File(f"{family}.h5") as file:
            assert (file.attrs["ranks"], file.attrs["job_id"]) == (2, job)
    assert "5.3621142791" in logs(folder)  # exp(-199 pi sqrt 3) = 5.36...e-471


@pytest.mark.parametrize("launcher", ["srun --mpi=pmix", "mpirun"])
def test_a_warned_job_is_requeued_and_finishes(folder, monkeypatch, launcher):
    program = folder / "slow"
    program.write_text(f'#!/bin/sh\nshift\nexec "{harness.BUILD}/planted-job" "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("EMBEDMAP", str(program))
    monkeypatch.setenv("EMBEDMAP_LAUNCHER", launcher)
    monkeypatch.setenv("EMBEDMAP_PARTITION", "other")
    (folder / "my map.h5").write_text("to be replaced")
    command = ["sweep", 60, 50, "--microseconds", 2000, "-o", "my map.h5", "--force"]
    job = shell(JOBS / "submit.sh", "--parsable", JOBS / "embedmap.sbatch", *command).strip()
    wait_until(lambda: any(path.stat().st_size for path in folder.glob("*.journal/*.records")))
    shell("scancel", "--batch", "--signal=USR1", job)
    wait_for_all_jobs()
    state = state_of(job)
    assert (state["JobState"], state["Restarts"], state["Partition"]) == ("COMPLETED", "1", "other")
    (done,) = re.findall(r"stopped by SIGUSR1 after (\d+)", logs(folder))
    assert f"Resuming after {done} points" in logs(folder)
    planted.check("my map.h5", (60, 50))


def test_an_array_is_merged_and_drawn(folder):
    shell(JOBS / "submit-array.sh", 3, "--time=10", "--", *GRID, "-o", "array.h5")
    harness.run(*GRID, "-o", "one.h5")
    wait_for_all_jobs()
    assert logs(folder).count("This shard is done") == 3
    assert planted.datasets("array.h5") == planted.datasets("one.h5")
    assert (folder / "array.png").read_bytes().startswith(b"\x89PNG")


def test_bad_input_is_neither_submitted_as_an_array_nor_requeued():
    command = ["sweep", "no/such.family", "-o", "a.h5"]
    assert subprocess.run([JOBS / "submit-array.sh", "2", "--", *command]).returncode == 2
    job = shell("sbatch", "--parsable", JOBS / "embedmap.sbatch", *command).strip()
    wait_for_all_jobs()
    assert (state_of(job)["ExitCode"], state_of(job)["Restarts"]) == ("2:0", "0")


@pytest.mark.parametrize("flags", [[], ["--mpi=pmi2"]])
def test_srun_without_pmix_is_refused(folder, flags):
    line = ["srun", "-n", "2", *flags, *harness.command(*GRID, "-o", "a.h5")]
    process = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert process.returncode == 2 and process.stderr.count("srun --mpi=pmix") == 1
    assert not os.listdir(folder)
