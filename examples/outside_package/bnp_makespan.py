"""Spread jobs over machines so that the last ends early. The file lists the jobs' durations."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np

import bnp
from bnp.io import Json, Tokens, integer, naming, read_text
from bnp.kernels import Floats


class Instance(NamedTuple):
    durations: Floats
    machines: int


def read(path: Path, *, machines: Annotated[int, "The number of machines."] = 2) -> Instance:
    with naming(path):
        tokens = Tokens(read_text(path))
        durations = tokens.numbers(len(tokens), "a duration", least=0)
        return Instance(durations, integer(machines, "--machines", least=1))


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    durations, machines = instance
    problem = bnp.Problem()
    runs = problem.add_variables((machines, len(durations)), upper=1, integer=True)
    end = problem.add_variables(1, costs=1)
    problem.add_constraints(runs[:, job] == 1 for job in range(len(durations)))
    problem.add_constraints(runs.dot(durations, own) <= end[0] for own in range(machines))
    return problem.solve(options).map(lambda point: {"machines": point[runs].argmax(0).tolist()})


def verify(instance: Instance, solution: Any) -> float:
    chosen = [own.position(instance.machines, "machines") for own in Json(solution)["machines"]]
    if len(chosen) != len(instance.durations):
        raise bnp.VerificationError("expected one machine per job")
    return float(np.bincount(chosen, instance.durations).max(initial=0))


MODEL = bnp.Model(summary="Schedule jobs on equal machines.", read=read, solve=solve, verify=verify)
