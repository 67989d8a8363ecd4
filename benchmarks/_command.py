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
from bnp.benchmarks._job import Job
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
    pattern = f"*{only}*"
    if Path(suite, _store.FILE_NAME).is_file():
        title, folder = Path(suite).resolve().name, out or Path(suite)
        _report.check_folder(folder, set())
        stored = _store.load(Path(suite))
    else:
        loaded = _suite.load(suite, data, time_limit)
        title, folder = loaded.name, out or Path("runs", loaded.name)
        _report.check_folder(folder, loaded.files)
        stored = []
        if wanted := [job for job in loaded.jobs if fnmatch.fnmatch(job.key, pattern)]:
            with _store.locked(_writable(folder)):
                _complete(wanted, folder, scheduler, jobs)
                by_key = {run["key"]: run for run in _store.load(folder)}
            stored = [by_key[job.key] for job in loaded.jobs if job.key in by_key]
    if not (runs := [run for run in stored if fnmatch.fnmatch(run["key"], pattern)]):
        raise bnp.InputError(f"no run of {title} matches {only!r}")
    changes = None if earlier is None else _comparison.compare(earlier, runs)
    # A folder's own report covers all of its runs, whichever were asked for this time.
    is_own = (folder / _store.FILE_NAME).exists()
    _report.write(_writable(folder), title, stored if is_own else runs, changes)
    _conclude(folder, runs, changes)


def _complete(wanted: list[Job], folder: Path, scheduler: str | None, processes: int) -> None:
    """Make the runs that the folder lacks."""
    done = _resume(folder, wanted)
    if not (missing := [job for job in wanted if job.key not in done]):
        return
    outcomes = run_on_cluster(missing, scheduler) if scheduler else run_locally(missing, processes)
    with closing(outcomes):
        for count, (job, outcome) in enumerate(outcomes, len(done) + 1):
            _store.append(folder, _store.row(job, outcome))
            note = f"{outcome['status']}, {outcome.get('seconds') or 0:.2f} s"
            print(f"[{count}/{len(wanted)}] {job.key!a}: {note}", file=sys.stderr, flush=True)


def _conclude(folder: Path, runs: list[_store.Run], changes: _tables.Table | None) -> None:
    tables = _tables.runs_table(runs), _tables.summary_table(runs), changes
    print(*(_formats.plain(table) for table in tables if table), sep="\n\n")
    failed = sum(run["status"] in _tables.FAILURES for run in runs)
    checked = sum(map(_has_reference, runs))
    counts = f"Of {len(runs)} runs, {failed} failed and {checked} had a reference"
    counts += f"; {len(changes.rows)} were compared" if changes else ""
    print(f"{counts}. The report is {str(folder / 'report.html')!a}.", file=sys.stderr)
    if wrong := [run for run in runs if run.get("contradiction")]:
        first = f"{wrong[0]['key']}: {wrong[0]['contradiction']}"
        raise bnp.VerificationError(f"{len(wrong)} run(s) are wrong, first {first}")
    if changes and (worse := [r for r in changes.rows if r[-1].startswith(_comparison.REGRESSION)]):
        raise bnp.VerificationError(f"{len(worse)} run(s) have regressed, first {worse[0][0]}")


def _has_reference(run: _store.Run) -> bool:
    known = run["reference"]
    has_value = known.get("value") is not None or known.get("root_lp") is not None
    return has_value or known.get("status") == "infeasible"


def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bnp.InputError(f"{folder}: cannot write there: {error.strerror}") from None
    return folder


def _resume(folder: Path, jobs: list[Job]) -> set[str]:
    """Return the keys of those `jobs` that the folder holds, judged by today's references."""
    stored = {run["key"]: run for run in _store.load(folder) if run["status"] != "error"}
    done = [(stored[job.key], job) for job in jobs if job.key in stored]
    for run, job in done:
        if changed := _store.other_setting(run, job):
            fault = f"holds {job.key} with other settings ({changed})"
            raise bnp.InputError(f"{folder} {fault}; choose another --out")
    for run, job in done:
        if (now := _store.judged(run, job)) != run:
            _store.append(folder, now)
    return {job.key for _, job in done}
