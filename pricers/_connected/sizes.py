"""Splits a pricing problem by the number of vertices, where the windows leave only a few.

If all vertices weigh about the same, a Lagrangian bound mixes sets that are one vertex too small
with sets that fit, and the search must enumerate all that lie between. With the size fixed, what
all weights and costs have in common drops out, and the multipliers work on the differences.
"""

from collections.abc import Callable

import numpy as np

from bnp.pricers._connected.spec import Windows
from bnp.pricers._connected.work import Work

_MOST_SIZES = 4


class BySize:
    """Calls a pricing function once per size. One window needs no split: labels handle it."""

    def __init__(self, windows: Windows) -> None:
        self._whole = weights, least, most = windows
        ascending = np.sort(weights, axis=0)
        fits = (ascending[::-1].cumsum(axis=0) >= least) & (ascending.cumsum(axis=0) <= most)
        sizes = (1 + np.flatnonzero(fits.all(axis=1))).tolist()
        sizes = sorted(sizes, key=lambda size: abs(2 * size - sizes[0] - sizes[-1]))
        self._parts = {
            size: Windows(
                np.column_stack((np.ones(len(weights)), weights - ascending[0])),
                np.append(size, least - size * ascending[0]).clip(0),
                np.append(size, most - size * ascending[0]).clip(0),
            )
            for size in (sizes if len(least) > 1 and len(sizes) <= _MOST_SIZES else ())
        }

    def __call__(self, price: Callable[[Windows, Work], None], work: Work) -> None:
        if not self._parts:
            price(self._whole, work)
            return
        ordered, least = np.sort(work.costs, axis=1), np.full(len(work.costs), np.inf)
        for size, windows in self._parts.items():
            shift = ordered[:, size - 1]
            thresholds = work.values - size * shift
            own = work._replace(
                costs=work.costs - shift[:, None],
                values=thresholds.copy(),
                bounds=np.full(len(shift), -np.inf),
            )
            price(windows, own)
            # A block that is proved has its value as its bound, whatever the shift has rounded.
            np.copyto(work.values, own.values + size * shift, where=own.values < thresholds)
            proved = np.where(own.bounds >= own.values, work.values, -np.inf)
            least = np.minimum(least, np.maximum(proved, own.bounds + size * shift))
        work.bounds[:] = least
