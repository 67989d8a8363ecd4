import os
import signal
import subprocess
import sys
import time

import pytest

# The command line, with a model that gets stuck. `sum` holds the GIL, and heeds no signal.
PROGRAM = """
import dataclasses, os, sys, time
import bnp
from bnp._cli import main
from bnp.models import gap

def stuck(*_):
    print("stuck", flush=True)
    sum(range(10**15))

def asleep(request):
    print("stuck", flush=True)
    time.sleep(600)

def solve(instance, options):
    problem = bnp.Problem()
    pricer = {"pricer": stuck, "sleep": asleep}.get(sys.argv[1])
    if pricer:
        problem.add_constraint(problem.add_subproblem(pricer, 1, column_cost=1)[0] >= 1)
        return problem.solve(options)
    os.fsync = stuck
    return bnp.Result(bnp.Status.INFEASIBLE)

gap.MODEL = dataclasses.replace(gap.MODEL, solve=solve)
main(["solve", "gap", "--quiet", f"{sys.argv[2]}/jobs", f"--json={sys.argv[2]}/result"])
"""


def press(place, folder, pauses):
    (folder / "jobs").write_text("1 1 1 1 1")
    (folder / "result").write_text("old")
    command = [sys.executable, "-c", PROGRAM, place, folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "stuck\n"
            for pause in pauses:
                time.sleep(pause)
                process.send_signal(signal.SIGINT)
            return process.wait(60)
        finally:
            process.kill()


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("place", ["pricer", "writing"])
def test_a_second_ctrl_c_ends_c_code_and_leaves_no_half_of_a_file(place, tmp_path):
    assert press(place, tmp_path, [0.1, 0.5]) == 130
    assert sorted(path.name for path in tmp_path.iterdir()) == ["jobs", "result"]
    assert (tmp_path / "result").read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_ending_an_overdue_pricer_is_no_second_ctrl_c(tmp_path):
    assert press("sleep", tmp_path, [0]) == 130
    assert '"interrupted"' in (tmp_path / "result").read_text()
