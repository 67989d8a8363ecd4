"""The primal heuristic of the energy-aware variant: switch off whatever the traffic can spare."""

from collections.abc import Callable

import numpy as np

import bnp
from bnp.kernels import Bools, Floats

_ROUNDS = 150
_WORK = 600_000


def switched_off(
    costs: Floats,
    may_fit: Callable[[Bools], bool],
    route: Callable[[Bools], bnp.Point | None],
    size: int,
    options: bnp.Options,
) -> bnp.Point | None:
    """Return a routing on few switches: turn some on, and then others off, again and again.

    `route` solves an LP of `size` variables, which the cutsets of `may_fit` mostly spare.
    """
    rng, on = np.random.default_rng(options.seed), np.ones(len(costs), bool)
    best, kept, solves = route(on), on, _WORK // size
    for _ in range(_ROUNDS if best else 0):
        fresh = rng.random(len(costs)) < np.where(costs < costs.max(), 0.5, 3 / len(costs))
        on, routing = kept | fresh, best
        for switch in np.lexsort((rng.random(len(costs)), fresh, -costs)):
            if options.clock.expired:
                break
            trial = on & (np.arange(len(costs)) != switch)
            if on[switch] and may_fit(trial):
                solves -= 1
                if found := route(trial):
                    on, routing = trial, found
        if costs @ on <= costs @ kept and routing is not best:
            best, kept = routing, on
        if solves < 0 or options.clock.expired:
            break
    return best
