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
