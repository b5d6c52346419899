"""jobs/embedmap.pbs, against stand-ins for the commands of PBS."""

import os
import subprocess

from harness import ROOT

SCRIPT = ROOT / "jobs/embedmap.pbs"
DESCRIPTION = """Job Id: 7.server
    Job_Name = mine
    Account_Name = maps
    Resource_List.ncpus = 256
    Resource_List.nodes = 4
    Resource_List.select = 4:ncpus=64:mpi
\tprocs=64
    Resource_List.walltime = 04:08:00
"""


def test_a_stopped_job_is_submitted_again_as_it_was_asked_for(tmp_path):
    (tmp_path / "description").write_text(DESCRIPTION)
    stand_ins = {
        "qstat": "cat description",
        "qsub": 'echo "$@" >submitted',
        "mpirun": 'echo "$@" >launched; exit 75',
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    env = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "PBS_JOBID": "7.server",
        "PBS_O_QUEUE": "long",
        "PBS_O_WORKDIR": str(tmp_path),
        "EMBEDMAP": "embedmap",
        "EMBEDMAP_JOBS": str(SCRIPT.parent),
        "EMBEDMAP_COMMAND": "sweep d4 -o d4.h5",
    }
    assert subprocess.run(["bash", SCRIPT], env=env).returncode == 75
    launched, submitted = ((tmp_path / name).read_text() for name in ["launched", "submitted"])
    assert launched == f"embedmap sweep d4 -o d4.h5 --resume --time-limit {(4 * 60 + 3) * 60}\n"
    request = "-l select=4:ncpus=64:mpiprocs=64 -l walltime=04:08:00 -N mine -A maps -q long"
    assert submitted == f"{request} {SCRIPT}\n"
