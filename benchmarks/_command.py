"""``bnp bench``."""

import fnmatch
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

import bnp
from bnp.benchmarks import _comparison, _formats, _report, _store, _suite, _tables
from bnp.benchmarks._cluster import run_on_cluster
from bnp.benchmarks._runner import run_locally


def bench(
    suite: Annotated[
        str | None,
        typer.Argument(
            help="A TOML file, a shipped suite or a folder of runs; none lists the suites."
        ),
    ] = None,
    data: Annotated[Path | None, typer.Option(envvar="BNP_DATA", help="Public data.")] = None,
    out: Annotated[Path | None, typer.Option(help="Results go here (default: runs/SUITE).")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds per run.")] = None,
    jobs: Annotated[int, typer.Option(min=1, help="Runs at a time on this machine.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(help="Run on the Dask cluster at this address.")
    ] = None,
    only: Annotated[
        str, typer.Option(help="A pattern for MODEL/GROUP/INSTANCE/CONFIGURATION/SEED.")
    ] = "*",
    compare: Annotated[
        Path | None, typer.Option(help="Flag regressions from this folder of runs.")
    ] = None,
) -> None:
    """Run a suite, or the rest of it, hold it against its references, and write a report."""
    if suite is None:
        for name, description in _suite.shipped_suites().items():
            print(f"{name:<28}{description}")
        return
    if time_limit is not None and not 0 < time_limit < 1e9:
        raise bnp.InputError(f"the time limit must be a positive number, not {time_limit}")
    if scheduler and jobs > 1:
        raise bnp.InputError("--jobs is for this machine; a cluster's workers set their own number")
    earlier = None if compare is None else _store.load(compare)
    if Path(suite, _store.FILE_NAME).is_file():
        title, folder = Path(suite).resolve().name, _writable(out or Path(suite))
        runs = [run for run in _store.load(Path(suite)) if fnmatch.fnmatch(run["key"], f"*{only}*")]
    else:
        loaded = _suite.load(suite, data, time_limit)
        title, folder = loaded.name, out or Path("runs", loaded.name)
        wanted = [job for job in loaded.jobs if fnmatch.fnmatch(job.key, f"*{only}*")]
        runs = _complete(wanted, folder, scheduler, jobs) if wanted else []
    if not runs:
        raise bnp.InputError(f"no run of {title} matches {only!r}")
    _conclude(folder, title, runs, None if earlier is None else _comparison.compare(earlier, runs))


def _complete(
    wanted: list[_suite.Job], folder: Path, scheduler: str | None, processes: int
) -> list[_store.Run]:
    """Return the runs of all jobs, after making those that the folder lacks."""
    done = _resume(_writable(folder), wanted)
    missing = [job for job in wanted if job.key not in done]
    with closing(
        run_on_cluster(missing, scheduler) if scheduler else run_locally(missing, processes)
    ) as outcomes:
        for count, (job, outcome) in enumerate(outcomes, len(done) + 1):
            _store.append(folder, _store.row(job, outcome))
            note = f"{outcome['status']}, {outcome.get('seconds') or 0:.2f} s"
            print(f"[{count}/{len(wanted)}] {job.key!a}: {note}", file=sys.stderr, flush=True)
    stored = {run["key"]: run for run in _store.load(folder)}
    return [stored[job.key] for job in wanted]


def _conclude(
    folder: Path, title: str, runs: list[_store.Run], changes: _tables.Table | None
) -> None:
    _report.write(folder, title, runs, changes)
    tables = _tables.runs_table(runs), _tables.summary_table(runs), changes
    print(*(_formats.plain(table) for table in tables if table), sep="\n\n")
    print(f"The report is {str(folder / 'report.html')!a}.", file=sys.stderr)
    if wrong := [run for run in runs if run.get("contradiction")]:
        first = f"{wrong[0]['key']}: {wrong[0]['contradiction']}"
        raise bnp.VerificationError(
            f"{len(wrong)} run(s) contradict their reference, first {first}"
        )
    if changes and (worse := [r for r in changes.rows if r[-1].startswith(_comparison.REGRESSION)]):
        raise bnp.VerificationError(f"{len(worse)} run(s) have regressed, first {worse[0][0]}")


def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bnp.InputError(f"{folder}: cannot write there: {error.strerror}") from None
    return folder


def _resume(folder: Path, jobs: list[_suite.Job]) -> dict[str, _store.Run]:
    """Return the runs of `jobs` that the folder holds already."""
    try:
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
