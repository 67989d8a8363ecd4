"""The C functions of SCIP that PySCIPOpt does not wrap, or wraps without arrays."""

import ctypes
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from bnp._errors import SolverError

OKAY = 1
LP_ERROR = -6


@functools.cache
def _library() -> ctypes.CDLL:
    extension = Path(pyscipopt.scip.__file__)
    # Linux and macOS find SCIP's symbols through the extension; Windows needs the library itself.
    for path in (extension, *extension.parent.parent.glob("pyscipopt.libs/libscip*")):
        library = ctypes.CDLL(str(path))
        if hasattr(library, "SCIPlpiCreate"):
            return library
    raise SolverError("the SCIP library behind PySCIPOpt does not export its LP interface")


@functools.cache
def _function(name: str) -> Callable[..., int]:
    return _library()[name]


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
