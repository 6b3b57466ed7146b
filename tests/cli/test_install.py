"""The installed package, from outside the checkout. A sanitizer's build leaves this file out."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from manual import DOCS, blocks, run_page, shell
from support import PROGRAM, SOURCE

BUILD = Path(os.environ.get("ISOMDP_BUILD", Path(PROGRAM).parent))
ANSWER = "optimal: cost 14.907\n"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installed in one place and moved to another, as a package is."""
    folder = tmp_path_factory.mktemp("installed")
    shell(f"cmake --install '{BUILD}' --prefix '{folder}/first'")
    return (folder / "first").rename(folder / "isomdp")


@pytest.fixture
def library(prefix):
    return next(prefix.rglob("libisomdp.so"))


@pytest.fixture
def user(prefix, library):
    """The environment of someone who has only the installation."""
    return os.environ | {
        "PATH": f"{prefix}/bin:{os.environ['PATH']}",
        "PREFIX": str(prefix),
        "PKG_CONFIG_PATH": str(library.parent / "pkgconfig"),
    }


@pytest.fixture
def example(prefix):
    shutil.copytree(prefix / "share/doc/isomdp/docs/examples/c", ".", dirs_exist_ok=True)


def test_the_installed_script_uses_the_installed_program(prefix):
    printed = shell(f"'{prefix}/share/isomdp/jobs/run.sh' --json --quiet")
    assert json.loads(printed)["status"] == "optimal"
    assert not (prefix / "share/isomdp/build").exists()


def test_the_installed_program_runs_the_main_job(prefix, user):
    assert f"=> {prefix}/" in shell("ldd $PREFIX/bin/isomdp | grep libisomdp", user)
    summary = shell("mpirun -n 2 isomdp solve $PREFIX/share/isomdp/configs/fleet.yaml --json", user)
    assert json.loads(summary)["status"] == "optimal"
    text = shell("isomdp show fleet-result.h5 --plot policy.svg", user)
    assert len(text.splitlines()) <= 40
    title = re.search(r"Optimal policy: expected cost [\d.]+<", Path("policy.svg").read_text())
    assert title[0] in (DOCS / "policy.svg").read_text()
    assert (prefix / "share/man/man1/isomdp.1").is_file()


@pytest.mark.parametrize("page", ["tutorial.md", "workbook.md"])
def test_a_tutorial_works_as_printed(user, page):
    run_page(page, user)


def test_the_library_exports_its_headers_and_nothing_else(prefix, library):
    headers = "".join(path.read_text() for path in prefix.glob("include/isomdp/*.h"))
    declared = set(re.findall(r"^ISOMDP_API [^(]*?(\w+)\(", headers, re.M))
    exported = set(shell(f"nm -D --defined-only --format=just-symbols '{library}'").split())
    assert exported == declared
    assert "[libisomdp.so.1]" in shell(f"readelf -d '{library}' | grep SONAME")


def test_a_program_built_against_release_1_0_runs_unchanged(library):
    old = SOURCE / "tests/fixtures/release-1.0"
    shell(f"mpicc -I'{old}/include' '{old}/replace.c' '{library}' -Wl,-rpath,'{library.parent}'")
    assert shell("mpirun -n 2 ./a.out") == ANSWER


def test_the_prototypes_and_constants_of_release_1_0_still_hold(prefix):
    """C refuses a second declaration that differs from the first."""
    paths = SOURCE.glob("tests/fixtures/release-1.0/include/isomdp/*.h")
    old = "".join(path.read_text() for path in paths)
    constants = re.findall(r"(ISOMDP_\w+) = (\d+)", old)
    lines = [f"#include <isomdp/{path.name}>" for path in prefix.glob("include/isomdp/*.h")]
    lines += re.findall(r"^ISOMDP_API [^;]*;", old, re.M)
    lines += [f'_Static_assert({name} == {value}, "");' for name, value in constants]
    assert len(constants) > 10 and len(lines) > 176
    Path("both.c").write_text("\n".join(lines))
    shell(f"mpicc -I'{prefix}/include' -Werror -c both.c")


@pytest.mark.usefixtures("example")
def test_a_program_links_by_find_package(user):
    shell(blocks("install.md", "sh find_package")[0], user)
    assert shell("mpirun -n 2 build/replace") == ANSWER


@pytest.mark.usefixtures("example")
def test_a_program_links_by_pkg_config(user):
    shell(blocks("install.md", "sh pkg-config")[0], user)
    assert shell("./replace") == ANSWER


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
@pytest.mark.usefixtures("example")
def test_a_cxx_program_links_too(user, library):
    shell("c++ -x c++ replace.c -x none $(pkg-config --cflags --libs isomdp) -o replace", user)
    assert shell(f"LD_LIBRARY_PATH='{library.parent}':$LD_LIBRARY_PATH ./replace") == ANSWER


@pytest.mark.usefixtures("example")
def test_a_program_links_by_fetch_content():
    for part in ("src", "include"):
        shutil.copytree(SOURCE / part, f"origin/{part}")
    shutil.copy(SOURCE / "CMakeLists.txt", "origin")
    shell(
        """cd origin; git init -qb main; git add .
        git -c user.name=test -c user.email=test@example.org commit -qm isomdp; cd ..
        cmake -B build -DISOMDP_URL="file://$PWD/origin" -DCMAKE_BUILD_TYPE=Debug \
          -DCMAKE_C_FLAGS_DEBUG=-O0
        cmake --build build --target replace --parallel 2
        cmake --install build --prefix unused"""
    )
    assert shell("build/replace") == ANSWER
    assert not Path("unused").exists(), "a subproject installs nothing unasked"


@pytest.mark.skipif(not shutil.which("dpkg"), reason="this is no Debian system")
def test_the_debian_package_names_what_it_needs():
    shell(f"cpack --config '{BUILD}/CPackConfig.cmake' -B .")
    (package,) = Path().glob("isomdp_*.deb")
    depends = shell(f"dpkg-deb --field {package} Depends")
    for needed in (
        "openmpi-bin",
        "libpetsc",
        "libhdf5",
        "libyaml",
        "libxxhash",
    ):
        assert needed in depends
    assert "isomdp" not in depends and "glpk" not in depends
    shell(f"dpkg-deb --extract {package} root")
    assert "its licence" in Path("root/usr/share/doc/isomdp/docs/install.md").read_text()
    assert shell("root/usr/bin/isomdp --version").startswith("isomdp 1.")


def test_a_missing_library_is_named_with_the_commands_that_supply_it():
    hidden = "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON"
    said = shell(f"! cmake -S '{SOURCE}' -B lacking {hidden} 2>&1")
    assert "apt install openmpi-bin" in said and "conda install -c conda-forge openmpi" in said
