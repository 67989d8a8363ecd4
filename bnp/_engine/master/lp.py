"""The restricted master LP, kept in step with the node that is being solved."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from bnp._deadline import check
from bnp._engine.master.basis import Basis, ByRow
from bnp._engine.master.roster import Members, Roster
from bnp._engine.monitor import Monitor, Optimum
from bnp._engine.statement.domain import Domain
from bnp._engine.statement.entries import NO_ENTRIES, Entries, Entry
from bnp._engine.statement.program import (
    NO_TERMS,
    Program,
    Row,
    coefficients,
    linear_part,
    sides,
)
from bnp._engine.statement.vectors import Compressed, Vectors
from bnp._modelling.decisions import ColumnRow
from bnp._modelling.point import Point, values_of
from bnp._tolerances import LP, REDUCED_COST, STRICT_FEASIBILITY, TIGHT_LP, ZERO
from bnp.kernels import Bools, Floats, Ints
from bnp.lp import BasisStatus, LinearProgram, LPStatus, Precision

_LOWER, _BASIC, _UPPER, _FREE = map(int, BasisStatus)  # NumPy is slow to take an enum.

# By precision, the weight up to which an artificial variable, or a column, counts as unused.
_IDLE_ARTIFICIAL = 10 * LP, 10 * TIGHT_LP, 0.0, 0.0
_IDLE_COLUMN = ZERO, ZERO / 1_000, 0.0, 0.0
_VARIABLES_AT_A_TIME = 50_000  # They take a fifth of a second, between two looks at the clock.
_DUAL_SPAN = 1e-14  # Beside the largest dual, a smaller one is its rounding error.


class _Artificials(NamedTuple):
    """Artificial variables: their places in the LP, their rows and their coefficients there."""

    positions: Ints
    rows: Ints
    factors: Floats


class _Used(NamedTuple):
    """The priced columns of an optimum. Which weights count as 0 depends on the precision."""

    precision: Precision
    positions: Ints
    weighted: list[tuple[Entry, float]]


class Master:
    """The LP over the master variables, some of the columns, and artificial variables.

    A row that new columns could help to satisfy has an artificial variable at the price of
    `penalty`. So the LP is a relaxation that is infeasible only if no column can mend it.

    Attributes
    ----------
    value, weights, duals, reduced_costs
        The last optimum. They stay in step with `entries` and `rows` when some are removed.
    fixed
        The columns of ``domain.fixed``.
    precision
        How carefully the LP is solved.
    is_locked
        Whether the artificial variables are kept from growing.
    """

    def __init__(self, program: Program, monitor: Monitor) -> None:
        self.program, self._monitor = program, monitor
        self.lp = LinearProgram(dense=bool(program.subproblems))
        self.domain = Domain(program, program.lower, program.upper)
        self.rows: list[Row] = []
        self.matrix = Vectors()
        self.sides: tuple[Floats, Floats] = sides([])
        self.nonlinear: list[tuple[int, ColumnRow]] = []
        self._roster, self._stated_rows = Roster(), set(program.rows)
        self.entries = self._roster.entries
        self.value = -math.inf
        self.weights, self.duals, self.reduced_costs = np.empty(0), np.empty(0), np.empty(0)
        self.precision = Precision.STANDARD
        self.penalty = 1.0
        self.cost_weight = 1.0
        self._vectors = Vectors()
        self.fixed = NO_ENTRIES
        self._stated = _Artificials(NO_TERMS[0], NO_TERMS[0], NO_TERMS[1])
        self._used: _Used | None = None
        self._bounds: Floats = np.empty((2, 0))
        self._artificial: Bools = np.empty(0, bool)
        self._primal_feasible = self._was_feasible = False
        self.is_locked = False

        for first in range(0, len(program.master), _VARIABLES_AT_A_TIME):
            check(monitor.deadline)
            variables = [
                Entry(number, (np.array([number]), np.ones(1)), program.costs[number])
                for number in program.master[first : first + _VARIABLES_AT_A_TIME].tolist()
            ]
            empty = np.zeros(len(variables) + 1, np.int64), *NO_TERMS
            self._append(Entries(variables), empty, artificial=False)
        self._set_bounds(np.array([program.lower, np.maximum(program.lower, program.upper)]))
        self.add_rows(program.rows)

    def __contains__(self, entry: Entry) -> bool:
        return entry.key in self._roster.serial_of

    def enter(self, domain: Domain, basis: Basis | None = None) -> None:
        """Move to another node. Without a `basis`, the node must lie below the present one."""
        self._change_rows(domain, basis)
        if domain.fixed is not self.domain.fixed:
            self.add_columns(fixed := Entries(domain.fixed))
            self.fixed = fixed
        self.domain, basic = domain, self._restore(basis.basic) if basis else None

        bounds = np.zeros_like(self._bounds)
        bounds[1, domain.admits(self._vectors)] = math.inf
        bounds[:, : len(domain.lower)] = domain.lower, domain.upper
        if domain.fixed:
            places = self._roster.positions([entry.key for entry in domain.fixed])
            bounds[0, places] = list(domain.fixed.values())
            bounds[1, places] = bounds[:, places].max(axis=0)
        self._set_bounds(bounds)
        if basis and basic is not None:
            self._load(basis, basic)
        self._primal_feasible = False

    def add_columns(self, entries: Entries) -> None:
        """Add those of `entries` that are not in the LP."""
        if new := entries.without(self._roster.serial_of):
            matrix = new.vectors.products(self.matrix, self.program.scratch)
            if self.nonlinear:
                dense = np.zeros((len(new), len(self.rows)))
                positions, rows = zip(*self.nonlinear, strict=True)
                dense[:, positions] = coefficients(rows, new.items).T
                matrix = _plus(matrix, dense)
            self._append(new, matrix, artificial=False)

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Add rows, with their coefficients for all columns in the LP."""
        if not rows:
            return
        vectors = Vectors([linear_part(row) for row in rows])
        matrix = vectors.products(self._vectors, self.program.scratch)
        nonlinear = [(i, row) for i, row in enumerate(rows) if isinstance(row, ColumnRow)]
        if nonlinear:
            dense = np.zeros((len(rows), len(self.entries)))
            dense[[i for i, _ in nonlinear]] = coefficients([r for _, r in nonlinear], self.entries)
            matrix = _plus(matrix, dense)
        lower, upper = sides(rows)
        self.lp.add_rows(lower, upper, matrix)
        first = len(self.rows)
        self.rows += rows
        self.nonlinear += [(first + position, row) for position, row in nonlinear]
        self.matrix.extend(vectors)
        self.sides = np.append(self.sides[0], lower), np.append(self.sides[1], upper)
        self.duals = np.append(self.duals, np.zeros(len(rows)))
        self._primal_feasible = False
        if self.program.subproblems:
            self._add_artificials(first, vectors)

    def keep_rows(self, keep: Bools) -> None:
        """Remove the other rows and their artificial variables."""
        gone = [(row, sign) for row in compress(self.rows, (~keep).tolist()) for sign in (1, -1)]
        columns = np.ones(len(self.entries), bool)
        columns[self._roster.positions(gone)] = False
        self.keep_columns(columns)
        self.lp.keep_rows(keep)
        self.matrix.keep(keep)
        self.rows = list(compress(self.rows, keep.tolist()))
        self.sides, self.duals = (self.sides[0][keep], self.sides[1][keep]), self.duals[keep]
        if self.nonlinear:
            self.nonlinear = [(i, r) for i, r in enumerate(self.rows) if isinstance(r, ColumnRow)]

    def keep_columns(self, keep: Bools) -> None:
        """Remove the other columns."""
        if not keep.all():
            self.lp.keep_columns(keep)
            self._vectors.keep(keep)
            self._roster.keep(keep)
            self._bounds, self._artificial = self._bounds[:, keep], self._artificial[keep]
            self.weights, self.reduced_costs = self.weights[keep], self.reduced_costs[keep]
            self._used = None

    def shrink(self, size: int) -> None:
        """Keep the basis, and of the other priced columns the `size` nearest to entering it."""
        idle = self.priced & (self.lp.basis()[0] != _BASIC) & (self._bounds[0] == 0)
        distance = np.where(self._bounds[1] > 0, self.reduced_costs, math.inf)[idle]
        keep = np.ones(len(self.entries), bool)
        keep[np.flatnonzero(idle)[np.argsort(distance, kind="stable")[size:]]] = False
        self.keep_columns(keep & ~(idle & (self._bounds[1] == 0)))

    def set_objective(self, penalty: float, cost_weight: float = 1.0) -> None:
        """Price the artificial variables at `penalty`, and scale all other costs."""
        if cost_weight != self.cost_weight:
            costs = [cost_weight * entry.cost for entry in self.entries]
            self.lp.set_costs(np.arange(len(costs)), costs)
        if (penalty, cost_weight) != (self.penalty, self.cost_weight):
            artificial = np.flatnonzero(self._artificial)
            self.lp.set_costs(artificial, np.full(len(artificial), penalty))
        self.penalty, self.cost_weight = penalty, cost_weight

    def set_box(self, centre: Floats, width: float | Floats) -> None:
        """Price the artificial variables of the first rows so that their duals stay in a box."""
        stated, boxed = self._stated, self._stated.rows < len(centre)
        positions, rows, factors = (
            stated.positions[boxed],
            stated.rows[boxed],
            stated.factors[boxed],
        )
        widths = np.broadcast_to(width, len(centre))[rows]
        costs = np.sign(factors) * centre[rows] + widths
        has_two_sides = np.isfinite(self.sides[1] - self.sides[0])[rows]
        costs = np.where(has_two_sides, costs, np.maximum(costs, widths))
        self.lp.set_costs(positions, costs * np.abs(factors))
        self.penalty = math.nan  # The next objective is a change, whatever it is.

    def lock_artificials(self, locked: bool) -> None:
        """Keep the artificial variables from growing, or let them again."""
        bounds, self.is_locked = self._bounds.copy(), locked
        present = 0.0 if self.infeasibility else self.weights[self._artificial]
        bounds[1, self._artificial] = present if locked else math.inf
        self._set_bounds(bounds)

    def raise_precision(self) -> bool:
        """Solve more carefully from now on. Return False if there is no more careful way."""
        if self.precision >= self.lp.best_precision:
            return False
        self.precision = Precision(self.precision + 1)
        self._monitor.statistics["lp"]["careful solves"] += 1
        return True

    def solve(self, cutoff: float = math.inf) -> LPStatus:
        """Solve the LP; the dual simplex method may end at `cutoff`."""
        deadline, before = self._monitor.deadline, self.lp.iterations
        self._monitor.check_budget()
        with self._monitor.timed("lp") as counts:
            status = self.lp.solve(
                deadline, primal=self._primal_feasible, cutoff=cutoff, precision=self.precision
            )
            counts["iterations"] += self.lp.iterations - before
        check(deadline)
        self._monitor.tick()
        self._primal_feasible = status is LPStatus.OPTIMAL
        if status not in (LPStatus.INFEASIBLE, LPStatus.UNBOUNDED):
            self.value, weights, duals, self.reduced_costs = self.lp.solution()
            self.weights = np.minimum(np.maximum(weights, self._bounds[0]), self._bounds[1])
            self.duals, self._used = self._without_noise(duals), None
        self._monitor.judge_pricing(lambda: int((self.lp.basis()[1] != _BASIC).sum()))
        if status is LPStatus.OPTIMAL and self._frees_equations():
            return self.solve(cutoff)
        return status

    def _frees_equations(self) -> bool:
        """At the first feasible optimum, swap idle artificial variables for equations' slacks.

        In a redundant equation one would stay basic for good, with the penalty as its dual. That
        shifts the pricers' costs by far more than they differ. Tell whether the basis has changed.
        """
        is_plain = self.cost_weight and not math.isnan(self.penalty)
        if self._was_feasible or not is_plain or self.infeasibility:
            return False
        self._was_feasible, (positions, rows, _) = True, self._stated
        column_statuses, row_statuses = self.lp.basis()
        is_equation = self.sides[0][rows] == self.sides[1][rows]
        if not (idle := is_equation & (column_statuses[positions] == _BASIC)).any():
            return False
        column_statuses[positions[idle]] = _LOWER
        row_statuses[rows[idle]] = _BASIC
        self.lp.set_basis(column_statuses, row_statuses)
        return True

    def terms(self, multipliers: Floats) -> Floats:
        """Return ``|c| + |A'||y|`` for master variables and columns that price out, else 0."""
        sizes = np.zeros(self.program.size)
        self.matrix.add_absolute_to(sizes, multipliers)
        wanted = (self.weights > 0) | ((self.reduced_costs < REDUCED_COST) & (self._bounds[1] > 0))
        wanted[: len(self.program.master)] = True
        costs = self._vectors.absolute_dot(self.program.costs, wanted)
        return self._vectors.absolute_dot(sizes, wanted) + self.cost_weight * costs

    def satisfies_rows(self, point: Point, tolerance: float = STRICT_FEASIBILITY) -> bool:
        """Tell whether `point` is within the LP's linear rows, as its solver has claimed."""
        violations = self.matrix.violations(values_of(point), *self.sides, tolerance)
        violations[[position for position, _ in self.nonlinear]] = 0
        return not violations.any()

    @property
    def has_cheap_pricing(self) -> bool:
        """Whether a round of pricing takes less than an LP."""
        return self._monitor.has_cheap_pricing

    @property
    def is_dear(self) -> bool:
        """Whether the LP is what a round waits for."""
        return self._monitor.is_lp_dear(self.lp.iterations, len(self.rows))

    @property
    def priced(self) -> Bools:
        """Marks the entries that are columns of a subproblem."""
        priced = ~self._artificial
        priced[: len(self.program.master)] = False
        return priced

    @property
    def nonzeros(self) -> int:
        """The size of the LP's columns, counted in original variables."""
        return int(self._vectors.starts[-1])

    @property
    def usable(self) -> Bools:
        """Marks the priced columns whose weight the node lets grow."""
        return self.priced & (self._bounds[1] == math.inf)

    @property
    def infeasibility(self) -> float:
        """The largest artificial variable at the last optimum, or 0 if that is negligible."""
        largest = self.weights[self._artificial].max(initial=0.0)
        return float(largest) if largest > _IDLE_ARTIFICIAL[self.precision] else 0.0

    def unsatisfied_rows(self) -> Bools:
        """Mark the rows whose artificial variables are in use."""
        in_use = self._artificial & (self.weights > _IDLE_ARTIFICIAL[self.precision])
        keys = {entry.key for entry in compress(self.entries, in_use)}
        return np.array([(row, 1) in keys or (row, -1) in keys for row in self.rows], bool)

    def used(self) -> list[tuple[Entry, float]]:
        """Return the priced columns of the last optimum with their weights. Do not change it."""
        return self._in_use().weighted

    def point(self) -> Point:
        """Return the last optimum."""
        values = self.weights[: len(self.program.master)].clip(self.domain.lower, self.domain.upper)
        used = self._in_use()
        return self.program.point(values, used.weighted, self._vectors.take(used.positions))

    def _in_use(self) -> _Used:
        if self._used is None or self._used.precision != self.precision:
            positions = (self.priced & (self.weights > _IDLE_COLUMN[self.precision])).nonzero()[0]
            entries = map(self.entries.__getitem__, positions.tolist())
            weighted = list(zip(entries, self.weights[positions].tolist(), strict=True))
            self._used = _Used(self.precision, positions, weighted)
        return self._used

    def optimum(self) -> Optimum | None:
        """Return the last value and duals, unless artificial variables have a part in them."""
        is_own = self.cost_weight and not self.infeasibility and math.isfinite(self.value)
        return Optimum(self.value, self.duals) if is_own else None

    def duals_by_row(self) -> ByRow:
        """Return the last duals in a form that outlives changes to the rows."""
        return ByRow.of(self.duals, self.rows, len(self.program.rows))

    def basis(self) -> Basis:
        """Return the present basis."""
        columns, rows = self.lp.basis()
        return Basis(
            self._roster.members((columns == _BASIC).nonzero()[0]),
            self._roster.members((columns == _UPPER).nonzero()[0]),
            ByRow.of(rows.astype(float), self.rows, len(self.program.rows), usual=_BASIC),
            self.duals_by_row(),
        )

    def _change_rows(self, domain: Domain, basis: Basis | None) -> None:
        """Exchange the rows of the decisions, and bring back the cuts that `basis` has tight."""
        stated = len(self.program.rows)
        if obsolete := set(self.domain.rows).difference(domain.rows):
            keep = np.ones(len(self.rows), bool)
            keep[stated:] = [row not in obsolete for row in self.rows[stated:]]
            self.keep_rows(keep)
        wanted = dict.fromkeys([*domain.rows, *(basis.statuses.others if basis else ())])
        present = set(self.rows[stated:]) if wanted else ()
        self.add_rows([r for r in wanted if r not in present and r not in self._stated_rows])

    def _restore(self, members: Members) -> Ints:
        """Bring back the members that have left the LP, and return the positions of all."""
        positions, others = self._roster.find(members)
        if not others:
            return positions
        self.add_columns(Entries([entry for entry in others if entry not in self]))
        return np.append(positions, self._roster.positions([entry.key for entry in others]))

    def _without_noise(self, duals: Floats) -> Floats:
        """Drop the duals of a wrong sign, and those that could only spoil a bound."""
        kept = np.isfinite(np.where(duals > 0, *self.sides))
        if self.precision < Precision.EXTENDED:
            sizes = np.abs(duals)
            kept &= sizes > min(_DUAL_SPAN * sizes.max(initial=0), LP / 10)
        return np.where(kept, duals, 0.0)

    def _load(self, basis: Basis, basic: Ints) -> None:
        lower, upper = np.isfinite(self._bounds)
        columns = np.where(lower, _LOWER, np.where(upper, _UPPER, _FREE))
        if basis.at_upper.entries:
            positions, others = self._roster.find(basis.at_upper)
            raised = np.append(positions, self._roster.positions([entry.key for entry in others]))
            columns[raised[upper[raised]]] = _UPPER
        columns[basic] = _BASIC
        self.lp.set_basis(columns, basis.statuses.over(self.rows, usual=_BASIC))

    def _add_artificials(self, first: int, vectors: Vectors) -> None:
        """Give each side of the new rows a variable, unless columns can only work against it."""
        program, count = self.program, len(vectors)
        indices, values = vectors.indices, vectors.values
        owners = np.repeat(np.arange(count), np.diff(vectors.starts))
        original = program.position[indices] < 0
        for sign, side in zip((1, -1), self.sides, strict=True):
            helps = original & ((sign * values > 0) | program.signed[indices])
            sizes = np.array([isinstance(row, ColumnRow) for row in self.rows[first:]], float)
            np.maximum.at(sizes, owners[helps], np.abs(values[helps]))
            needed = np.flatnonzero((sizes > 0) & np.isfinite(side[first:]))
            entries = [Entry((self.rows[first + i], sign), NO_TERMS, 0.0) for i in needed]
            matrix = np.arange(len(needed) + 1), first + needed, sign * sizes[needed].clip(max=10)
            if first < len(program.rows):
                self._stated = _Artificials(
                    np.append(self._stated.positions, len(self.entries) + np.arange(len(needed))),
                    np.append(self._stated.rows, needed),
                    np.append(self._stated.factors, matrix[2]),
                )
            self._append(Entries(entries), matrix, artificial=True)

    def _append(self, entries: Entries, matrix: Compressed, artificial: bool) -> None:
        count, items = len(entries), entries.items
        costs = [self.penalty if artificial else self.cost_weight * e.cost for e in items]
        bounds = np.zeros((2, count))
        bounds[1] = math.inf
        self.lp.add_columns(costs, bounds[0], bounds[1], matrix)
        self._roster.append(items)
        self._vectors.extend(entries.vectors)
        self._bounds = np.concatenate((self._bounds, bounds), axis=1)
        self._artificial = np.concatenate((self._artificial, np.full(count, artificial)))
        self.weights = np.concatenate((self.weights, bounds[0]))
        self.reduced_costs = np.concatenate((self.reduced_costs, bounds[0]))

    def _set_bounds(self, bounds: Floats) -> None:
        changed = np.flatnonzero((bounds != self._bounds).any(axis=0))
        self.lp.set_bounds(changed, bounds[0, changed], bounds[1, changed])
        self._bounds = bounds


def _plus(sparse: Compressed, dense: Floats) -> Compressed:
    """Return the sum. It is made in `dense`."""
    starts, indices, values = sparse
    dense[np.arange(len(dense)).repeat(starts[1:] - starts[:-1]), indices] += values
    lines, places = (dense != 0).nonzero()
    return lines.searchsorted(np.arange(len(dense) + 1)), places, dense[lines, places]
