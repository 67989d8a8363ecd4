"""Solves ``PROBLEM TIME_LIMIT SEED ANSWER.json`` with GCG, in its environment, without bnp."""

import json
import sys
import time
from importlib import metadata
from pathlib import Path


def main(problem: str, time_limit: str, seed: str, answer: str) -> None:
    """Let GCG detect a decomposition, or read the one beside the problem, and solve."""
    import pygcgopt

    model = pygcgopt.Model()
    model.hideOutput()
    model.readProblem(problem)
    if (blocks := Path(problem).with_suffix(".dec")).exists():
        model.readProblem(str(blocks))
    model.setParam("limits/time", float(time_limit))
    model.setParam("randomization/randomseedshift", int(seed))
    start = time.perf_counter()
    model.optimize()
    seconds, status = time.perf_counter() - start, model.getStatus()
    outcome = {
        "status": status if status in ("optimal", "infeasible", "unbounded") else "time_limit",
        "objective": model.getPrimalbound(),
        "bound": model.getDualbound(),
        "seconds": seconds,
        "nodes": model.getNNodes(),
        "versions": {"pygcgopt": metadata.version("pygcgopt")},
    }
    Path(answer).write_text(json.dumps(outcome))


if __name__ == "__main__":
    main(*sys.argv[1:])
