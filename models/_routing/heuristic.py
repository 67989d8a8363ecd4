"""Ruin and recreate, after Christiaens and Vanden Berghe, "Slack induction by string removals"."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import bnp
from bnp.kernels import Bools, Flag, Floats, Ints, inner_kernel, is_set, kernel
from bnp.models._routing.instance import Instance

Routes = list[list[int]]

_STEPS_PER_PAIR = 8
_MOST_WORK = 20_000_000
_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_BLINK = 0.01
_NEW_ROUTE = 0.1


class _Data(NamedTuple):
    distances: Floats
    durations: Floats
    windows: Floats
    demands: Floats
    capacity: float
    nearest: Ints


class _Plan(NamedTuple):
    """Route ``r`` is ``stops[r, : lengths[r] + 2]``, with the depot at both ends."""

    stops: Ints
    lengths: Ints
    loads: Floats
    costs: Floats
    earliest: Floats
    latest: Floats
    route_of: Ints


class Annealer:
    """Makes routes that keep the capacity and the windows, but may leave customers out.

    Attributes
    ----------
    nearest
        For each vertex all customers, the nearest first.
    has_succeeded
        Whether some search has found a solution.
    """

    def __init__(self, instance: Instance) -> None:
        size, durations = instance.size, instance.durations
        windows = np.tile((0, np.inf), (size, 1))
        if instance.windows is not None:
            windows = instance.windows.copy()
            windows[:, 1] += _rounding(durations, windows, size)
        limits = np.array([[0, instance.capacity]])
        capacity = instance.capacity + _rounding(instance.demands, limits, size)[0]
        self.nearest: Ints = 1 + np.argsort(instance.distances[:, 1:], kind="stable")
        self._data = _Data(
            instance.distances, durations, windows, instance.demands, capacity, self.nearest
        )
        self._least, self._most = instance.vehicles or 0, instance.route_counts[1]
        self._steps = min(_STEPS_PER_PAIR * size**2, _MOST_WORK // size)
        self.has_succeeded = False

    def search(self, routes: Routes, heat: float, seed: int, deadline: bnp.Deadline) -> Routes:
        """Anneal from `routes`, at a `heat` of up to 1."""
        size, count = len(self._data.demands), self._most
        shape = count, size + 1
        plan = _Plan(
            np.zeros(shape, int),
            np.zeros(count, int),
            np.zeros(count),
            np.zeros(count),
            np.zeros(shape),
            np.zeros(shape),
            np.full(size, -1),
        )
        for number, route in enumerate(routes[:count]):
            plan.stops[number, 1 : len(route) + 1], plan.lengths[number] = route, len(route)
        best = _anneal(
            self._data,
            plan,
            self._least,
            int(self._steps * heat**0.5),
            heat,
            seed % 2**31,
            deadline.flag,
        )
        found = [row[1 : 1 + row[1:].argmin()].tolist() for row in best if row[1]]
        self.has_succeeded |= sum(map(len, found)) == size - 1 and len(found) >= self._least
        return found


class RuinAndRecreate:
    """Anneals, at ever rarer calls, from the LP's heaviest routes."""

    name = "ruin and recreate"

    def __init__(
        self,
        annealer: Annealer,
        subproblem: bnp.Subproblem,
        column: Callable[[list[int]], bnp.Column],
        route: Callable[[bnp.Column], list[int]],
    ) -> None:
        self._annealer, self._subproblem = annealer, subproblem
        self._column, self._route, self._calls = column, route, 0

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Proposal]:
        self._calls += 1
        if round(self._calls**0.5) ** 2 == self._calls:
            routes, seen = [], set[int]()
            for column, weight in sorted(node.columns(self._subproblem), key=lambda pair: -pair[1]):
                if weight > 0.1 and seen.isdisjoint(route := self._route(column)):
                    routes.append(route)
                    seen.update(route)
            found = self._annealer.search(routes, 0.3, int(node.rng.integers(2**31)), node.deadline)
            yield {self._subproblem: list(map(self._column, found))}


def _rounding(amounts: Floats, windows: Floats, terms: int) -> Floats:
    """Return by how much rounding can take a sum of `amounts` beyond the end of each window."""
    if all((own == np.rint(own)).all() for own in (windows, amounts)):
        return np.zeros(len(windows))
    return terms * math.ulp(1.0) * (np.abs(windows[:, 1]) + abs(windows[0, 0]))


@kernel
def _anneal(
    data: _Data, plan: _Plan, least: int, steps: int, heat: float, seed: int, stop: Flag
) -> Ints:
    """Return the best plan's stops. An unserved customer or a missing route has a penalty."""
    np.random.seed(seed)
    size, routes = len(data.demands), len(plan.lengths)
    penalty, unit = 3 * data.distances.max() or 1.0, 0.0
    for customer in range(1, size):
        unit += data.distances[customer, data.nearest[customer, min(2, size - 2)]] / size
    for route in range(routes):
        _refresh(data, plan, route)
    kept, kept_lengths, best = plan.stops.copy(), plan.lengths.copy(), plan.stops.copy()
    touched, cost, best_cost = np.zeros(routes, np.bool_), np.inf, np.inf
    for step in range(steps + 1):
        if step:
            if is_set(stop):
                break
            _ruin(data, plan, touched)
        missing = _recreate(data, plan, touched, least)
        new = plan.costs.sum() + penalty * missing
        temperature = 3 * heat * unit * (0.02 / heat) ** (step / (steps + 1))
        accepted = new < cost - temperature * np.log(np.random.random())
        for route in range(routes):
            if touched[route] and not accepted:
                for place in range(1, plan.lengths[route] + 1):
                    plan.route_of[plan.stops[route, place]] = -1
        for route in range(routes):
            if touched[route]:
                source, target = (plan.stops, kept) if accepted else (kept, plan.stops)
                plan.lengths[route] = kept_lengths[route] = (
                    plan.lengths[route] if accepted else kept_lengths[route]
                )
                for place in range(1, plan.lengths[route] + 2):
                    target[route, place] = source[route, place]
                if not accepted:
                    _refresh(data, plan, route)
                touched[route] = False
        cost = new if accepted else cost
        if accepted and cost + 1e3 * penalty * missing < best_cost:
            best_cost = cost + 1e3 * penalty * missing
            for route in range(routes):
                for place in range(1, plan.lengths[route] + 2):
                    best[route, place] = plan.stops[route, place]
    return best


@kernel
def _ruin(data: _Data, plan: _Plan, touched: Bools) -> None:
    """Take a string of customers out of each of some routes near a random customer."""
    stops, lengths, _, _, _, _, route_of = plan
    longest = min(_LONGEST_STRING, (len(route_of) - 1) / max(1, int(np.count_nonzero(lengths))))
    strings = int(np.random.uniform(1, 4 * _MEAN_REMOVED / (1 + longest)))
    for customer in data.nearest[np.random.randint(1, len(route_of))]:
        route = route_of[customer]
        if route < 0 or touched[route]:
            continue
        length, at = lengths[route], 1
        while stops[route, at] != customer:
            at += 1
        count = min(length, int(np.random.uniform(1, min(length, longest) + 1)))
        spared = (
            np.random.randint(length - count + 1) if count > 1 and np.random.random() < 0.5 else 0
        )
        first = np.random.randint(
            max(1, at - count - spared + 1), min(at, length - count - spared + 1) + 1
        )
        middle, kept = first + np.random.randint(count), 1
        for place in range(1, length + 2):
            if first <= place < first + count + spared and not middle <= place < middle + spared:
                route_of[stops[route, place]] = -1
            else:
                stops[route, kept], kept = stops[route, place], kept + 1
        lengths[route], touched[route], strings = length - count, True, strings - 1
        _refresh(data, plan, route)
        if strings <= 0:
            break


@kernel
def _recreate(data: _Data, plan: _Plan, touched: Bools, least: int) -> int:
    """Insert each unserved customer where it costs least; return what is missing after that."""
    distances, durations, windows, demands, capacity, _ = data
    stops, lengths, loads, _, earliest, latest, route_of = plan
    waiting = np.flatnonzero(route_of[1:] < 0) + 1
    keys = np.random.random(len(waiting))
    kind = np.random.randint(6)
    missing = 0
    used = int(np.count_nonzero(lengths))
    for position, customer in enumerate(waiting):
        orders = (
            -demands[customer],
            -distances[0, customer],
            distances[0, customer],
            windows[customer, 1] - windows[customer, 0],
        )
        keys[position] = orders[kind] if kind < 3 + (windows[0, 1] < np.inf) else keys[position]
    wanted = max(least, used + (np.random.random() < _NEW_ROUTE))
    for customer in waiting[np.argsort(keys)]:
        cheapest, chosen, at, has_empty = np.inf, -1, 0, False
        for route in range(len(lengths)):
            if loads[route] + demands[customer] > capacity or (has_empty and not lengths[route]):
                continue
            has_empty |= lengths[route] == 0
            for place in range(lengths[route] + 1):
                before, after = stops[route, place], stops[route, place + 1]
                more = (
                    distances[before, customer]
                    + distances[customer, after]
                    - distances[before, after]
                )
                if lengths[route] == 0 and used < wanted:
                    more = -np.inf
                if more < cheapest:
                    start = max(
                        earliest[route, place] + durations[before, customer], windows[customer, 0]
                    )
                    fits = start <= min(
                        windows[customer, 1], latest[route, place + 1] - durations[customer, after]
                    )
                    if fits and (chosen < 0 or np.random.random() > _BLINK):
                        cheapest, chosen, at = more, route, place + 1
        missing += chosen < 0
        if chosen >= 0:
            for place in range(lengths[chosen] + 1, at - 1, -1):
                stops[chosen, place + 1] = stops[chosen, place]
            used += lengths[chosen] == 0
            stops[chosen, at] = customer
            lengths[chosen] = lengths[chosen] + 1
            touched[chosen] = True
            _refresh(data, plan, chosen)
    return missing + max(0, least - used)


@inner_kernel
def _refresh(data: _Data, plan: _Plan, route: int) -> None:
    """Without the triangle inequality a removal can make a route late; it then costs infinity."""
    distances, durations, windows, demands, _, _ = data
    stops, lengths, loads, costs, earliest, latest, route_of = plan
    end, load, cost = lengths[route] + 1, 0.0, 0.0
    earliest[route, 0], latest[route, end] = windows[0, 0], windows[0, 1]
    for place in range(1, end + 1 if end > 1 else 0):
        before, here, back = stops[route, place - 1], stops[route, place], stops[route, end - place]
        earliest[route, place] = max(
            earliest[route, place - 1] + durations[before, here], windows[here, 0]
        )
        latest[route, end - place] = min(
            latest[route, end - place + 1] - durations[back, stops[route, end - place + 1]],
            windows[back, 1],
        )
        load, route_of[here] = load + demands[here], route
        cost += distances[before, here] if earliest[route, place] <= windows[here, 1] else np.inf
    loads[route], costs[route] = load, cost
