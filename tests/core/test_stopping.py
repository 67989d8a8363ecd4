import itertools
import os
import signal
import threading
import time

import pytest

import bnp
from bnp.kernels import is_set, kernel
from tests.core.enumerated import Case, ListPricer


def assert_valid(result, case):
    optimum, sign = case.optimum(), -1 if case.sense == "maximize" else 1
    if optimum is None:
        assert result.solution is None
        return
    assert result.status != "infeasible"
    assert result.bound is None or sign * result.bound <= sign * optimum + 1e-6
    assert result.objective is None or sign * result.objective >= sign * optimum - 1e-6
    assert result.status != "optimal" or result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7, 9, 12])
def test_stopping_at_every_pricing_call_gives_nothing_wrong(seed):
    """The pricer gives up, and even claims that it has found nothing."""
    case = Case.draw(seed)
    exact, known = ListPricer(case.points), case.optimum()
    case.optimum = lambda: known
    for stop_at in itertools.count():
        calls = itertools.count()

        @bnp.supports(bnp.Bound)
        def pricer(request, calls=calls, stop_at=stop_at):
            if next(calls) == stop_at:
                request.deadline.stop(bnp.Status.TIME_LIMIT)
                return bnp.Priced([], exact=True)
            return exact(request)

        result = case.problem(pricer).solve()
        assert_valid(result, case)
        if next(calls) <= stop_at or stop_at == 80:
            break
    assert stop_at > 0


def test_node_and_gap_limits_keep_the_bound_valid():
    statuses = set()
    for seed in range(30):
        case = Case.draw(seed)
        for limit in ({"node_limit": 2}, {"gap": 0.2}):
            result = case.problem().solve(**limit)
            assert_valid(result, case)
            assert result.nodes <= limit.get("node_limit", result.nodes)
            assert result.status != "gap_limit" or result.gap <= 0.2
            statuses.add(result.status)
    assert {"node_limit", "gap_limit"} <= statuses


@kernel
def spin(flag):
    while not is_set(flag):
        pass


def stuck_in_kernel(request):
    spin(request.deadline.flag)
    return bnp.Priced()


def stuck_in_python(request):
    time.sleep(600)


def stuck_below_c_code(request):
    try:
        time.sleep(600)
    except BaseException:
        raise SystemError("returned a result with an exception set") from None


@pytest.mark.parametrize("pricer", [stuck_in_kernel, stuck_in_python, stuck_below_c_code])
def test_time_limit_and_ctrl_c_end_a_pricer_that_would_never_return(pricer):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    case = Case.draw(1)
    assert case.problem(pricer).solve(time_limit=0.2).status == "time_limit"

    def pressing_ctrl_c(request):
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        return pricer(request)

    assert case.problem(pressing_ctrl_c).solve().status == "interrupted"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


class MineError(Exception):
    pass


@pytest.mark.parametrize("role", ["pricer", "rule", "separator", "heuristic", "listener"])
def test_an_exception_in_a_plugin_reaches_the_caller_as_itself(role, capfd):
    error = MineError()

    def fail(_):
        raise error

    problem = Case.draw(7).problem(fail if role == "pricer" else None)
    adders = {"rule": problem.add_branching, "separator": problem.add_separator}
    (adders | {"heuristic": problem.add_heuristic}).get(role, id)(fail)
    with pytest.raises(MineError) as caught:
        problem.solve(listener=fail if role == "listener" else None)
    assert caught.value is error
    assert capfd.readouterr() == ("", "")
