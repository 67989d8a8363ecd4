import ctypes
import shutil
import subprocess

import pytest

import bnp
from bnp import _native


@pytest.fixture
def build(tmp_path):
    """Compiles a stand-in for a shared library, whose one function returns `mark`."""
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")

    def library(place, function, mark=0, *linked):
        (path := tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        source = f"int SCIPlpiCreate(void); int {function}(void) {{ return {mark}; }}"
        command = ["cc", "-shared", "-fPIC", "-o", path, "-x", "c", "-", "-x", "none", *linked]
        subprocess.run(command, input=source, text=True, check=True)
        return path

    return library


@pytest.mark.parametrize(
    "place", ["lib/libscip.so.10.0", "lib/libscip.10.0.dylib", "Library/bin/libscip.dll"]
)
def test_a_conda_library_is_taken_only_if_it_is_the_loaded_one(place, build, tmp_path):
    extension = build("site-packages/pyscipopt/scip.so", "PyInit_scip")
    build("site-packages/pyscipopt.libs/libscip-stale.so", "SCIPlpiCreate", 1)
    ctypes.CDLL(extension)
    real = build(place, "SCIPlpiCreate", 2)
    with pytest.raises(bnp.SolverError, match="found no SCIP library"):
        _native.find_library(extension, tmp_path)
    ctypes.CDLL(real)
    assert _native.find_library(extension, tmp_path).SCIPlpiCreate() == 2


def test_the_library_that_the_extension_is_linked_to_comes_first(build, tmp_path):
    linked = build("elsewhere/libscip.so", "SCIPlpiCreate", 1)
    extension = build("pyscipopt/scip.so", "PyInit_scip", "SCIPlpiCreate()", linked)
    for path in (build("lib/libscip.so.9", "SCIPlpiCreate", 2), extension):
        ctypes.CDLL(path)
    assert _native.find_library(extension, tmp_path).SCIPlpiCreate() == 1


def test_a_missing_function_is_named():
    with pytest.raises(bnp.SolverError, match="does not export SCIPnoSuchFunction"):
        _native.call("SCIPnoSuchFunction")
