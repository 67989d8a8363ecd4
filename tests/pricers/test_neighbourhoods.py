import dataclasses

import numpy as np
import pytest
from scipy.optimize import linprog

import bnp
from bnp.pricers import connected_pricers
from bnp.pricers._connected import cascade, diagram_pricer, neighbourhood_pricer, neighbourhoods
from bnp.pricers._connected.screening import screen_blocks
from bnp.pricers._connected.spec import Windows
from bnp.pricers._connected.unconnected import best_multipliers
from bnp.pricers._connected.work import work_for
from tests.pricers.test_connected import random_batch


def rooted_batches(count):
    return (random_batch(seed) for seed in range(count) if seed % 5)


def least_costs(batch, feasible):
    own = zip(feasible, batch.costs, strict=True)
    return np.array([(rows @ costs).min(initial=np.inf) for rows, costs in own])


def test_the_multipliers_give_the_bound_of_the_lp():
    infeasible = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        size, count = rng.integers(1, 40), rng.integers(1, 5)
        weights, costs = rng.uniform(0, 4, (size, count)), rng.normal(0, 3, size)
        if seed % 2:  # Ties.
            weights, costs = weights // 1, costs // 1
        least = weights.sum(axis=0) * rng.uniform(0, 0.7)
        most = least + rng.integers(0, 4, count)
        upper = rng.random(size) < 0.9
        lower = upper & (rng.random(size) < 0.1)
        prices = best_multipliers(Windows(weights, least, most), costs, lower, upper)
        reduced = costs + weights @ prices
        bound = reduced @ (lower | upper & (reduced < 0))
        bound -= prices @ np.where(prices > 0, most, least)
        rows = np.vstack((weights.T, -weights.T)), np.append(most, -least)
        lp = linprog(costs, *rows, bounds=np.column_stack((lower, upper)) * 1.0)
        infeasible += not lp.success
        assert not lp.success or bound == pytest.approx(lp.fun, abs=1e-6)
    assert 10 < infeasible < 100


def test_screening_keeps_every_set_below_the_threshold():
    removed = 0
    for sets, batch, feasible in rooted_batches(300):
        best = least_costs(batch, feasible)
        thresholds = np.nan_to_num(best, posinf=0) + 0.3 * np.abs(batch.costs).max()
        work = work_for(dataclasses.replace(batch, thresholds=thresholds), sets)
        before, blocks = work.upper.sum(), np.arange(sets.blocks)
        screen_blocks(sets.graph, sets.windows, sets.roots, work, blocks, batch.deadline.flag)
        assert (work.bounds <= best).all()
        for block, rows in enumerate(feasible):
            assert (rows[rows @ batch.costs[block] < thresholds[block]] <= work.upper[block]).all()
        removed += before - work.upper.sum()
    assert removed > 500


@pytest.mark.parametrize(
    ("shared_states", "states", "nodes"),
    [(-1, 1000, 10**6), (-1, 12, 10**6), (1000, 12, 10**6), (-1, 1000, 5)],
    ids=["all roots", "some root by root", "some on the shared diagram", "a full store"],
)
def test_kept_diagrams_equal_enumeration_as_the_costs_change(
    shared_states, states, nodes, monkeypatch
):
    monkeypatch.setattr(cascade, "_AUTO_STATES", shared_states)
    monkeypatch.setattr(cascade, "_SMALL_DIAGRAM", 0)
    monkeypatch.setattr(neighbourhoods, "_MOST_STATES", states)
    monkeypatch.setattr(neighbourhoods, "_MOST_NODES", nodes)
    monkeypatch.setattr(neighbourhood_pricer, "_LONGEST_REST", 1)
    monkeypatch.setattr(neighbourhood_pricer, "FOR_A_BOUND", diagram_pricer.Effort(2, 0, 0))
    rng = np.random.default_rng(0)
    for sets, batch, feasible in rooted_batches(90):
        pricers, scale = connected_pricers(sets), np.abs(batch.costs).max()
        for turn, margin in enumerate((0.01, -0.01, 0.5, np.inf)):
            batch = dataclasses.replace(batch, costs=rng.permuted(batch.costs, axis=1))
            best, noise = least_costs(batch, feasible), 1e-7 * scale
            thresholds = np.nan_to_num(best, posinf=0) + margin * scale
            batch = dataclasses.replace(batch, thresholds=thresholds, wants_bound=turn == 2)
            for pricer in pricers:
                priced = pricer.price_all(batch)
                assert priced.bound is None or (priced.bound <= best + noise).all()
                for column in priced.columns:
                    members = np.isin(range(sets.size), column.indices)
                    assert (feasible[column.block] == members).all(axis=1).any()
            assert bool(priced.columns) == (best < thresholds).any()
            if not (batch.wants_bound and priced.columns):
                assert (priced.bound >= np.minimum(best, thresholds) - noise).all()


def test_a_deadline_at_any_build_leaves_valid_bounds_and_a_sound_store(monkeypatch):
    monkeypatch.setattr(cascade, "_AUTO_STATES", -1)
    build, builds_left = neighbourhoods.build, 0

    def build_or_expire(graph, vertices, windows, states, deadline, beam):
        nonlocal builds_left
        if (builds_left := builds_left - 1) == 0:
            deadline.stop()
        return build(graph, vertices, windows, states, deadline, beam)

    monkeypatch.setattr(neighbourhoods, "build", build_or_expire)
    for seed, (sets, batch, feasible) in enumerate(rooted_batches(60)):
        exact, builds_left = connected_pricers(sets)[-1], 1 + seed % 2
        best, noise = least_costs(batch, feasible), 1e-7 * np.abs(batch.costs).max()
        assert (exact.price_all(batch).bound <= best + noise).all()
        builds_left, again = 0, dataclasses.replace(batch, deadline=bnp.Deadline())
        assert (exact.price_all(again).bound >= np.minimum(best, batch.thresholds) - noise).all()
