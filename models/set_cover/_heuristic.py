"""The upper bound: Lagrangian costs choose a core of columns, and a local search covers."""

import numpy as np

from bnp import Deadline
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.models.set_cover._bounds import lagrangian_bound
from bnp.models.set_cover._dominance import without_dominated
from bnp.models.set_cover._instance import Instance, Lists

_SUBGRADIENT_STEPS = 400
_CORE_PER_ROW = 5
_TENURE = 10
_WORK = 1_200_000_000
_STEPS_PER_COLUMN = 400
_DRIFT = 1e-12  # Of the running cost of the search, which is updated and not added up afresh.


def lagrangian_heuristic(
    instance: Instance, deadline: Deadline | None = None, seed: int = 0
) -> tuple[Ints, float]:
    """Return the columns of a good cover, and a lower bound. Each row needs a column."""
    if not instance.shape[0]:
        return np.empty(0, int), 0.0
    stop, costs = (deadline or Deadline()).flag, instance.costs
    starts, members = instance.by_row
    greedy = _search(instance.by_row, instance.by_column, costs, 0, seed, stop)
    multipliers = np.minimum.reduceat(
        (costs / np.diff(instance.by_column.starts).clip(1))[members], starts[:-1]
    )
    _subgradient(instance.by_column, costs, multipliers, costs[greedy].sum(), stop)
    bound = max(0.0, lagrangian_bound(instance, costs, multipliers)[0])
    if stop[0]:
        return np.flatnonzero(greedy), bound

    reduced = costs - instance.matrix.T @ multipliers
    core = reduced <= np.quantile(reduced, min(1, 8 * np.sqrt(len(multipliers)) / len(costs)))
    _mark_cheapest(instance.by_row, reduced, core)
    small = without_dominated(instance.renumbered().keeping(core), deadline)
    step = 4 * small.matrix.nnz**2 / (small.shape[0] * small.shape[1]) + sum(small.shape)
    steps = int(min(_WORK / step, _STEPS_PER_COLUMN * small.shape[1]))
    found = small.columns[_search(small.by_row, small.by_column, small.costs, steps, seed, stop)]
    return min(found, np.flatnonzero(greedy), key=lambda cover: costs[cover].sum()), bound


@kernel
def _mark_cheapest(by_row: Lists, costs: Floats, marked: Bools) -> None:
    """Mark the cheapest few columns of each row, which are kept in order by insertion."""
    starts, members = by_row
    cheapest = np.full(_CORE_PER_ROW + 1, 0)
    for row in range(len(starts) - 1):
        count = 0
        for column in members[starts[row] : starts[row + 1]]:
            place = count
            while place and costs[column] < costs[cheapest[place - 1]]:
                cheapest[place], place = cheapest[place - 1], place - 1
            cheapest[place], count = column, min(count + 1, _CORE_PER_ROW)
        for place in range(count):
            marked[cheapest[place]] = True


@kernel
def _subgradient(columns: Lists, costs: Floats, best: Floats, upper: float, stop: Flag) -> None:
    """Improve the multipliers `best` by the volume algorithm."""
    starts, rows = columns
    trial, direction, slack = best.copy(), np.zeros(len(best)), np.empty(len(best))
    bound, pace = -np.inf, 0.1
    for step in range(_SUBGRADIENT_STEPS):
        if is_set(stop):
            break
        slack[:], value = 1.0, trial.sum()
        for column in range(len(costs)):
            reduced = costs[column]
            for position in range(starts[column], starts[column + 1]):
                reduced -= trial[rows[position]]
            for position in range(starts[column], starts[column + 1] if reduced < 0 else 0):
                slack[rows[position]] -= 1
            value += min(reduced, 0.0)
        improved, norm, share = value > bound, 1e-12, 0.07 if step else 1.0
        bound, pace = max(bound, value), min(2.0, pace * 1.15) if improved else pace * 0.96
        for row in range(len(best)):
            best[row] = trial[row] if improved else best[row]
            direction[row] += share * (slack[row] - direction[row])
            norm += direction[row] ** 2 if best[row] > 0 or direction[row] > 0 else 0.0
        for row in range(len(best)):
            trial[row] = max(0.0, best[row] + pace * (upper - bound) / norm * direction[row])


@kernel
def _search(
    by_row: Lists, by_column: Lists, costs: Floats, steps: int, seed: int, stop: Flag
) -> Bools:
    """Cover greedily, then take `steps` of a search in which rows that stay bare gain weight.

    Each step covers a random bare row by its best rested column, and drops those that lose the
    least weight per cost until the set is cheaper than the best cover. `scores` holds the weight
    that a column would cover if added or would leave bare if dropped.
    """
    np.random.seed(seed)
    (row_starts, row_columns), (column_starts, column_rows) = by_row, by_column
    height, width = len(row_starts) - 1, len(costs)
    weights, times, owners = np.ones(height), np.full(height, 0), np.full(height, 0)
    scores, changed = np.diff(column_starts) * 1.0, np.full(width, -9)
    bare, place, bare_count = np.arange(height), np.arange(height), height
    chosen, size, cost, swept = np.full(width, 0), 0, 0.0, 0
    best, best_cost, step, last = np.zeros(width, np.bool_), np.inf, 0, -1
    while best_cost == np.inf or (step < steps and best_cost > 0 and not is_set(stop)):
        worst = -1
        if bare_count == 0 and is_set(stop):  # Past the deadline, one sweep drops what is idle.
            while swept < size and scores[chosen[swept]]:
                swept += 1
            worst = swept if swept < size else -1
        if worst < 0 and (bare_count == 0 or cost >= best_cost * (1 - _DRIFT)):
            loss = np.inf
            for position in range(size):
                column = chosen[position]
                own = scores[column] / (costs[column] + 1e-300) + (
                    1e200 if column == last and scores[column] else 0.0
                )
                if (
                    worst < 0
                    or own < loss
                    or (own == loss and changed[column] < changed[chosen[worst]])
                ):
                    worst, loss = position, own
            if bare_count == 0 and loss > 0 and cost < best_cost:
                best[:], best_cost = False, cost
                for position in range(size):
                    best[chosen[position]] = True
        if worst >= 0:
            column, size, sign = chosen[worst], size - 1, -1
            chosen[worst] = chosen[size]
        else:
            step, column, gain, sign = step + 1, -1, -1.0, 1
            for position in range(bare_count if best_cost < np.inf else 0):
                weights[bare[position]] += 1
                for entry in range(row_starts[bare[position]], row_starts[bare[position] + 1]):
                    scores[row_columns[entry]] += 1
            row, tenure = bare[np.random.randint(bare_count)], 2 + np.random.randint(_TENURE)
            for other in row_columns[row_starts[row] : row_starts[row + 1]]:
                own = (
                    scores[other] / (costs[other] + 1e-300)
                    if changed[other] < step - tenure
                    else 0.0
                )
                if own > gain or (own == gain and changed[other] < changed[column]):
                    column, gain = other, own
            chosen[size], size, last = column, size + 1, column

        cost, changed[column], score = cost + sign * costs[column], step, scores[column]
        for row in column_rows[column_starts[column] : column_starts[column + 1]]:
            others = times[row] + min(sign, 0)
            if others == 0:
                for entry in range(row_starts[row], row_starts[row + 1]):
                    scores[row_columns[entry]] -= sign * weights[row]
                if sign > 0:
                    bare_count -= 1
                    bare[place[row]], place[bare[bare_count]] = bare[bare_count], place[row]
                else:
                    bare[bare_count], place[row], bare_count = row, bare_count, bare_count + 1
            elif others == 1:  # The sum of the row's columns names the one other.
                scores[owners[row] + min(sign, 0) * column] -= sign * weights[row]
            times[row], owners[row] = times[row] + sign, owners[row] + sign * column
        scores[column] = score
    return best
