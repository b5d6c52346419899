"""What a user gets from the tarball and from a clone, outside the checkout: `make test-install`."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import harness
import pytest

# Kendall: a two-state matrix is embeddable exactly if its determinant is positive.
USER_PROGRAM = r"""
#include <embedmap/embedmap.h>
#include <stdio.h>

void error_set(void) {} /* also the name of a function inside the library */

int main(void) {
    const double matrices[2][4] = {{0.75, 0.25, 0.5, 0.5}, {0.25, 0.75, 0.5, 0.5}};
    for (int i = 0; i < 2; i++) {
        em_report *report;
        if (em_check(2, matrices[i], 0, &report, NULL) != EM_OK)
            return 1;
        puts(em_verdict_name(report->verdict));
        em_report_free(report);
    }
}
"""

pytestmark = pytest.mark.skipif(not (harness.ROOT / ".git").exists(), reason="not a git checkout")


def shell(*words, cwd=None, **variables):
    """Runs as in a fresh shell, which knows nothing of this checkout or of the calling make."""
    env = harness.environment(**variables)
    for name in ["PYTHONPATH", "MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BUILD"]:
        env.pop(name, None)
    words = [*map(str, words)]
    process = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True)
    assert process.returncode == 0, f"{words}: {process.stdout}{process.stderr}"
    return process.stdout


def unpack_tarball(folder):
    shell("make", "-C", harness.ROOT, "dist", f"BUILD={folder}")
    shell("tar", "xf", *folder.glob("embedmap-*.tar.gz"), cwd=folder)
    return next(path for path in folder.glob("embedmap-*") if path.is_dir())


def clone(folder):
    shell("git", "clone", "--quiet", f"file://{harness.ROOT}", folder / "clone")
    return folder / "clone"


WAYS = {
    "tarball": (unpack_tarball, "gcc", "hdf5-openmpi"),
    "clone": (clone, "clang", "hdf5-serial"),
}


@pytest.fixture(scope="module", params=WAYS)
def prefix(request, tmp_path_factory):
    """Staged in DESTDIR and then moved into place, with the source out of reach."""
    fetch, compiler, hdf5 = WAYS[request.param]
    folder = tmp_path_factory.mktemp(request.param)
    source, prefix, stage = fetch(folder), folder / "prefix", folder / "staging area"
    make = ["make", "-j2", f"CC={compiler}", "CFLAGS=-O0", f"HDF5_PACKAGE={hdf5}"]
    shell(*make, "install", f"PREFIX={prefix}", f"DESTDIR={stage}", cwd=source)
    assert not prefix.exists()
    Path(f"{stage}{prefix}").rename(prefix)
    shell(sys.executable, "-m", "venv", "--system-site-packages", folder / "venv")
    pip = [folder / "venv/bin/pip", "install", "--no-index", "--no-build-isolation"]
    shell(*pip, source / "analysis")
    source = source.rename(folder / "hidden")
    yield prefix
    shell(*make, "uninstall", f"PREFIX={prefix}", cwd=source)
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == []
    shutil.rmtree(source)


def test_the_main_job_runs_and_is_drawn(prefix, tmp_path):
    grid = ["d4", "ln_x=-40:-1:200", "ln_y=-30:-1:200", "sign_y=-1"]
    shell("mpirun", "-n", 2, prefix / "bin/embedmap", "sweep", *grid, "-o", "d4.h5", cwd=tmp_path)
    with h5py.File(tmp_path / "d4.h5") as file:
        assert shell("git", "rev-parse", "HEAD", cwd=harness.ROOT).startswith(file.attrs["commit"])
        assert file["count"][:].max() > 1
    analysis = prefix.parent / "venv/bin/embedmap-analysis"
    shell(analysis, "plot", "d4.h5", "-o", "d4.png", cwd=tmp_path)
    assert (tmp_path / "d4.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("static", [False, True])
def test_a_program_links_through_pkg_config(prefix, tmp_path, static):
    query = ["pkg-config", "--cflags", "--libs", *["--static"] * static, "embedmap"]
    flags = shell(*query, PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
    if static:
        flags = flags.replace("-lembedmap", "-l:libembedmap.a")
    (tmp_path / "user.c").write_text(USER_PROGRAM)
    shell(
        "cc", "-std=c99", "-Wall", "-Wpedantic", "-Werror", "user.c", *flags.split(), cwd=tmp_path
    )
    assert shell(tmp_path / "a.out").split() == ["embeddable", "not_embeddable"]
    needed = shell("readelf", "--dynamic", tmp_path / "a.out")
    assert ("libembedmap.so.0" in needed) != static


def test_the_libraries_export_only_the_api_and_need_no_mpi(prefix):
    headers = "".join(path.read_text() for path in (prefix / "include/embedmap").iterdir())
    declared = set(re.findall(r"^EM_API [^(]*\b(em_\w+)\(", headers, re.M))
    for flag, name in [("--dynamic", "libembedmap.so"), ("--extern-only", "libembedmap.a")]:
        symbols = shell("nm", flag, "--defined-only", prefix / "lib" / name)
        assert set(re.findall(r"^\w+ \w (\S+)$", symbols, re.M)) == declared
    assert not re.search("libmpi|libhdf5", shell("ldd", prefix / "lib/libembedmap.so"))


def test_the_manual_has_every_command_and_flag(prefix):
    manual = (prefix / "share/man/man1/embedmap.1").read_text().replace("\\-", "-")
    overview = shell(prefix / "bin/embedmap", "--help")
    commands = re.findall(r"^  (\w+) ", overview.split("Commands:")[1].split("\n\n")[0], re.M)
    assert "sweep" in commands
    for command in commands:
        section = manual.split(f".SS {command}\n")[1].split("\n.S")[0]
        usage = shell(prefix / "bin/embedmap", command, "--help")
        flags = re.findall(r"--[\w-]+", usage.split("Flags:")[1].split("\n\n")[0])
        assert set(flags) <= set(re.findall(r"--[\w-]+", section))


def test_the_job_scripts_find_the_installed_program(prefix):
    jobs = prefix / "share/embedmap/jobs"
    assert sorted(os.listdir(jobs)) == sorted(os.listdir(prefix.parent / "hidden/jobs"))
    found = shell("bash", "-c", '. "$0"; find_program; echo "$EMBEDMAP"', jobs / "common.sh")
    assert Path(found.strip()).resolve() == (prefix / "bin/embedmap").resolve()
    assert os.access(jobs / "submit.sh", os.X_OK)
