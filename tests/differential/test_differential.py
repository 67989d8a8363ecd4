from collections import Counter
from fractions import Fraction

import pytest

from tests.differential.cases import draw
from tests.differential.exact import lp_minimum, optimum
from tests.differential.shrinking import shrink
from tests.differential.verdict import judge


@pytest.mark.parametrize("first", [0, 150])
def test_results_equal_exact_enumeration(first):
    endings, branched = Counter(), 0
    for seed in range(first, first + 140):
        verdict = judge(case := draw(seed))
        if verdict.fault:
            smallest = shrink(case, lambda simpler: judge(simpler).fault)
            pytest.fail(f"seed {seed}: {judge(smallest).fault}\n{smallest}")
        endings[verdict.ending] += 1
        branched += verdict.nodes > 1
    assert endings["gave up"] <= 3
    assert min(endings["optimal"], endings["infeasible"], branched) >= 10


def test_shrinking_keeps_only_what_the_failure_needs():
    case = next(c for c in map(draw, range(99)) if len(c.rows) > 3 and optimum(c) == float("inf"))
    smallest = shrink(case, lambda simpler: optimum(simpler) == float("inf"))
    assert len(smallest.rows) <= 2
    assert not any(variable.cost for variable in smallest.variables)


def test_the_exact_lp_solver_knows_its_three_endings():
    assert lp_minimum([-1, -1], [([2, 1], 2), ([1, 3], 3)]) == Fraction(-7, 5)
    assert lp_minimum([1], [([1], -1)]) == float("inf")
    assert lp_minimum([-1, 0], [([1, -1], 1)]) == float("-inf")
