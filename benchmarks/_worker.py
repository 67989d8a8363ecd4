"""The process of one run: ``python -m bnp.benchmarks._worker FOLDER``, around ``job.json``."""

import itertools
import json
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from numba.core import event

import bnp
from bnp import _user_code, catalog
from bnp.benchmarks._code import Code
from bnp.benchmarks._peers import peer_input, run_peer
from bnp.benchmarks._references import UNVERIFIED
from bnp.io import write_atomically

OUT_OF_MEMORY = 42
_TRACE_POINTS = 200
_LONGEST_MESSAGE = 400


def main(folder: Path) -> None:
    """Run the job and write its outcome."""
    job = json.loads((folder / "job.json").read_text())
    _check(job["memory_limit"])
    threading.Thread(target=_watch, args=(job["memory_limit"],), daemon=True).start()
    try:
        outcome = _run(job, folder)
    except bnp.VerificationError as error:
        outcome = {"status": UNVERIFIED, "message": str(error)}
    except bnp.Error as error:
        outcome = {"status": "error", "message": str(error)}
    except Exception as error:
        outcome = {"status": "crashed", "message": _user_code.explained(error)[:_LONGEST_MESSAGE]}
    write_atomically(
        folder / "outcome.json",
        json.dumps(outcome | {"megabytes": round(_peak_gigabytes() * 1024)}),
    )


def _run(job: dict[str, Any], folder: Path) -> dict[str, Any]:
    code = Code(**job["code"])
    model, path = code.model(), job["file"]
    if path is None:
        assert model.generate is not None
        options = dict(job["generate"])
        write_atomically(
            path := folder / "instance", model.generate(options.pop("seed"), **options)
        )
    if not job["solve"]:
        return _time_reading(job, model, Path(path))
    instance, keywords = catalog.read(model, path, job["options"])
    sense = {"maximize": model.maximizes(instance)}
    if not job["peer"]:
        return _solve(job, model, instance, keywords, code) | sense
    problem = peer_input(job["peer"], model, instance, Path(path), folder)
    return run_peer(job["peer"], problem, job["time_limit"], job["seed"]) | sense


def _time_reading(job: dict[str, Any], model: bnp.Model, path: Path) -> dict[str, Any]:
    for _ in range(1 + job["warm"]):
        start = time.perf_counter()
        catalog.read(model, path, job["options"])
        seconds = time.perf_counter() - start
    size = {"file": {"megabytes": path.stat().st_size / 1e6}}
    return {"status": "read", "seconds": seconds, "statistics": size}


def _solve(
    job: dict[str, Any], model: bnp.Model, instance: Any, keywords: dict[str, Any], code: Code
) -> dict[str, Any]:
    keywords |= {"time_limit": job["time_limit"], "seed": job["seed"]}
    if job["warm"]:
        brief: dict[str, Any] = {"time_limit": min(1.0, job["time_limit"])}
        model.run(instance, **keywords | code.strategies() | brief)
    # A run of which compiling took a noticeable share is no measurement, so it is repeated.
    for _ in range(3):
        compiling = [0.0]
        with event.install_timer("numba:compile", compiling.append):
            result = model.run(instance, **keywords | code.strategies())
        if sum(compiling) <= 0.02 * result.seconds or result.status is bnp.Status.INTERRUPTED:
            break
    record = catalog.record(job["model"], job["options"], result)
    dropped = "format", "model", "options", "versions", "solution"
    return {key: value for key, value in record.items() if key not in dropped} | {
        "trace": _trace(result)
    }


def _trace(result: bnp.Result[Any]) -> list[tuple[float, float | None, float | None]]:
    """Return seconds, objective and bound whenever they change, thinned out if they are many."""
    steps = itertools.groupby(result.history, lambda own: (own.objective, own.bound))
    points = [(round(next(events).seconds, 3), *values) for values, events in steps]
    stride = 1 + len(points) // (_TRACE_POINTS - 1)
    return [*points[::stride], (result.seconds, result.objective, result.bound)]


def _watch(gigabytes: float) -> None:
    """End this process when it outgrows its memory or outlives its parent."""
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.2)
        _check(gigabytes)
    os._exit(1)


def _check(gigabytes: float) -> None:
    if _peak_gigabytes() > gigabytes:
        os._exit(OUT_OF_MEMORY)


def _peak_gigabytes() -> float:
    if sys.platform == "win32":
        return 0.0
    if sys.platform == "linux":  # There, getrusage would count the parent's memory too.
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


if __name__ == "__main__":
    main(Path(sys.argv[1]))
