"""Writes the report of some runs: CSV, Markdown, LaTeX and one self-contained HTML page."""

import html
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from bnp.benchmarks import _formats, _plots
from bnp.benchmarks._store import Run
from bnp.benchmarks._tables import Table, runs_table, summary_table
from bnp.io import csv_text, write_atomically

_MOST_PLOTS = 60
_STYLE = """
:root { color-scheme: light dark; }
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 90em; padding: 0 1em; }
h2 { margin-top: 1.6em; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { border-bottom: 1px solid #8884; padding: .25em .7em; }
th, td { text-align: left; white-space: nowrap; }
.number { text-align: right; }
.plots { display: flex; flex-wrap: wrap; gap: 1.2em; }
figure { margin: 0; width: 27em; max-width: 100%; }
figcaption { font-size: 13px; overflow-wrap: anywhere; }
svg text { fill: currentColor; font-size: 12px; }
.grid { stroke: #8884; }
.curve { fill: none; stroke-width: 2; stroke-linecap: round; }
.key { border-left: 1.6em solid; margin-right: 1.4em; padding-left: .4em; }
"""


def write(folder: Path, title: str, runs: Sequence[Run], changes: Table | None = None) -> None:
    """Write the files of the report into `folder`."""
    tables = {"Summary": summary_table(runs), "Machines": _machines(runs), "Runs": runs_table(runs)}
    if changes:
        tables = {"Changes": changes} | tables
    profile = _plots.profile_table(runs)
    for name, table in (tables | {"Profile": profile, "Bounds": _plots.trace_table(runs)}).items():
        write_atomically(folder / f"{name.lower()}.csv", csv_text([table.header, *table.rows]))
    markdown = (f"## {name}\n\n{_formats.markdown(table)}" for name, table in tables.items())
    write_atomically(folder / "report.md", "\n".join(markdown))
    write_atomically(
        folder / "report.tex", "\n".join(f"% {n}\n{_formats.latex(t)}" for n, t in tables.items())
    )
    write_atomically(folder / "report.html", "\n".join(_page(title, tables, profile, runs)))


def _machines(runs: Sequence[Run]) -> Table:
    counts = Counter(
        (run["hardware"], ", ".join(map(" ".join, run["versions"].items()))) for run in runs
    )
    return Table(["hardware", "versions", "runs"], [[*key, count] for key, count in counts.items()])


def _page(
    title: str, tables: dict[str, Table], profile: Table, runs: Sequence[Run]
) -> Iterator[str]:
    names = dict.fromkeys(run["configuration"] for run in runs)
    colors = dict(zip(names, itertools.cycle(_plots.COLORS)))
    keys = (
        f'<span class="key" style="border-color: {c}">{html.escape(n)}</span>'
        for n, c in colors.items()
    )
    legend = f"<p>{''.join(keys)}</p>"
    yield '<!doctype html><html lang="en"><meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{html.escape(title)}</title><style>{_STYLE}</style><h1>{html.escape(title)}</h1>"
    for name, table in tables.items():
        if name == "Runs":
            yield "<h2>Performance profile</h2>"
            yield f"<p>The share of runs that are solved in time.</p>{legend}"
            yield f"<figure>{_plots.profile_plot(profile, colors)}</figure>"
        yield f"<h2>{name}</h2>{_formats.web(table)}"

    instances: dict[str, list[Run]] = {}
    for run in sorted(runs, key=lambda run: -(run["seconds"] or 0)):
        instances.setdefault(_plots.instance_of(run), []).append(run)
    yield "<h2>Bounds over time</h2><p>Full lines are solutions, and dashes are bounds. "
    yield f'The slowest come first, up to {_MOST_PLOTS}.</p>{legend}<div class="plots">'
    for name, own in itertools.islice(instances.items(), _MOST_PLOTS):
        if plot := _plots.trace_plot(own, colors):
            yield f"<figure><figcaption>{html.escape(name)}</figcaption>{plot}</figure>"
    yield "</div></html>"
