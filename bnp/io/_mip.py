"""LP and MPS files, through SCIP's readers."""

import ctypes
import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyscipopt

from bnp._errors import InputError
from bnp._messages import naming
from bnp._native import status
from bnp._text import read_text
from bnp.io._mps import plain_mps

_LP_START = re.compile(r"^[ \t]*(min|max)(imi[sz]e|imum)?\b", re.I | re.M)
_MPS_ROWS = re.compile(r"^ROWS[ \t]*$", re.I | re.M)
_LP_ROWS = re.compile(r"^[ \t]*(subject[ \t]+to|such[ \t]+that|s\.?t\.?)(?!\w)", re.I | re.M)
_LP_SENSE = re.compile(r"^[ \t]*(min|max)(imi[sz]e|imum)?[ \t]*$", re.I | re.M)
_LP_END = re.compile(r"^[ \t]*end[ \t]*(\\.*)?$", re.I | re.M)
_PRINTER = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_printing = threading.Lock()


@contextmanager
def read_mip(path: str | os.PathLike[str]) -> Iterator[Any]:
    """Give the PySCIPOpt model of an LP or MPS file, whatever it is called, and free it after."""
    with naming(path), tempfile.TemporaryDirectory() as folder:
        text = read_text(path).replace("\xa0", " ")
        if _MPS_ROWS.search(text):
            kind, text = "mps", plain_mps(text)
        elif not _LP_START.search(text):
            raise InputError("line 1: expected the LP format, with Minimize or Maximize, or MPS")
        elif _LP_END.search(text):
            kind, text = "lp", _without_title(text)
        else:
            raise InputError("there is no last line 'End'; is the file cut short?")
        (copy := Path(folder, f"model.{kind}")).write_bytes(f"{text}\n".encode())
        model, errors = pyscipopt.Model(), list[str]()
        try:
            model.hideOutput()
            try:
                with _errors_into(errors):
                    model.readProblem(str(copy))
            except Exception:  # PySCIPOpt raises this very class.
                causes = [own.strip() for own in errors if "ERROR" not in own and own.strip()]
                raise InputError(
                    f"not a valid {kind.upper()} file: {''.join(causes[:1])}"
                ) from None
            yield model
        finally:
            model.free()


def _without_title(text: str) -> str:
    """Blank what stands above a line with only the sense: a title may begin with such a word."""
    rows = _LP_ROWS.search(text)
    sense = _LP_SENSE.search(text, 0, rows.start() if rows else len(text))
    return "\n" * text.count("\n", 0, sense.start()) + text[sense.start() :] if sense else text


@contextmanager
def _errors_into(errors: list[str]) -> Iterator[None]:
    """SCIP prints errors by itself, through one function for the whole process."""
    printer = _PRINTER(lambda data, file, text: errors.append(text.decode(errors="replace")))
    with _printing:
        status("SCIPmessageSetErrorPrinting", printer, None)
        try:
            yield
        finally:
            status("SCIPmessageSetErrorPrintingDefault")
