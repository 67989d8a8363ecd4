"""Runs jobs on this machine, each in a process of its own."""

import dataclasses
import json
import queue
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from bnp.benchmarks._job import Job
from bnp.benchmarks._machine import machine
from bnp.benchmarks._worker import OUT_OF_MEMORY

Outcomes = Generator[tuple[Job, dict[str, Any]], None, None]

_ALLOWANCE_SECONDS = 120  # For starting, reading and compiling.


def run_locally(jobs: Sequence[Job], processes: int) -> Outcomes:
    """Yield each job with its outcome as it ends. Closing the iterator ends those that run."""
    idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()

    def run(job: Job) -> dict[str, Any]:
        runner = idle.get()
        try:
            return runner.run(job)
        finally:
            idle.put(runner)

    with ThreadPoolExecutor(processes) as pool, ExitStack() as runners:
        for _ in range(min(processes, len(jobs))):
            idle.put(runners.enter_context(closing(Runner())))
        runners.callback(pool.shutdown, wait=False, cancel_futures=True)
        futures = {pool.submit(run, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()


class Runner:
    """Runs one job at a time, through a launcher that it keeps."""

    def __init__(self) -> None:
        self._launcher, self._closed = self._start(), False

    def run(self, job: Job) -> dict[str, Any]:
        """Return the job's outcome. Whatever ends the process early becomes its status."""
        here, start = machine(job.model), time.monotonic()
        with tempfile.TemporaryDirectory(prefix="bnp-") as name:
            Path(name, "job.json").write_text(json.dumps(dataclasses.asdict(job)))
            (log := Path(name, "log")).touch()
            ending = self._launch(name, 3 * job.time_limit + _ALLOWANCE_SECONDS)
            if (outcome := Path(name, "outcome.json")).exists():
                found = json.loads(outcome.read_text())
                here["versions"] |= found.pop("versions", {})  # A peer's.
                return here | dict(found)
            last_line = "".join(log.read_text(errors="replace").strip().splitlines()[-1:])[:300]
        if ending == "overdue":
            status, message = "killed", "the run ignored its time limit"
        elif ending == str(OUT_OF_MEMORY):
            status, message = "memory_limit", f"more than {job.memory_limit:g} GB"
        else:
            status, message = "crashed", f"{_cause(ending)}: {last_line}".rstrip(": ")
        return here | {
            "status": status,
            "message": message,
            "seconds": time.monotonic() - start,
        }

    def close(self) -> None:
        """End the launcher, and with it any run. Another thread may call this."""
        self._closed = True
        assert self._launcher.stdin is not None
        with suppress(OSError):
            self._launcher.stdin.close()
        self._launcher.wait()

    def _launch(self, folder: str, seconds: float) -> str:
        if self._launcher.poll() is not None and not self._closed:
            self._launcher = self._start()
        assert self._launcher.stdin is not None
        assert self._launcher.stdout is not None
        try:
            print(seconds, folder, file=self._launcher.stdin, flush=True)
            return self._launcher.stdout.readline().strip()
        except (OSError, ValueError):
            return ""

    @staticmethod
    def _start() -> "subprocess.Popen[str]":
        # In a session of its own the process misses the terminal's Ctrl-C, which is ours to handle.
        command, pipe = [sys.executable, "-m", "bnp.benchmarks._launcher"], subprocess.PIPE
        return subprocess.Popen(
            command,
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        )


def _cause(ending: str) -> str:
    with suppress(ValueError):
        return f"signal {signal.Signals(-int(ending)).name}"
    return f"exit status {ending or 'unknown'}"
