"""Grows full Steiner trees in Hwang's form, with the long leg pointing towards greater x.

After Zachariasen, "Rectilinear full Steiner tree generation". The leg starts at a root, has
terminals on alternate sides, and turns at a corner to the tip; the short leg may carry one more
terminal. A tree is dropped only if it is strictly worse than some alternative, or no better than
several smaller ones. So an optimal tree with the most components survives, ties and all.
"""

import numpy as np

from bnp.kernels import Flag, Ints, grown, is_set, kernel
from bnp.models.steiner._bottlenecks import bottleneck, spanning_length
from bnp.models.steiner._screening import Sweep, is_needed

_FAR = 2**61


@kernel
def grow(sweep: Sweep, stop: Flag) -> Ints:
    """Return the trees in a row: size, length, 1 if the last is on the short leg, terminals."""
    xs, ys, tree = sweep
    size, longest_edge = len(xs), tree.longest.max()
    output, used = np.empty(1024, np.int64), 0
    chain, pending = np.empty(size + 2, np.int64), [(0, 0)][:0]
    for root in range(size):
        pending.append((root, 0))
        while pending and not is_set(stop):
            last, depth = pending.pop()
            chain[depth], level, start = last, ys[root], xs[last]
            if depth > 1 and _is_too_long(sweep, chain[: depth + 1]):
                continue
            side, first = np.sign(ys[last] - level), last
            while first and xs[first - 1] == start:
                first -= 1
            # Terminals passed so far: the nearest below and above the leg, and where they end it.
            below = above = next_below = next_above = _FAR
            reach, column = longest_edge, start
            for other in range(first, size):
                step, height = xs[other] - start, ys[other] - level
                if is_set(stop):
                    break
                if xs[other] > column:
                    below, above, column = next_below, next_above, xs[other]
                if step > reach or abs(ys[last] - level) > (above if side > 0 else below):
                    break
                if step:
                    next_below = min(next_below, -height) if height < 0 else next_below
                    next_above = min(next_above, height) if height > 0 else next_above
                    reach = min(reach, step + abs(height)) if abs(height) < step else reach
                elif depth == 0 or height == 0 or xs[chain[depth - 1]] == start:
                    continue
                if height * side > 0 or abs(height) > 2 * longest_edge:
                    continue
                chain[depth + 1], room = other, above if height > 0 else below
                if abs(height) <= room and _fits(sweep, chain, depth, other, step, abs(height)):
                    if height and _is_empty(sweep, other, xs[other], level, xs[other], ys[other]):
                        pending.append((other, depth + 1))
                    if depth and _fits(sweep, chain, depth, other, step + abs(height), 0):
                        output, used = _keep(sweep, chain[: depth + 2], 0, output, used)
                if depth and step and height:
                    for extra in _on_short_leg(
                        sweep, chain, depth, min(room, abs(height) - 1), longest_edge
                    ):
                        chain[depth + 2] = extra
                        output, used = _keep(sweep, chain[: depth + 3], 1, output, used)
    return output[:used]


@kernel
def _fits(sweep: Sweep, chain: Ints, depth: int, terminal: int, edge: int, other_edge: int) -> bool:
    """Tell whether no edge from the chain to `terminal`, new ones too, reaches a bottleneck."""
    xs, ys, (places, longest, logarithms) = sweep
    edge = max(edge, other_edge)
    for position in range(depth, -1, -1):
        own = chain[position]
        if max(edge, abs(ys[own] - ys[chain[0]])) >= bottleneck(
            places, longest, logarithms, own, terminal
        ):
            return False
        edge = max(edge, xs[own] - xs[chain[max(position - 1, 0)]])
    return True


@kernel
def _is_too_long(sweep: Sweep, chain: Ints) -> bool:
    """Tell whether spanning-tree edges can replace all that lies before the last terminal's arm."""
    length = sweep.xs[chain[-1]] - sweep.xs[chain[0]]
    for own in chain[:-1]:
        length += abs(sweep.ys[own] - sweep.ys[chain[0]])
    return length >= spanning_length(sweep.tree, chain)


@kernel
def _is_empty(sweep: Sweep, near: int, x1: int, y1: int, x2: int, y2: int) -> bool:
    """Tell whether no terminal is nearer to both ends of an edge than they are to each other."""
    xs, ys, length = sweep.xs, sweep.ys, abs(x1 - x2) + abs(y1 - y2)
    for direction in (-1, 1):
        other = near
        while 0 <= other < len(xs) and abs(2 * xs[other] - x1 - x2) <= length:
            x, y = xs[other], ys[other]
            if abs(x - x1) + abs(y - y1) < length and abs(x - x2) + abs(y - y2) < length:
                return False
            other += direction
    return True


@kernel
def _on_short_leg(sweep: Sweep, chain: Ints, depth: int, room: int, reach: int) -> list[int]:
    """Return terminals beyond the tip that may hang on the short leg, within `room`."""
    xs, ys, (places, longest, logarithms) = sweep
    last, tip, level, found = chain[depth], chain[depth + 1], ys[chain[0]], [depth][:0]
    height, step, side = abs(ys[tip] - level), xs[tip] - xs[last], 1 if ys[tip] > level else -1
    if height - room > bottleneck(places, longest, logarithms, last, tip):
        return found
    for extra in range(tip + 1, len(xs)):
        arm, at = xs[extra] - xs[tip], side * (ys[extra] - level)
        if arm > reach:
            break
        farthest = max(abs(at), abs(at - height))
        if farthest < arm:
            reach = min(reach, arm + farthest)
        if (
            arm
            and 0 < at <= room
            and max(arm, height - at) <= bottleneck(places, longest, logarithms, tip, extra)
        ):
            if _fits(sweep, chain, depth, extra, step + at, arm) and _fits(
                sweep, chain, depth, tip, step + at, height - at
            ):
                found.append(extra)
    return found


@kernel
def _keep(sweep: Sweep, chain: Ints, forked: int, output: Ints, used: int) -> tuple[Ints, int]:
    """Append the tree if it may be needed."""
    count, length = len(chain), sweep.xs[chain[-1]] - sweep.xs[chain[0]]
    for position in range(count - forked):
        length += abs(sweep.ys[chain[position]] - sweep.ys[chain[0]])
    if not is_needed(sweep, chain, forked, length):
        return output, used
    output = grown(output, used + count + 3)
    output[used], output[used + 1], output[used + 2] = count, length, forked
    for position in range(count):
        output[used + 3 + position] = chain[position]
    return output, used + count + 3
