"""``bnp bench``."""

import fnmatch
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

import bnp
from bnp.benchmarks import _store, _suite, _tables
from bnp.benchmarks._runner import run_locally


def bench(
    suite: Annotated[
        str | None, typer.Argument(help="A TOML file or a shipped suite; leave out to list these.")
    ] = None,
    data: Annotated[Path | None, typer.Option(envvar="BNP_DATA", help="Public data.")] = None,
    out: Annotated[Path | None, typer.Option(help="Results go here (default: runs/SUITE).")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds per run.")] = None,
    jobs: Annotated[int, typer.Option(min=1, help="Runs at a time.")] = 1,
    only: Annotated[
        str, typer.Option(help="A pattern for MODEL/GROUP/INSTANCE/CONFIGURATION/SEED.")
    ] = "*",
) -> None:
    """Run a suite, or the rest of it, and compare with its reference values."""
    if suite is None:
        for name, description in _suite.shipped_suites().items():
            print(f"{name:<28}{description}")
        return
    if time_limit is not None and not 0 < time_limit < 1e9:
        raise bnp.InputError(f"the time limit must be a positive number, not {time_limit}")
    loaded = _suite.load(suite, data, time_limit)
    wanted = [job for job in loaded.jobs if fnmatch.fnmatch(job.key, f"*{only}*")]
    if not wanted:
        raise bnp.InputError(f"no run of {loaded.name} matches {only!r}")
    folder = out or Path("runs", loaded.name)
    done = _resume(folder, wanted)
    with closing(run_locally([job for job in wanted if job.key not in done], jobs)) as outcomes:  # type: ignore[type-var]
        for job, outcome in outcomes:
            _store.append(folder, run := _store.row(job, outcome))
            done[job.key] = run
            note = f"{run['status']}, {run.get('seconds') or 0:.2f} s"
            print(f"[{len(done)}/{len(wanted)}] {job.key!a}: {note}", file=sys.stderr, flush=True)

    runs = [done[job.key] for job in wanted]
    print(
        _tables.plain(_tables.runs_table(runs)),
        _tables.plain(_tables.summary_table(runs)),
        sep="\n\n",
    )
    if wrong := [run for run in runs if run.get("contradiction")]:
        first = f"{wrong[0]['key']}: {wrong[0]['contradiction']}"
        raise bnp.VerificationError(
            f"{len(wrong)} run(s) contradict their reference, first {first}"
        )


def _resume(folder: Path, jobs: list[_suite.Job]) -> dict[str, _store.Run]:
    """Return the runs of `jobs` that the folder holds already."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _store.FILE_NAME).touch()
    except OSError as error:
        raise bnp.InputError(f"{folder}: cannot write there: {error.strerror}") from None
    stored = {run["key"]: run for run in _store.load(folder) if run["status"] != "error"}
    for job in jobs:
        if job.key in stored and not _store.is_same_job(stored[job.key], job):
            raise bnp.InputError(
                f"{folder} holds {job.key} with other settings; choose another --out"
            )
    return {job.key: stored[job.key] for job in jobs if job.key in stored}
