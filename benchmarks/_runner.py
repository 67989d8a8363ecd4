"""Runs jobs, each in a process of its own."""

import dataclasses
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from bnp.benchmarks._suite import Job
from bnp.benchmarks._worker import OUT_OF_MEMORY

_ALLOWANCE_SECONDS = 120  # For starting, reading and compiling.


def run_locally(jobs: Sequence[Job], processes: int) -> Iterator[tuple[Job, dict[str, Any]]]:
    """Yield each job with its outcome as it ends. Closing the iterator ends those that run."""
    stop = threading.Event()
    with ThreadPoolExecutor(processes) as pool:
        futures = {pool.submit(run_in_process, job, stop): job for job in jobs}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def run_in_process(job: Job, stop: threading.Event | None = None) -> dict[str, Any]:
    """Return the job's outcome. Whatever ends the process early becomes its status."""
    stop, start = stop or threading.Event(), time.monotonic()
    with tempfile.TemporaryDirectory(prefix="bnp-") as name:
        given, outcome, log = (Path(name, file) for file in ("job.json", "outcome.json", "log"))
        given.write_text(json.dumps(dataclasses.asdict(job)))
        command = [sys.executable, "-m", "bnp.benchmarks._worker", str(given), str(outcome)]
        # In a session of its own the process misses the terminal's Ctrl-C, which is ours to handle.
        with (
            log.open("wb") as output,
            subprocess.Popen(
                command, stdout=output, stderr=output, start_new_session=True
            ) as process,
        ):
            end = start + 3 * job.time_limit + _ALLOWANCE_SECONDS
            while process.poll() is None and time.monotonic() < end and not stop.wait(0.05):
                pass
            overdue = process.poll() is None
            process.kill()
        if outcome.exists():
            return dict(json.loads(outcome.read_text()))
        last_line = "".join(log.read_text(errors="replace").strip().splitlines()[-1:])[:300]
    if overdue:
        status, message = "killed", "the run ignored its time limit"
    elif process.returncode == OUT_OF_MEMORY:
        status, message = "memory_limit", f"more than {job.memory_limit:g} GB"
    else:
        status, message = "crashed", f"exit status {process.returncode}: {last_line}"
    return {"status": status, "message": message, "seconds": time.monotonic() - start}
