"""The tests on a finished full Steiner tree, as it has grown and with its corner flipped.

A tree is a `chain` of terminals from the root on. Junction ``j`` serves terminal ``j + 1``; the
first also serves the root, and the last the last terminal. An *arm* joins a terminal to its
junction, and *link* ``j`` joins junctions ``j - 1`` and ``j``.
"""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Ints, kernel
from bnp.models.steiner._bottlenecks import Bottlenecks, bottleneck, spanning_length


class Sweep(NamedTuple):
    """The terminals in ascending order of x; `tree` is indexed in this order too."""

    xs: Ints
    ys: Ints
    tree: Bottlenecks


@kernel
def is_needed(sweep: Sweep, chain: Ints, forked: int, length: int) -> bool:
    """Tell whether the tree passes all tests.

    Flipping the corner slides the long leg to the level of the last terminal, at no cost. If it
    meets a terminal on the way, the tree falls into smaller ones.
    """
    xs, ys, _ = sweep
    count, level, shift = len(chain), ys[chain[0]], ys[chain[-1]] - ys[chain[0]]
    for own in chain[1 : count - 1 - forked]:
        if (ys[own] > level) == (shift > 0) and abs(ys[own] - level) <= abs(shift):
            return False
    if length >= spanning_length(sweep.tree, chain):
        return False

    at_x, at_y = np.empty(count - 2, np.int64), np.full(count - 2, level)
    for junction in range(count - 2):
        at_x[junction] = xs[chain[junction + 1]]
    at_y[-1] += forked * shift
    if _is_beaten(sweep, chain, at_x, at_y):
        return False
    for junction in range(int((ys[chain[1]] > level) != (shift > 0)), count - 2):
        at_y[junction] = level + shift
    return not _is_beaten(sweep, chain, at_x, at_y)


@kernel
def _is_beaten(sweep: Sweep, chain: Ints, at_x: Ints, at_y: Ints) -> bool:
    """Tell whether an edge reaches a bottleneck across it, or another terminal has a shortcut."""
    xs, ys, (places, longest, logarithms) = sweep
    count, last = len(chain), len(at_x) - 1
    arms, links, widest = np.empty(count, np.int64), np.full(last + 1, 0), 0
    for own in range(count):
        junction = min(max(own - 1, 0), last)
        before = max(junction - 1, 0)
        arms[own] = abs(xs[chain[own]] - at_x[junction]) + abs(ys[chain[own]] - at_y[junction])
        links[junction] = at_x[junction] - at_x[before] + abs(at_y[junction] - at_y[before])
        widest, between = max(widest, arms[own], links[junction]), arms[own]
        for earlier in range(own - 1, -1, -1):
            between = max(between, links[earlier] if earlier < junction + 1 else 0)
            limit = bottleneck(places, longest, logarithms, chain[earlier], chain[own])
            if max(between, arms[earlier]) >= limit:
                return True

    first, to_arm, to_link = chain[0], arms.copy(), links.copy()
    while first and xs[first - 1] > xs[chain[0]] - widest:
        first -= 1
    for other in range(first, len(xs)):
        x, y, spoils = xs[other], ys[other], True
        if x >= xs[chain[-1]] + widest:
            break
        if abs(y - at_y[0]) >= 3 * widest:
            continue
        for own in range(count):
            junction, spoils = min(max(own - 1, 0), last), spoils and chain[own] != other
            before, end_x, end_y = max(junction - 1, 0), at_x[junction], at_y[junction]
            to_arm[own] = _to_box(x, y, xs[chain[own]], ys[chain[own]], end_x, end_y)
            to_link[junction] = _to_box(x, y, at_x[before], at_y[before], end_x, end_y)
        for own in range(count):  # The rest of the tree may join it to any one of them.
            spoils = spoils and _has_shortcut(own, arms, links, to_arm, to_link)
        if spoils:
            return True
    return False


@kernel
def _has_shortcut(own: int, arms: Ints, links: Ints, to_arm: Ints, to_link: Ints) -> bool:
    """Tell whether some edge is nearer than the longest edge between it and `own` is long."""
    junctions = len(links)
    start = min(max(own - 1, 0), junctions - 1)
    for direction in (-1, 1):
        junction, behind = start, arms[own]
        while True:
            for other in range(
                junction + (junction > 0), junction + 2 + (junction == junctions - 1)
            ):
                if other != own and to_arm[other] < behind:
                    return True
            junction += direction
            if not 0 <= junction < junctions:
                break
            link = max(junction, junction - direction)
            if to_link[link] < behind:
                return True
            behind = max(behind, links[link])
    return False


@kernel
def _to_box(x: int, y: int, x1: int, y1: int, x2: int, y2: int) -> int:
    """Return the distance to an edge, which may take any staircase between its ends."""
    return max(min(x1, x2) - x, x - max(x1, x2), 0) + max(min(y1, y2) - y, y - max(y1, y2), 0)
