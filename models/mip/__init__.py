"""Dantzig-Wolfe decomposition of a mixed-integer program, without a pricer of one's own."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bnp
from bnp.models.mip import _export, _formulation, _reader, _verify
from bnp.models.mip._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Solve an LP or MPS file by Dantzig-Wolfe decomposition, given or detected.",
    read=_reader.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    maximize=lambda instance: instance.sense == "maximize",
    compact=_formulation.compact,
    exports={"sol": _export.sol_text},
)


def solve(
    model: Any,
    blocks: Iterable[Iterable[Any]] | None = None,
    *,
    dec: str | os.PathLike[str] | None = None,
    **options: Any,
) -> bnp.Result[dict[str, Any]]:
    """Solve a linear PySCIPOpt model, which stays as it is, or the file of one.

    Each of `blocks` lists constraints, or their names; `dec` is a file of blocks. Without either,
    blocks are detected. ``solution["values"]`` has each variable's value by its name.
    """
    if blocks is not None and dec is not None:
        raise bnp.InputError("give blocks or dec, not both")
    if isinstance(model, str | os.PathLike):
        instance = _reader.read(Path(model))
    else:
        instance = Instance(model)
    if blocks is not None:
        instance.set_blocks(blocks)
    elif dec is not None:
        _reader.read_blocks(Path(dec), instance)
    return MODEL.run(instance, **options)
