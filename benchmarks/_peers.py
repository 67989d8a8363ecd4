"""Other solvers, mostly on a model's compact twin. Reading the file is not part of their time."""

import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bnp
from bnp.models import steiner_graph

Outcome = dict[str, Any]


def check_peer(name: object, model: bnp.Model) -> None:
    """Refuse a peer that is not known, or that does not solve the problem of `model`."""
    if name not in tuple(PEERS):
        raise bnp.InputError(f"the peer is one of {', '.join(PEERS)}, not {name!r}")
    if name == "steinerpy" and model is not steiner_graph.MODEL:
        raise bnp.InputError("the peer 'steinerpy' goes with the model 'steiner-graph'")


def peer_input(name: str, model: bnp.Model, instance: Any, source: Path, folder: Path) -> Path:
    """Return the file that a peer reads. Unless that is the `source`, it is written to `folder`."""
    if name == "steinerpy":
        (path := folder / "problem.json").write_text(_steiner_problem(instance))
        return path
    if source.suffix in (".lp", ".mps"):
        return source
    assert model.compact is not None
    model.compact(instance).problem.write(path := folder / "twin.lp")
    return path


def run_peer(name: str, path: Path, time_limit: float, seed: int) -> Outcome:
    """Return ``status``, ``objective``, ``bound``, ``seconds``, ``nodes`` and ``versions``."""
    outcome = PEERS[name](path, time_limit, seed)
    for key in ("objective", "bound"):
        if outcome[key] is not None and not abs(outcome[key]) < 1e19:
            outcome[key] = None
    return outcome


def _highs(path: Path, time_limit: float, seed: int) -> Outcome:
    try:
        import highspy
    except ImportError:
        raise bnp.InputError("the peer 'highs' needs bnp's extra 'bench'") from None
    solver = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "random_seed": seed, "time_limit": time_limit}
    for name, value in (settings | {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9}).items():
        solver.setOptionValue(name, value)
    solver.readModel(str(path))
    start = time.perf_counter()
    solver.run()
    seconds, info = time.perf_counter() - start, solver.getInfo()
    status = solver.modelStatusToString(solver.getModelStatus()).lower()
    return {
        "status": status if status in ("optimal", "infeasible", "unbounded") else "time_limit",
        "objective": info.objective_function_value if info.primal_solution_status == 2 else None,
        "bound": info.mip_dual_bound if info.mip_node_count >= 0 else math.inf,
        "seconds": seconds,
        "nodes": max(0, info.mip_node_count),
        "versions": {"highs": solver.version()},
    }


def _gcg(path: Path, time_limit: float, seed: int) -> Outcome:
    """GCG's Python package needs an older PySCIPOpt, so it lives in an environment of its own."""
    if not (python := os.environ.get("BNP_GCG_PYTHON")):
        raise bnp.InputError("the peer 'gcg' needs BNP_GCG_PYTHON; see docs/benchmarking.md")
    return _by_script(python, "_gcg_script.py", path, time_limit, seed)


def _steinerpy(path: Path, time_limit: float, seed: int) -> Outcome:
    """SteinerPy takes no seed, and does not look at the clock in all of its steps."""
    if not (python := os.environ.get("BNP_STEINERPY_PYTHON")):
        raise bnp.InputError(
            "the peer 'steinerpy' needs BNP_STEINERPY_PYTHON; see docs/benchmarking.md"
        )
    try:
        return _by_script(python, "_steinerpy_script.py", path, time_limit)
    except subprocess.TimeoutExpired as overrun:
        nothing = {"objective": None, "bound": None, "nodes": 0}
        return {"status": "time_limit", "seconds": overrun.timeout} | nothing


def _by_script(python: str, name: str, path: Path, time_limit: float, *further: object) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        script, answer = Path(__file__).with_name(name), Path(folder, "answer.json")
        command = [python, "-I", *map(str, (script, path, time_limit, *further, answer))]
        subprocess.run(command, check=True, capture_output=True, timeout=2 * time_limit + 60)
        return dict(json.loads(answer.read_text()))


def _steiner_problem(instance: steiner_graph.Instance) -> str:
    if instance.is_terminal.any() and instance.prizes.any():
        raise bnp.InputError("the peer 'steinerpy' takes terminals or prizes, but not both")
    edges = zip(instance.ends.tolist(), instance.costs.tolist(), strict=True)
    problem = {
        "edges": [[u, v, cost] for (u, v), cost in edges if u != v],
        "terminals": instance.is_terminal.nonzero()[0].tolist(),
        "prizes": instance.prizes.tolist(),
    }
    return json.dumps(problem)


PEERS: dict[str, Callable[[Path, float, int], Outcome]] = {
    "highs": _highs,
    "gcg": _gcg,
    "steinerpy": _steinerpy,
}
