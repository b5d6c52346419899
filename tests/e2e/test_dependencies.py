"""How make and setup.sh find libraries that were not installed from a distribution's packages."""

import os
import shutil
import subprocess

import pytest
from harness import ROOT

# Like the real one, it calls MPI, BLAS and the Fortran runtime.
SCALAPACK = """
void MPI_Barrier(void), dgemm_(void), _gfortran_st_write(void);
void Cblacs_gridinit(void) { MPI_Barrier(); }
void pdgemm_(void) { dgemm_(); }
void pdsyevd_(void) { _gfortran_st_write(); }
void only_in_this_scalapack(void) {}
"""
USER = """
void only_in_this_scalapack(void);
int main(void) { only_in_this_scalapack(); }
"""
LINK_USER = "user: dependencies; $(LINK) -o {0}/user {0}/user.c $(PROGRAM_LIBS)"


def output(*words):
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def site(tmp_path):
    """A folder for libraries, whose pkgconfig has this machine's packages, but neither ScaLAPACK
    nor the three that only distributions add."""
    (tmp_path / "pkgconfig").mkdir()
    folders = output("pkg-config", "--variable=pc_path", "pkg-config")
    for folder in filter(os.path.isdir, f"{os.getenv('PKG_CONFIG_PATH', '')}:{folders}".split(":")):
        for entry in os.scandir(folder):
            link = tmp_path / "pkgconfig" / entry.name
            hidden = entry.name.startswith("scalapack") or link.stem in ["mpi", "lapack", "blas"]
            if not hidden and not link.is_symlink():
                link.symlink_to(entry.path)
    # Debian's LAPACKE is the one package here that may require them.
    describe(tmp_path, "lapacke", output("pkg-config", "--libs", "openblas") + " -llapacke")
    (tmp_path / "user.c").write_text(USER)
    return tmp_path


def describe(site, name, libs, requires=""):
    path = site / "pkgconfig" / f"{name}.pc"
    path.unlink(missing_ok=True)
    path.write_text(
        f"Name: {name}\nDescription: -\nVersion: 4.0\nLibs: {libs}\nRequires: {requires}\n"
    )


def build_library(site, name, source, static=False):
    (site / "library.c").write_text(source)
    output("cc", "-c", "-fPIC", "-o", site / "library.o", site / "library.c")
    if static:
        output("ar", "rcs", site / f"lib{name}.a", site / "library.o")
    else:
        output("cc", "-shared", "-o", site / f"lib{name}.so", site / "library.o")


def make(site, *words):
    """Without apt-get on the path, so that `setup` can only say what is missing."""
    tools = site / "bin"
    if not tools.exists():
        tools.mkdir()
        for name in "sh cc as ld make pkg-config mktemp rm dirname tr id mpirun".split():
            (tools / name).symlink_to(shutil.which(name))
        (tools / "python3").symlink_to(shutil.which("true"))  # its modules are beside the point
    env = {"PATH": str(tools), "PKG_CONFIG_LIBDIR": str(site / "pkgconfig")}
    line = ["make", "-s", f"BUILD={site}/build", "--eval", LINK_USER.format(site), *words]
    return subprocess.run(line, cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
@pytest.mark.parametrize("described", [True, False], ids=["pkg-config", "linker-path"])
def test_a_scalapack_from_its_own_sources_is_found(site, static, described):
    build_library(site, "scalapack", SCALAPACK, static)
    if described:
        describe(site, "scalapack", f"-L{site} -lscalapack", requires="mpi lapack blas")
    process = make(site, "setup", "user", *[f"LDFLAGS=-L{site}"] * (not described))
    assert process.returncode == 0, process.stderr


def test_a_missing_scalapack_is_named(site):
    assert "libscalapack" in make(site, "setup", "SCALAPACK_PACKAGE=absent").stderr
    process = make(site, "dependencies", "SCALAPACK_PACKAGE=absent")
    assert process.returncode != 0 and "No ScaLAPACK links" in process.stderr


def test_a_sleef_without_the_functions_is_named(site):
    build_library(site, "sleef", "void Sleef_logd1_u35(void) {}")
    describe(site, "sleef", f"-L{site} -lsleef")
    process = make(site, "dependencies", "SCALAPACK_LIBS=-lscalapack")
    assert process.returncode != 0 and "SLEEF 4.0" in process.stderr
    assert "needs SLEEF 3" in process.stderr
