"""What CMake makes of libraries that someone else built. Each is a stand-in with only a name."""

import os
import subprocess
from pathlib import Path

import pytest
from support import SOURCE


def configure(**variables):
    done = subprocess.run(
        ["cmake", "-S", SOURCE, "-B", "out", "-DISOMDP_TESTS=OFF"],
        env={key: value for key, value in os.environ.items() if key != "HDF5_ROOT"} | variables,
        capture_output=True,
        text=True,
        check=False,
    )
    return done.returncode, " ".join(done.stderr.split())


def library(name, *options):
    Path("module/lib").mkdir(parents=True, exist_ok=True)
    words = ["cc", "-shared", "-xc", os.devnull, "-o", f"module/lib/{name}", f"-Wl,-soname,{name}"]
    subprocess.run([*words, "-xnone", "-Wl,--no-as-needed", *options], check=True)


def module(header, text):
    for folder in ("bin", "include", "lib/pkgconfig"):
        Path("module", folder).mkdir(parents=True, exist_ok=True)
    Path("module/include", header).write_text(text)
    return str(Path("module").resolve())


def hdf5(*options, parallel=True):
    library("libhdf5.so", *options)
    module("hdf5.h", "")
    text = '#define H5_VERSION "2.2.0"\n' + "#define H5_HAVE_PARALLEL 1\n" * parallel
    return module("H5pubconf.h", text)


@pytest.mark.parametrize("variable", ["PATH", "HDF5_DIR"])
def test_the_hdf5_of_a_module_wins(variable):
    prefix = hdf5()
    value = f"{prefix}/bin:{os.environ['PATH']}" if variable == "PATH" else prefix
    assert configure(**{variable: value})[0] == 0
    commands = Path("out/compile_commands.json").read_text()
    assert f"{prefix}/include" in commands and "/usr/include/hdf5" not in commands


def test_a_serial_hdf5_is_known_by_its_header():
    code, said = configure(HDF5_ROOT=hdf5(parallel=False))
    assert code != 0 and "an HDF5 that was built with MPI" in said


def test_a_mixture_of_two_mpis_is_named():
    library("libmpi.so.999")
    code, said = configure(HDF5_ROOT=hdf5("module/lib/libmpi.so.999"))
    assert code != 0 and "Two MPIs are mixed: HDF5" in said and "libmpi.so.999" in said


@pytest.mark.parametrize(("macro", "kind"), [("COMPLEX", "complex"), ("REAL_SINGLE", "single")])
def test_a_petsc_with_other_numbers_is_refused(macro, kind):
    prefix = module("petscconf.h", f"#define PETSC_USE_{macro} 1\n")
    Path("module/lib/pkgconfig/PETSc.pc").write_text(
        f"prefix={prefix}\nName: PETSc\nDescription:\nVersion: 3.20\nCflags: -I{prefix}/include\n"
    )
    code, said = configure(PETSC_DIR=prefix)
    assert code != 0 and f"has {kind}" in said and "real and in double precision" in said
