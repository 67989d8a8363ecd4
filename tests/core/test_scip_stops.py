import numpy as np
import pyscipopt

import bnp


def test_what_scip_claims_after_a_stop_is_no_bound():
    """SCIP drops a node whose LP is interrupted, which a separator imitates here."""
    rng, problem = np.random.default_rng(0), bnp.Problem()
    chosen = problem.add_variables(30, costs=1 + rng.random(30), upper=1, integer=True)
    problem.add_constraints(chosen.dot(rng.random(30)) >= 5 for _ in range(8))
    best = problem.solve().objective

    with bnp.Deadline() as deadline:

        class Stopping(pyscipopt.Sepa):
            def sepaexeclp(self):
                deadline.stop()
                return {"result": pyscipopt.SCIP_RESULT.CUTOFF}

        def setup(model):
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
            model.includeSepa(Stopping(), "stopping", "", priority=10**6, freq=1)

        result = problem.solve(deadline=deadline, cutoff=best + 1, scip_setup=setup)
    assert result.status == "interrupted"
    assert result.bound <= best


def test_a_node_limit_in_a_plain_mip_leaves_a_valid_bound():
    stopped = 0
    for seed in range(15):
        rng, problem = np.random.default_rng(seed), bnp.Problem()
        chosen = problem.add_variables(60, costs=rng.uniform(1, 2, 60), upper=1, integer=True)
        problem.add_constraints(chosen[rng.permutation(60)[:10]] >= 1 for _ in range(40))
        no_cuts = {"separating/maxroundsroot": 0, "presolving/maxrestarts": 0}
        early = problem.solve(node_limit=1, scip_parameters=no_cuts)
        assert early.bound <= problem.solve(scip_parameters=no_cuts).objective + 1e-9
        stopped += early.status == "node_limit"
    assert stopped
