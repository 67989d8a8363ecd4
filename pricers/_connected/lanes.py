"""Arithmetic on rows of 16 single-precision numbers, one vector instruction at a time.

Numba does not vectorise loops this short, so these are written in LLVM's vector types.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 16
Rows = NDArray[np.float32]

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _row(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return pointers for arguments that come as pairs of array and row."""
    triples = zip(signature.args[::2], arguments[::2], arguments[1::2], strict=True)
    return [_row(context, builder, *triple) for triple in triples]


def _select(builder: Any, comparison: str, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, first, second), first, second)


def _relax(typing: Any, a: Any, i: Any, b: Any, j: Any, c: Any, k: Any, d: Any, m: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, *sources = _rows(context, builder, signature, arguments)
        low, high, cost = (builder.load(source, align=4) for source in sources)
        builder.store(_select(builder, "<", low, builder.fadd(high, cost)), target, align=4)

    return numba.void(a, numba.intp, b, numba.intp, c, numba.intp, d, numba.intp), generate


def _add(typing: Any, a: Any, i: Any, b: Any, j: Any, c: Any, k: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, *sources = _rows(context, builder, signature, arguments)
        builder.store(builder.fadd(*(builder.load(s, align=4) for s in sources)), target, align=4)

    return numba.void(a, numba.intp, b, numba.intp, c, numba.intp), generate


def _largest_sum(typing: Any, a: Any, i: Any, b: Any, j: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources = _rows(context, builder, signature, arguments)
        total = builder.fadd(*(builder.load(source, align=4) for source in sources))
        for shift in (8, 4, 2, 1):
            turn = [(lane + shift) % LANES for lane in range(LANES)]
            mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), turn)
            total = _select(builder, ">", total, builder.shuffle_vector(total, total, mask))
        return builder.extract_element(total, ir.IntType(32)(0))

    return numba.float32(a, numba.intp, b, numba.intp), generate


relax: Callable[..., None] = intrinsic(_relax)
"""``relax(a, i, b, j, c, k, d, m)`` sets ``a[i] = minimum(b[j], c[k] + d[m])``."""

add: Callable[..., None] = intrinsic(_add)
"""``add(a, i, b, j, c, k)`` sets ``a[i] = b[j] + c[k]``."""

largest_sum: Callable[..., float] = intrinsic(_largest_sum)
"""``largest_sum(a, i, b, j)`` returns ``max(a[i] + b[j])``."""


def aligned_rows(count: int) -> Rows:
    """Return uninitialised rows that each lie in one cache line."""
    spare = np.empty((count + 1) * LANES, np.float32)
    first = -spare.ctypes.data % (4 * LANES) // 4
    return spare[first : first + count * LANES].reshape(count, LANES)
