"""Other solvers, run on a model's compact twin. Reading the file is not part of their time."""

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

Outcome = dict[str, Any]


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
    with tempfile.TemporaryDirectory() as folder:
        script, answer = Path(__file__).with_name("_gcg_script.py"), Path(folder, "answer.json")
        command = [python, "-I", str(script), str(path), str(time_limit), str(seed), str(answer)]
        subprocess.run(command, check=True, capture_output=True, timeout=2 * time_limit + 60)
        return dict(json.loads(answer.read_text()))


PEERS: dict[str, Callable[[Path, float, int], Outcome]] = {"highs": _highs, "gcg": _gcg}
