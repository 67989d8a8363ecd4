"""Solves ``PROBLEM TIME_LIMIT ANSWER`` with SteinerPy, in its environment, without bnp."""

import json
import sys
import time
from importlib import metadata
from pathlib import Path

_PROVED = 1e-9  # The gap up to which SteinerPy's answer counts as optimal.


def main(problem: str, time_limit: str, answer: str) -> None:
    """Solve with dual ascent switched on. The time includes the reductions."""
    import networkx as nx
    import steinerpy

    data = json.loads(Path(problem).read_text())
    graph = nx.empty_graph(len(data["prizes"]))
    # Of parallel edges the last one stays.
    graph.add_weighted_edges_from(sorted(data["edges"], key=lambda edge: -edge[2]))
    prizes = {node: prize for node, prize in enumerate(data["prizes"]) if prize}
    start = time.perf_counter()
    if prizes:
        model = steinerpy.PrizeCollectingProblem(
            graph, [list(prizes)], prizes, penalty_cost=0, pc_transform=True, pc_reduce=True
        )
    else:
        model = steinerpy.SteinerProblem(graph, [data["terminals"]], dual_ascent=True)
    left = max(0.1, float(time_limit) - (time.perf_counter() - start))
    try:
        solution = model.get_solution(time_limit=left, threads=1)
        objective, is_proved = solution.objective, solution.gap <= _PROVED
    except RuntimeError as error:
        if "stopped before" not in str(error):  # That is how it says that it has no solution yet.
            raise
        objective, is_proved = None, False
    outcome = {
        "status": "optimal" if is_proved else "time_limit",
        "objective": objective,
        "bound": objective if is_proved else None,
        "seconds": time.perf_counter() - start,
        "nodes": 0,
        "versions": {"steinerpy": metadata.version("steinerpy")},
    }
    Path(answer).write_text(json.dumps(outcome))


if __name__ == "__main__":
    main(*sys.argv[1:])
