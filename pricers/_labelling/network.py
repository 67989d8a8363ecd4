"""The graph and its resources, and one direction of them as the kernels take it."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from bnp import ModelError
from bnp.graph import Digraph
from bnp.kernels import Bools, Floats, Ints

_FEWEST_BUCKETS, _MOST_BUCKETS = 24, 128


@dataclass(frozen=True)
class Resource:
    """Something that a path uses up. Below a vertex's window it waits, and above it may not be.

    Attributes
    ----------
    amounts
        What each arc consumes.
    lower, upper
        The window of each vertex, or of all. A path starts with the source's `lower`.
    extend
        ``extend(value, amount, arc)`` in place of ``value + amount``. Numba must be able to
        compile it, and a greater `value` must never give a smaller result.
    """

    amounts: ArrayLike
    lower: ArrayLike = 0.0
    upper: ArrayLike = math.inf
    extend: Callable[[float, float, int], float] | None = None

    @functools.cached_property
    def _compiled(self) -> Any:
        function = getattr(self.extend, "py_func", self.extend)
        return function and numba.cfunc("float64(float64, float64, int64)")(function)


def _call_at(typing_context: Any, address: Any, value: Any, amount: Any, arc: Any) -> Any:
    # Calling by address keeps the kernels' types, and so their cache, the same for every rule.
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from llvmlite import ir

        kind = ir.FunctionType(ir.DoubleType(), [own.type for own in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.float64(numba.int64, numba.float64, numba.float64, numba.int64), generate


call_rule: Callable[[int, float, float, int], float] = intrinsic(_call_at)


class Direction(NamedTuple):
    """The open arcs by head: those into ``v`` are the places ``starts[v] : starts[v + 1]``.

    Backwards, arcs are turned round and values negated, so that both directions look alike.
    Bucket ``b`` of resource 0 begins at ``origin + b * width``.
    """

    starts: Ints
    arcs: Ints
    tails: Ints
    costs: Floats
    amounts: Floats
    lower: Floats
    upper: Floats
    rules: Ints
    first: int
    last: int
    origin: float
    width: float
    buckets: int


class Network:
    """A graph in which a tour's depot is split in two, and the arcs that some path could use.

    Resource 0 orders the labels: the first that is additive, bounded and never given back, or
    else the number of arcs.
    """

    def __init__(
        self, graph: Digraph, source: int, sink: int, resources: Sequence[Resource]
    ) -> None:
        self.size, self.source = graph.size + (source == sink), source
        self.sink = graph.size if source == sink else sink
        self.tails, self.heads = graph.tails, np.where(graph.heads == sink, self.sink, graph.heads)
        vertices = np.append(np.arange(graph.size), sink)[: self.size]
        self.resources = [*resources, Resource(1.0, 0.0, self.size)]
        amounts, lower, upper = (
            _table([getattr(own, name) for own in self.resources], count, name)
            for name, count in (
                ("amounts", len(self.tails)),
                ("lower", graph.size),
                ("upper", graph.size),
            )
        )
        if not (np.isfinite(amounts).all() and np.isfinite(lower).all()):
            raise ModelError("the amounts and lower limits of resources must be finite")
        rules = np.array([own._compiled.address if own.extend else 0 for own in self.resources])
        growing = (rules == 0) & (amounts >= 0).all(axis=1)
        main = growing & amounts.any(axis=1) & np.isfinite(upper).all(axis=1)
        main[-1] = True
        order = [
            first := int(main.argmax()),
            *(own for own in range(len(resources)) if own != first),
        ]
        self.usable: Bools = (
            (graph.tails != graph.heads) & (self.heads != source) & (self.tails != self.sink)
        )
        for own in order:
            upper[own] += _rounding(amounts[own], lower[own], upper[own], source, rules[own] == 0)
            shut = lower[own] > upper[own]
            self.usable &= ~(shut[graph.tails] | shut[graph.heads])
            if not rules[own]:
                self.usable &= lower[own][graph.tails] + amounts[own] <= upper[own][graph.heads]
        self.amounts, self.rules = np.column_stack([amounts[own] for own in order]), rules[order]
        self.lower, self.upper = lower[order].T[vertices], upper[order].T[vertices]

        low, high = float(self.lower[:, 0].min()), float(self.upper[:, 0].max())
        self.span = low, (high if high > low else low + max(1.0, abs(low)))
        inner = self.usable & (self.tails != source) & (self.heads != self.sink)
        least = float(amounts[first].min(where=inner, initial=math.inf))
        steps = (self.span[1] - low) / least if least else math.inf
        self.buckets = int(np.clip(np.ceil(steps * (1 + 1e-6)), _FEWEST_BUCKETS, _MOST_BUCKETS))
        narrow = np.min_scalar_type(self.size)  # NumPy sorts up to 16 bits in linear time.
        self._by_head = [
            np.argsort(ends.astype(narrow), kind="stable") for ends in (self.heads, self.tails)
        ]

    def direction(
        self, backward: bool, costs: Floats, active: Bools, extra: Floats | None = None
    ) -> Direction:
        """Return the arcs of finite cost, with the `active` resources and any `extra` one."""
        arcs = self._by_head[backward]
        arcs = arcs[np.isfinite(costs[arcs])]
        tails, heads = (
            (self.heads[arcs], self.tails[arcs])
            if backward
            else (self.tails[arcs], self.heads[arcs])
        )
        amounts, rules = (
            self.amounts.compress(active, axis=1).take(arcs, axis=0),
            self.rules[active],
        )
        lower, upper = (-self.upper, -self.lower) if backward else (self.lower, self.upper)
        lower, upper = lower[:, active], upper[:, active]
        if extra is not None:  # It starts so low that it never waits.
            amounts, rules = np.column_stack((amounts, extra[arcs])), np.append(rules, 0)
            floor = np.where(np.arange(self.size) == self.source, 0, -np.inf)
            lower = np.column_stack((lower, floor))
            upper = np.column_stack((upper, np.full(self.size, np.inf)))
        return Direction(
            heads.searchsorted(np.arange(self.size + 1)),
            arcs,
            tails,
            costs[arcs],
            np.ascontiguousarray(amounts),
            np.ascontiguousarray(lower),
            np.ascontiguousarray(upper),
            rules,
            self.sink if backward else self.source,
            self.source if backward else self.sink,
            -self.span[1] if backward else self.span[0],
            (self.span[1] - self.span[0]) / self.buckets,
            self.buckets,
        )


def _rounding(amounts: Floats, lower: Floats, upper: Floats, source: int, additive: bool) -> Floats:
    """Return for each vertex by how much rounding can make a path late, as 0.1 + 0.2 is for 0.3.

    Each arc may lose the last digit of the value, which lies between the start and the vertex's
    limit unless the resource is given back. Sums of whole numbers lose nothing.
    """
    if additive and all((own == np.rint(own)).all() for own in (lower, upper, amounts)):
        return np.zeros(len(upper))
    sizes = np.abs(upper) + abs(lower[source])
    if (not additive or (amounts < 0).any()) and amounts.any():
        sizes += np.median(np.abs(amounts[amounts != 0]))
    return len(upper) * math.ulp(1.0) * np.where(np.isfinite(sizes), sizes, 0)


def _table(given: list[ArrayLike], count: int, name: str) -> Floats:
    """Return one row per resource."""
    try:
        table = np.array([np.broadcast_to(np.asarray(own, float), count) for own in given])
    except ValueError:
        raise ModelError(f"a resource's {name} must be one number, or {count} numbers") from None
    if np.isnan(table).any():
        raise ModelError(f"a resource's {name} must be numbers")
    return table
