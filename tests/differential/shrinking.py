"""Reduces a failing case to one from which nothing more can be taken."""

from dataclasses import replace
from fractions import Fraction


def shrink(case, fails):
    """Return a case that still `fails`, and none of whose simpler neighbours does."""
    while simpler := next(filter(fails, _simpler(case)), None):
        case = simpler
    return case


def _simpler(case):
    if case.stop_at_call is not None:
        yield replace(case, stop_at_call=None)
    for name in ("disjunctions", "rows", "options"):
        for shorter in _without_one(getattr(case, name)):
            if name != "options" or not case.disjunctions or ("scip_lp", False) in shorter:
                yield replace(case, **{name: shorter})
    for name, simpler in (("rows", _rows), ("variables", _variables), ("families", _families)):
        for changed in _with_one_changed(getattr(case, name), simpler):
            yield replace(case, **{name: changed})


def _rows(row):
    yield from (replace(row, terms=terms) for terms in _without_one(row.terms) if terms)
    if row.lazy:
        yield replace(row, lazy=False)
    if None not in (row.lower, row.upper):
        yield from (replace(row, lower=None), replace(row, upper=None))


def _variables(variable):
    if variable.cost:
        yield replace(variable, cost=Fraction(0))
    if variable.bound_as_row:
        yield replace(variable, bound_as_row=False)
    if variable.upper is not None and variable.upper > variable.lower:
        yield replace(variable, upper=variable.upper - 1)
        yield replace(variable, lower=variable.lower + 1)


def _families(family):
    if len(family.pricers) > 1:
        yield replace(family, pricers=family.pricers[1:])
    if family.total or family.multiplicity_as_rows:
        yield replace(family, total=None, multiplicity_as_rows=False)
    for blocks in _with_one_changed(family.blocks, _blocks):
        yield replace(family, blocks=blocks)


def _blocks(block):
    yield from (replace(block, points=points) for points in _without_one(block.points) if points)
    if block.column_cost:
        yield replace(block, column_cost=Fraction(0))
    for costs in _with_one_changed(block.costs, lambda cost: [Fraction(0)] if cost else []):
        yield replace(block, costs=costs)


def _without_one(items):
    return (items[:position] + items[position + 1 :] for position in range(len(items)))


def _with_one_changed(items, changes):
    for position, item in enumerate(items):
        for changed in changes(item):
            yield (*items[:position], changed, *items[position + 1 :])
