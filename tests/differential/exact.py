"""The optimum of a case in fractions: its integers are enumerated, and the LPs left are solved."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction


def optimum(case):
    """Return the least value of the objective, negated if it is maximised; it may be infinite."""
    best = math.inf
    for chosen in itertools.product(*case.disjunctions):
        best = _Mip(case, [*case.rows, *chosen]).minimum(best)
    return best


class _Mip:
    """The master with all columns written out. A row is its terms by variable, and two sides."""

    def __init__(self, case, rows):
        self.sign = -1 if case.sense == "maximize" else 1
        self.integers, self.continuous, self.costs, self.ranges, self.rows = [], [], [], [], []
        self.originals = defaultdict(dict)
        for number, own in enumerate(case.variables):
            self.originals[number,][self.add(own.cost, own.lower, own.upper, own.integer)] = 1
        for number, family in enumerate(case.families):
            weights = [self.add_block(family, number, own) for own in range(len(family.blocks))]
            if family.total:
                self.rows.append((dict.fromkeys(itertools.chain(*weights), 1), *family.total))
        for row in rows:
            terms = defaultdict(Fraction)
            for factor, key in row.terms:
                for variable, value in self.originals[key].items():
                    terms[variable] += factor * value
            self.rows.append((terms, row.lower, row.upper))

    def add(self, cost, lower, upper, integer):
        (self.integers if integer else self.continuous).append(len(self.costs))
        self.costs.append(self.sign * cost)
        self.ranges.append((lower, upper))
        return len(self.costs) - 1

    def add_block(self, family, number, position):
        block, classes, weights = family.blocks[position], defaultdict(list), []
        most = block.multiplicity[1]
        for point in block.points:
            classes[tuple(itertools.compress(point, family.integer))].append(point)
        for points in classes.values():
            whole = family.integer_columns and len(points) == 1
            for point in points:
                cost = block.column_cost + sum(map(Fraction.__mul__, point, block.costs))
                weights.append(self.add(cost, 0, most, whole))
                for variable, value in enumerate(point):
                    self.originals[number, position, variable][weights[-1]] = value
            if family.integer_columns and not whole:
                self.require_integer(dict.fromkeys(weights[-len(points) :], 1), most)
        if not family.integer_columns:
            for variable in itertools.compress(itertools.count(), family.integer):
                self.require_integer(self.originals[number, position, variable], most)
        self.rows.append((dict.fromkeys(weights, 1), *block.multiplicity))
        return weights

    def require_integer(self, terms, most):
        ends = int(most * min(0, *terms.values())), int(most * max(0, *terms.values()))
        self.rows.append(({**terms, self.add(0, *ends, True): -1}, 0, 0))

    def minimum(self, best):
        """Go through the integers' values, but not those that a single row or `best` rules out."""
        objective = dict(enumerate(self.costs))
        lines = [objective, *(terms for terms, _, _ in self.rows)]
        reach = [
            [self.reach(terms, self.integers[depth:] + self.continuous) for terms in lines]
            for depth in range(len(self.integers) + 1)
        ]

        def visit(depth, sums):
            nonlocal best
            if sums[0] + reach[depth][0][0] >= best:
                return
            for (_, lower, upper), own, (least, most) in zip(
                self.rows, sums[1:], reach[depth][1:], strict=True
            ):
                if lower is not None and own + most < lower:
                    return
                if upper is not None and own + least > upper:
                    return
            if depth == len(self.integers):
                best = min(best, sums[0] + self.rest(sums[1:]))
                return
            variable = self.integers[depth]
            factors = [terms.get(variable, 0) for terms in lines]
            for value in range(self.ranges[variable][0], self.ranges[variable][1] + 1):
                visit(depth + 1, [s + f * value for s, f in zip(sums, factors, strict=True)])

        visit(0, [0] * len(lines))
        return best

    def reach(self, terms, variables):
        """Return the least and the most that `variables` can add to a sum."""
        ends = [
            sorted(terms[v] * (math.inf if end is None else end) for end in self.ranges[v])
            for v in variables
            if terms.get(v)
        ]
        return sum(least for least, _ in ends), sum(most for _, most in ends)

    def rest(self, sums):
        """Return the optimum over the continuous variables, which are shifted to start at 0."""
        free, starts, rows = self.continuous, [self.ranges[v][0] for v in self.continuous], []
        for (terms, lower, upper), own in zip(self.rows, sums, strict=True):
            factors = [terms.get(v, 0) for v in free]
            own += sum(f * start for f, start in zip(factors, starts, strict=True))
            if any(factors) and upper is not None:
                rows.append((factors, upper - own))
            if any(factors) and lower is not None:
                rows.append(([-f for f in factors], own - lower))
        for v, start in zip(free, starts, strict=True):
            if self.ranges[v][1] is not None:
                rows.append(([int(v == other) for other in free], self.ranges[v][1] - start))
        costs = [self.costs[v] for v in free]
        return sum(c * s for c, s in zip(costs, starts, strict=True)) + lp_minimum(costs, rows)


def lp_minimum(costs, rows):
    """Minimise over x >= 0 with ``factors @ x <= side`` for each row, by Terlaky's criss-cross."""
    table = [[*(-Fraction(f) for f in factors), Fraction(side)] for factors, side in rows]
    table.append([*map(Fraction, costs), Fraction(0)])
    outside, inside = list(range(len(costs))), [len(costs) + i for i in range(len(rows))]
    while True:
        wrong = [(name, i, None) for i, name in enumerate(inside) if table[i][-1] < 0]
        wrong += [(name, None, j) for j, name in enumerate(outside) if table[-1][j] < 0]
        if not wrong:
            return table[-1][-1]
        _, i, j = min(wrong)
        if j is None:
            options = [(name, k) for k, name in enumerate(outside) if table[i][k] > 0]
            if not options:
                return math.inf
            j = min(options)[1]
        else:
            options = [(name, k) for k, name in enumerate(inside) if table[k][j] < 0]
            if not options:
                return -math.inf if lp_minimum([0] * len(costs), rows) == 0 else math.inf
            i = min(options)[1]
        pivot = [-value / table[i][j] for value in table[i]]
        pivot[j] = 1 / table[i][j]
        for line in table:
            factor, line[j] = line[j], 0
            if factor:
                line[:] = [own + factor * new for own, new in zip(line, pivot, strict=True)]
        table[i], inside[i], outside[j] = pivot, outside[j], inside[i]
