"""The optima of the packing and covering models survive large, prohibitive and scaled costs."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pyscipopt
import pytest

import bnp
from bnp.models import bin_packing, gap, mip, set_cover, sls_cover

CHANGES = ["constant 1e6", "constant 1e9", "forbidden", "scale 1e-9", "scale 1e9"]


def changed(rng, change, costs, served=1):
    """Whole or real costs; `served` counts the items that each choice serves."""
    costs = costs + rng.integers(2) * rng.random(costs.shape)
    kind, _, amount = change.partition(" ")
    if kind == "forbidden":
        return np.where(rng.random(costs.shape) < rng.choice([0.2, 0.6]), 1e9, costs)
    return costs + float(amount) * served if kind == "constant" else costs * float(amount)


def assert_optimal(result, values):
    optimum = min(values, default=None)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        assert result.objective == result.bound == pytest.approx(optimum, rel=1e-12, abs=0)


def assignment(rng, change):
    uses, capacities = rng.integers(2, 12, (3, 7)), rng.integers(11, 20, 3)
    costs = changed(rng, change, 20 - uses + rng.integers(-3, 4, (3, 7)))
    does = np.array(list(itertools.product(range(3), repeat=7)))[:, None] == np.arange(3)[:, None]
    fitting = does[((does * uses).sum(axis=2) <= capacities).all(axis=1)]
    return costs, uses, capacities, [math.fsum(costs[own]) for own in fitting]


@pytest.mark.parametrize("change", CHANGES)
def test_gap(change):
    for seed in range(6):
        costs, uses, capacities, values = assignment(np.random.default_rng(seed), change)
        unit, formulation = [1, 0.3][seed % 2], "compact" if seed % 3 == 2 else "default"
        result = gap.solve(costs, unit * uses, unit * capacities, formulation=formulation)
        assert_optimal(result, values)


@pytest.mark.parametrize("change", CHANGES)
def test_mip(change):
    for seed in range(2):
        costs, uses, capacities, values = assignment(np.random.default_rng(seed), change)
        model, unit = pyscipopt.Model(), [1, 0.25][seed % 2]
        factor = 10 if change == "scale 1e-9" else 1  # SCIP itself drops a cost of up to 1e-9.
        does = model.addMatrixVar(costs.shape, vtype="B", obj=factor * costs)
        model.addMatrixCons(does.sum(axis=0) == 1, name="job")
        rows = model.addMatrixCons((unit * uses * does).sum(axis=1) <= unit * capacities, "agent")
        assert_optimal(mip.solve(model, [[row] for row in rows]), [factor * v for v in values])


def covers(matrix, costs):
    subsets = np.array(list(itertools.product((False, True), repeat=len(costs))))
    return [math.fsum(costs[own]) for own in subsets[(subsets @ matrix.T).all(axis=1)]]


@pytest.mark.parametrize("change", CHANGES)
def test_set_cover(change, monkeypatch):
    """Every other time the heuristic gives the second best cover, which fixing must not prove."""
    heuristic = set_cover.lagrangian_heuristic

    def second_best(instance, *arguments):
        subsets = np.array(list(itertools.product((False, True), repeat=instance.shape[1])))
        subsets = subsets[(subsets @ instance.matrix.toarray().T).all(axis=1)]
        ranked = subsets[np.argsort(subsets @ instance.costs)]
        return np.flatnonzero(ranked[:2][-1]), heuristic(instance, *arguments)[1]

    for seed in range(10):
        rng = np.random.default_rng(seed)
        matrix = rng.random((9, 12)) < 0.25
        matrix[np.arange(9), rng.integers(12, size=9)] = True
        served = matrix.sum(axis=0) if seed % 4 < 2 else 1
        costs = changed(rng, change, rng.integers(1, 10, 12), served)
        values, fixing = covers(matrix, costs), ["strong", "reduced-cost", "auto"][seed % 3]
        monkeypatch.setattr(
            set_cover._pipeline, "lagrangian_heuristic", second_best if seed % 2 else heuristic
        )
        assert_optimal(set_cover.solve(matrix, costs, fixing=fixing), values)
        given = set_cover.solve(matrix, costs, fixing=fixing, upper_bound=min(values))
        assert_optimal(given, values)
        assert given.message is None
        assert set_cover.solve(matrix, costs, gap=0.1, fixing=fixing).bound <= min(values)


@pytest.mark.parametrize("change", CHANGES)
def test_sls_cover(change):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        centres, radii = rng.integers(0, 13, 12), rng.integers(1, 4, 12)
        weights = changed(rng, change, rng.integers(1, 10, 12))
        sites = zip(centres.tolist(), radii.tolist(), weights.tolist(), strict=True)
        data = {"vertices": [[0], [12]], "edges": [[0, 1]]}
        data["sites"] = [{"center": [c], "radius": r, "weight": w} for c, r, w in sites]
        matrix = abs(np.arange(0.5, 12)[:, None] - centres) < radii
        assert_optimal(sls_cover.solve(data, fixing="strong"), covers(matrix, weights))


@pytest.mark.parametrize("unit", [1, 0.5, 2.0**-60])
def test_bins_do_not_stretch_by_a_part_in_ten_billion(unit):
    sizes = np.array([5e9 + 1, 5e9, 3e9 + 1, 7e9]) * unit
    assert bin_packing.solve(sizes, 1e10 * unit).objective == 3


def ill_conditioned(seed):
    """Return a model, its blocks, and the exact values of its points.

    Each block has two integers and one continuous variable, which only the block's rows hold.
    """
    rng, model, blocks, options = np.random.default_rng(seed), pyscipopt.Model(), [], []

    def draw(source, count, powers):  # Powers of two keep the sides exact.
        return source.integers(-7, 8, count) * 2.0 ** source.choice(powers, count)

    integers = []
    for block in range(2):
        own = np.random.default_rng([seed, block * (seed % 3)])
        costs, rows = draw(own, 3, [0, 0, 0, 27]), draw(own, (2, 3), [-13, 0, 0, 10, 21])
        sides = rows @ own.integers(0, 3, 3) + draw(own, 2, [-13, 0]).clip(0)
        is_open = own.random() < 0.3  # Then a row, and not a bound, limits the continuous one.
        x = [model.addVar(vtype="I", ub=2, obj=cost) for cost in costs[:2]]
        x.append(model.addVar(ub=None if is_open else 3, obj=costs[2]))
        constraints = [row @ x <= side for row, side in zip(rows, sides, strict=True)]
        constraints += [1024 * x[2] <= 3072] * is_open
        blocks.append([model.addCons(c, f"b{block}_{i}") for i, c in enumerate(constraints)])
        integers += x[:2]
        options.append(list(exact_points(costs, rows, sides)))
    row, side = np.tile(rng.integers(0, 3, 2), 2), int(rng.integers(0, 6))
    model.addCons(row @ integers >= side, "master")
    pairs = itertools.product(*options)
    return model, blocks, [v + w for (p, v), (q, w) in pairs if row @ (*p, *q) >= side]


def exact_points(costs, rows, sides):
    for point in itertools.product(range(3), repeat=2):
        lower, upper = Fraction(0), Fraction(3)
        for row, side in zip(rows, sides, strict=True):
            room, factor = Fraction(side) - Fraction(row[:2] @ point), Fraction(row[2])
            if factor > 0:
                upper = min(upper, room / factor)
            elif factor < 0:
                lower = max(lower, room / factor)
            elif room < 0:
                upper = Fraction(-1)
        if lower <= upper:
            best = lower if costs[2] > 0 else upper
            yield point, Fraction(costs[:2] @ point) + Fraction(costs[2]) * best


def test_blocks_with_numbers_far_apart_equal_exact_enumeration():
    for seed in range(25):
        model, blocks, values = ill_conditioned(seed)
        result = mip.solve(model, blocks)
        assert result.status == ("optimal" if values else "infeasible"), seed
        if values:
            assert result.objective == pytest.approx(float(min(values)), 1e-11, 1e-5), seed


def test_the_verifier_of_a_mip_tests_rows_at_whole_values():
    model = pyscipopt.Model()
    model.addCons(model.addVar("flow") <= 1e7 * model.addVar("open", "B"), "switch")
    with pytest.raises(bnp.VerificationError, match="'switch' is violated"):
        mip.MODEL.verify(mip.Instance(model), {"values": {"flow": 9, "open": 1e-6}})
