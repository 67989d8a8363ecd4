"""``python -m bnp.benchmarks._launcher``: starts one process per run, from a loaded bnp.

It reads a folder and a number of seconds per line, and answers with the exit status, or with
``overdue``. When its input ends, it ends the run and itself.
"""

import os
import select
import signal
import subprocess
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

import bnp
from bnp.benchmarks import _worker
from bnp.kernels import is_set


def main() -> None:
    """Serve until the input ends."""
    is_set(bnp.Deadline().flag)  # Importing and starting Numba takes a second, so do it once.
    while line := sys.stdin.readline():
        seconds, folder = line.rstrip("\n").split(" ", 1)
        run = _fork if hasattr(os, "fork") else _spawn
        print(run(Path(folder), float(seconds)), flush=True)


def _fork(folder: Path, seconds: float) -> int | str:
    if not (child := os.fork()):
        try:
            with (folder / "log").open("wb") as log:
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            os.setsid()  # A peer's process goes with it.
            _worker.main(folder)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    end = time.monotonic() + seconds
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        if time.monotonic() > end or select.select([sys.stdin], [], [], 0.02)[0]:
            os.kill(child, signal.SIGKILL)
            with suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)
            os.waitpid(child, 0)
            return "overdue"
    return os.waitstatus_to_exitcode(ended[1])


def _spawn(folder: Path, seconds: float) -> int | str:
    with (folder / "log").open("wb") as log:
        try:
            command = [sys.executable, "-m", _worker.__name__, str(folder)]
            return subprocess.call(command, stdout=log, stderr=log, timeout=seconds)
        except subprocess.TimeoutExpired:
            return "overdue"


if __name__ == "__main__":
    main()
