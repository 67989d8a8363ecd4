"""Performance profiles and bounds over time, as data and as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bnp.benchmarks._store import Run
from bnp.benchmarks._tables import Table, charged_seconds, is_solved

COLORS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"
_FASTEST_SECONDS = 0.01
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 440, 250, 78, 18, 12, 42


class Curve(NamedTuple):
    """A step function."""

    points: Sequence[tuple[float, float]]
    color: str
    dashed: bool = False


def profile_table(runs: Sequence[Run]) -> Table:
    """Return the share of instances that a configuration solves within a factor of the fastest."""
    best: dict[object, float] = {}
    for run in runs:
        best[instance_of(run)] = min(best.get(instance_of(run), math.inf), _seconds(run))
    rows = []
    for name in dict.fromkeys(run["configuration"] for run in runs):
        own = [run for run in runs if run["configuration"] == name]
        ratios = sorted(_seconds(run) / best[instance_of(run)] for run in own if is_solved(run))
        shares = {1.0: 0.0} | {round(r, 3): round(n / len(own), 4) for n, r in enumerate(ratios, 1)}
        rows += [[name, ratio, share] for ratio, share in shares.items()]
    return Table(["configuration", "factor", "share solved"], rows)


def trace_table(runs: Sequence[Run]) -> Table:
    """Return each run's objective and bound over time."""
    rows = [[run["key"], *point] for run in runs for point in run["trace"]]
    return Table(["run", "seconds", "objective", "bound"], rows)


def instance_of(run: Run) -> str:
    """Return the name of a run without its configuration."""
    return f"{run['group']} / {run['instance']} / seed {run.get('seed')}"


def _seconds(run: Run) -> float:
    return max(charged_seconds(run), _FASTEST_SECONDS) if is_solved(run) else math.inf


def profile_plot(table: Table, colors: dict[str, str]) -> str:
    """Draw `profile_table`, with the factor on a scale of powers of 2."""
    curves = [
        Curve([(math.log2(r), s) for own, r, s in table.rows if own == n], c)
        for n, c in colors.items()
    ]
    end = max(1, math.ceil(max((x for curve in curves for x, _ in curve.points), default=0) * 1.05))
    factors = {float(power): f"{2**power}" for power in range(0, end + 1, 1 + end // 8)}
    return _svg(
        curves,
        factors | {end: factors.get(end, "")},
        _ticks(0, 1),
        "time, as a factor of the fastest",
    )


def trace_plot(runs: Sequence[Run], colors: dict[str, str]) -> str:
    """Draw objectives in full lines and bounds in dashes. Early, wild values are cut off."""
    curves = [
        Curve(
            [(p[0], p[side]) for p in run["trace"] if p[side] is not None],
            colors[run["configuration"]],
            side == 2,
        )
        for run in runs
        for side in (1, 2)
    ]
    if not (finals := [curve.points[-1][1] for curve in curves if curve.points]):
        return ""
    reach = max(max(finals) - min(finals), 0.1 * max(map(abs, finals)))
    values = [
        y for c in curves for _, y in c.points if min(finals) - reach <= y <= max(finals) + reach
    ]
    end = max(x for curve in curves for x, _ in curve.points)
    return _svg(curves, _ticks(0, end), _ticks(min(values), max(values)), "seconds", extend=False)


def _ticks(low: float, high: float) -> dict[float, str]:
    """Return round values, with their labels, whose ends enclose a range."""
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) / 100 if low else 0), high + (abs(high) / 100 or 1)
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if 6 * power * factor >= high - low)
    steps = range(math.floor(low / step), math.ceil(high / step) + 1)
    return {count * step: f"{count * step:.8g}" for count in steps}


def _svg(
    curves: Sequence[Curve],
    xs: dict[float, str],
    ys: dict[float, str],
    label: str,
    extend: bool = True,
) -> str:
    def across(x: float) -> str:
        return f"{_LEFT + (x - min(xs)) / (max(xs) - min(xs)) * (_WIDTH - _LEFT - _RIGHT):.1f}"

    def down(y: float) -> str:
        share = min(max((max(ys) - y) / (max(ys) - min(ys)), -0.03), 1.02)
        return f"{_TOP + share * (_HEIGHT - _TOP - _BOTTOM):.1f}"

    parts = [
        f'<text x="{(_WIDTH + _LEFT) // 2}" y="{_HEIGHT - 4}" text-anchor="middle">{label}</text>'
    ]
    for x, text in xs.items():
        parts.append(
            f'<text x="{across(x)}" y="{_HEIGHT - _BOTTOM + 18}" text-anchor="middle">{text}</text>'
        )
    for y, text in ys.items():
        parts.append(f'<path class="grid" d="M{_LEFT} {down(y)}H{_WIDTH - _RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{down(y)}" dy="4" text-anchor="end">{text}</text>')
    for points, color, dashed in (curve for curve in curves if curve.points):
        steps = (
            "".join(f"H{across(x)}V{down(y)}" for x, y in points) + extend * f"H{across(max(xs))}"
        )
        path = f"M{across(points[0][0])} {down(points[0][1])}{steps}"
        dashes = dashed * ' stroke-dasharray="5 4"'
        parts.append(f'<path class="curve" stroke="{color}"{dashes} d="{path}"/>')
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">{"".join(parts)}</svg>'
