"""The C functions of SCIP that PySCIPOpt does not wrap, or wraps without arrays."""

import ctypes
import functools
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from bnp._errors import SolverError

OKAY = 1
LP_ERROR = -6


# Where the library lies, from the folder that holds the package ``pyscipopt``: Linux and Windows
# wheels, and macOS wheels.
WHEEL_LIBRARIES = "pyscipopt.libs/libscip*", "pyscipopt/.dylibs/libscip*"
# The same from the prefix of a conda environment.
_CONDA_LIBRARIES = "lib/libscip.so*", "lib/libscip*.dylib", "Library/bin/libscip.dll"


@functools.cache
def _library() -> ctypes.CDLL:
    return find_library(Path(pyscipopt.scip.__file__), Path(sys.prefix), Path(sys.base_prefix))


def find_library(extension: Path, *prefixes: Path) -> ctypes.CDLL:
    """Return the SCIP library behind PySCIPOpt's `extension` module.

    Only a library that is loaded already will do: another copy cannot take PySCIPOpt's pointers.
    """
    for path in _places(extension, prefixes):
        if (library := _if_loaded(path)) is not None and hasattr(library, "SCIPlpiCreate"):
            return library
    raise SolverError(
        f"found no SCIP library behind {extension} that exports its LP interface; "
        "install PySCIPOpt from its wheel, or build it against a shared SCIP"
    )


def _places(extension: Path, prefixes: tuple[Path, ...]) -> Iterator[Path]:
    yield extension  # Linux and macOS look through it into the libraries that it is linked to.
    for pattern in WHEEL_LIBRARIES:
        yield from extension.parent.parent.glob(pattern)
    for prefix in prefixes:
        for pattern in _CONDA_LIBRARIES:
            yield from prefix.glob(pattern)
    yield Path("libscip.dll")  # Windows knows a loaded library by its bare name, wherever it lies.


def _if_loaded(path: Path) -> ctypes.CDLL | None:
    if sys.platform == "win32":
        handle_of = ctypes.WinDLL("kernel32").GetModuleHandleW
        handle_of.argtypes, handle_of.restype = [ctypes.c_wchar_p], ctypes.c_void_p
        handle = handle_of(str(path))
        return ctypes.CDLL(str(path), handle=handle) if handle else None
    try:
        return ctypes.CDLL(str(path), os.RTLD_NOLOAD | os.RTLD_LOCAL)
    except OSError:
        return None


@functools.cache
def _function(name: str) -> Callable[..., int]:
    try:
        return _library()[name]
    except AttributeError:
        raise SolverError(
            f"the SCIP library behind PySCIPOpt {pyscipopt.__version__} does not export {name}; "
            "install PySCIPOpt from its wheel"
        ) from None


def status(name: str, *arguments: Any) -> int:
    """Call a function of SCIP without the GIL, and return its integer result.

    Arrays are passed as pointers, and must be contiguous and of the C type that is expected.
    """
    return _function(name)(*map(_convert, arguments))


def call(name: str, *arguments: Any) -> None:
    """Call a function of SCIP that returns a status code, and raise if it fails."""
    if (code := status(name, *arguments)) != OKAY:
        raise SolverError(f"{name} failed with SCIP's error code {code}")


def real(name: str, *arguments: Any) -> float:
    """Call a function of SCIP that returns a real number."""
    function: Any = _function(name)
    function.restype = ctypes.c_double
    return float(function(*map(_convert, arguments)))


def _convert(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return ctypes.c_void_p(argument.ctypes.data)
    return ctypes.c_double(argument) if isinstance(argument, float) else argument


def pointer(model: pyscipopt.Model) -> ctypes.c_void_p:
    """Return the ``SCIP*`` of a model."""
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.c_void_p(unwrap(model.to_ptr(False), b"scip"))
