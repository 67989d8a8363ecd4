import gc
import logging
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

import bnp
from bnp.models import bin_packing
from tests.core.enumerated import Case


def test_solves_in_threads_equal_those_on_the_main_thread():
    def solve(seed):
        result = Case.draw(seed).problem().solve()
        return result.objective, result.nodes

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(12))) == list(map(solve, range(12)))


def test_worker_processes_return_whole_results():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(bin_packing.solve, range(20, 50), 100).result()
    assert (result.status, result.objective) == ("optimal", 11)


def test_another_thread_cancels_a_solve_off_the_main_thread():
    started, cancel = threading.Event(), threading.Event()

    def waiting(request):
        started.set()
        cancel.wait()
        return bnp.Priced(exact=True)

    problem = bnp.Problem()
    problem.add_constraint(problem.add_subproblem(waiting, 1)[0] == 1)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(problem.solve, cancel=cancel)
        started.wait()
        cancel.set()
        assert future.result().status == "interrupted"


def test_a_solve_leaves_nothing_behind():
    def surroundings():
        signal.set_wakeup_fd(wakeup := signal.set_wakeup_fd(-1))
        root, handlers = logging.getLogger(), list(map(signal.getsignal, signal.valid_signals()))
        threads = threading.enumerate(), numba.config.NUMBA_NUM_THREADS, sys.getswitchinterval()
        return handlers, wakeup, root.level, list(root.handlers), dict(os.environ), threads

    before = surroundings()
    assert bin_packing.solve(range(20, 50), 100, threads=2).status == "optimal"
    with pytest.raises(ZeroDivisionError):
        Case.draw(1).problem(lambda request: 1 / 0).solve()
    assert surroundings() == before


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_stays_flat_over_500_solves():
    def megabytes_after(count):
        for seed in range(count):
            bin_packing.solve(
                [6, 5, 4, 4, 3, 6, 6], 10, formulation="default" if seed % 4 else "compact"
            )
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) / 256, len(
            list(Path("/proc/self/fd").iterdir())
        )

    before, after = megabytes_after(40), megabytes_after(500)
    assert after[0] < before[0] + 15
    assert after[1] <= before[1]


def test_it_runs_where_nothing_can_be_written(tmp_path):
    """A file in the place of each cache folder stops even root from writing there."""
    package = tmp_path / "bnp"
    shutil.copytree(
        Path(bnp.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    before, nowhere = sorted(tmp_path.rglob("*")), str(package / "__pycache__")
    script = (
        "import bnp; p = bnp.Problem(); x = p.add_variables(1, costs=1, integer=True);"
        "p.add_constraint(x[0] >= 1.5); print(bnp.__file__, p.solve().objective)"
    )
    environment = {"HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert output.decode().split() == [str(package / "__init__.py"), "2.0"]
    assert sorted(tmp_path.rglob("*")) == before
