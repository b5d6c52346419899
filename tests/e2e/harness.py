"""Runs the built program as a user would."""

import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EMBEDMAP_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "embedmap"

# One node, any user, more ranks than cores, and nothing on the network.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # the same for Open MPI 5
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


def command(*arguments, ranks=None):
    """The command line, under mpirun if `ranks` is given."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks else []
    return [*launcher, str(PROGRAM), *map(str, arguments)]


def environment(ranks=None, **extra):
    # Open MPI leaks, so leaks are looked for only without it.
    leaks = {"ASAN_OPTIONS": "detect_leaks=0"} if ranks else {}
    return {**os.environ, **MPI_ENVIRONMENT, **leaks, **extra}


def run(*arguments, ranks=None, status=0, env=None, **options):
    """Runs embedmap, asserts its exit status, and returns the finished process."""
    process = subprocess.run(
        command(*arguments, ranks=ranks),
        capture_output=True,
        text=True,
        env=environment(ranks, **(env or {})),
        timeout=600,
        **options,
    )
    assert process.returncode == status, f"status {process.returncode}: {process.stderr}"
    return process


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)
