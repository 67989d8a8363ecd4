"""Draws charts for LaTeX, with its package pgfplots."""

from collections.abc import Iterator, Mapping, Sequence

from bnp.benchmarks._charts import Chart
from bnp.benchmarks._formats import latex_text

_STYLE = "width=8cm, height=5.5cm, font=\\small, ymajorgrids, scaled ticks=false"
_LEGEND = "legend pos=outer north east, legend cell align=left"


def pictures(charts: Sequence[Chart], colors: Mapping[str, str]) -> str:
    """Return a picture for each chart."""
    lines = [r"% Needs \usepackage{pgfplots}."]
    lines += [
        rf"\definecolor{{bnp{own}}}{{HTML}}{{{own}}}" for own in dict.fromkeys(colors.values())
    ]
    return "\n".join([*lines, *(line for chart in charts for line in _picture(chart, colors))])


def _picture(chart: Chart, colors: Mapping[str, str]) -> Iterator[str]:
    """Each axis runs from 0 to 1 under its labels, as TeX's numbers have few digits."""
    yield rf"\begin{{tikzpicture}}\begin{{axis}}[{_STYLE}, {_LEGEND},"
    for axis, ticks in (("x", chart.xs), ("y", chart.ys)):
        places = ",".join(_share(tick, ticks) for tick in ticks)
        labels = ",".join(f"{{{label}}}" for label in ticks.values())
        yield f"  {axis}min=0, {axis}max=1.02, {axis}tick={{{places}}},"
        yield f"  {axis}ticklabels={{{labels}}},"
    yield f"  title={{{latex_text(chart.title)}}}, xlabel={{{{{chart.x_label}}}}}]"
    named = set()
    for points, configuration, dashed in chart.curves:
        style = f"const plot, thick, bnp{colors[configuration]}" + ", dashed" * dashed
        style += ", forget plot" * (configuration in named)
        pairs = " ".join(f"({_share(x, chart.xs)},{_share(y, chart.ys)})" for x, y in points)
        yield rf"\addplot[{style}] coordinates {{{pairs}}};"
        if configuration not in named:
            named.add(configuration)
            yield rf"\addlegendentry{{{latex_text(configuration)}}}"
    yield "\\end{axis}\\end{tikzpicture}\n"


def _share(value: float, ticks: Mapping[float, str]) -> str:
    return f"{min(max((value - min(ticks)) / (max(ticks) - min(ticks)), -0.1), 1.1):.4f}"
