"""Runs a command under tests/run/fault_shim.c."""

import os
import tempfile
from pathlib import Path

import harness
import planted

EVERYTHING = "EMBEDMAP_ALL_FAULTS" in os.environ


def environment(pattern, **settings):
    return {
        "LD_PRELOAD": str(harness.BUILD / "fault-shim.so"),
        "ASAN_OPTIONS": "verify_asan_link_order=0:detect_leaks=0",
        "FAULT_PATTERN": str(pattern),
        **{f"FAULT_{name.upper()}": str(value) for name, value in settings.items()},
    }


def run(arguments, pattern, kind, at, ranks=None, victim=0, haste=1):
    """Returns the process, or None if it ended before the fault could strike."""
    with tempfile.TemporaryDirectory() as folder:
        mark = Path(folder, "mark")
        env = environment(pattern, kind=kind, at=at, rank=victim, mark=mark, haste=haste)
        process = planted.run(*arguments, ranks=ranks, env=env, status=None)
        if mark.exists():
            return process
    assert process.returncode == 0, process.stderr
    return None


def calls(arguments, pattern, ranks):
    """The (rank, call, offset, size) of each write, sync and read, in the order of time."""
    with tempfile.NamedTemporaryFile("r") as log:
        planted.run(*arguments, ranks=ranks, env=environment(pattern, log=log.name))
        lines = [line.split() for line in log]
    return [(int(rank), call, int(offset), int(size)) for rank, call, offset, size in lines]
