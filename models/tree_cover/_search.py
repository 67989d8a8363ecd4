"""The primal search: a dive on the approximate LP, and then better covers of a few parts at a time.

A window of adjacent parts is annealed, or covered anew by a dive and then annealed, or re-solved
exactly. All work is counted in windows, so a run repeats.
"""

import copy
import math
from collections.abc import Callable

import numpy as np

import bnp
from bnp.kernels import Floats, Ints
from bnp.lp import CoveringProgram
from bnp.models.tree_cover._annealing import anneal
from bnp.models.tree_cover._neighbourhoods import Cover, Guide, Window
from bnp.models.tree_cover._parts import Network, as_sets, costs_of
from bnp.models.tree_cover._relaxation import Relaxation

_FIRST_PRICES = 0.2  # Of what a greedy cover costs. Prices rise faster than pricing cuts them back.
# Small windows are quick, and large ones reach further, so their size is drawn.
_FEWEST_PARTS, _MOST_PARTS, _MOST_ITEMS = 4, 12, 600
_SWEEPS = 300  # Of annealing, which then takes about as long as a dive.
_FIRST_ROUNDS = 10  # Of a window's LP. It starts from the whole one, and has not far to go.
_ANNEALING_GAIN = 1.03  # A dive goes on while it is within this factor of the window's cost.
# Exact re-solves take ten times as long, so they are for small windows, when dives have failed.
_EXACT_PARTS, _EXACT_ITEMS, _FUTILE_BEFORE_EXACT = 5, 150, 16
_LEAST_GAIN = 1e-9  # Of a window's cost. Less is rounding.

ExactSolve = Callable[[Window, CoveringProgram], list[Ints] | None]
"""Returns a cheaper cover of a window if it finds one. The program has parts to start from."""


class Search:
    """Holds the approximate LP and the best cover. It starts from `parts`, which may be no cover.

    Attributes
    ----------
    cover
        The best so far, or None.
    futile
        The windows in a row that have gained nothing.
    """

    def __init__(
        self, network: Network, parts: list[Ints], exactly: ExactSolve, options: bnp.Options
    ) -> None:
        self._network, self._exactly = network, exactly
        self._rng = np.random.default_rng(options.seed)
        self._random = self._rng.integers(2**62, size=1)
        self.cover: Cover | None = None
        self.futile = self._windows = 0
        self.adopt(parts)
        sets, sizes = as_sets(network, parts), network.masses / (network.masses.sum() or 1.0)
        scale = sets.costs.sum() or network.masses.sum() * np.ptp(network.demands)
        program = CoveringProgram(_FIRST_PRICES * scale * sizes)
        program.add(sets)
        self.relaxation = Relaxation(network, program, self._rng, options.clock)
        self._guide = Guide(network, program)

    @property
    def cost(self) -> float:
        """Of the best cover; infinite without one."""
        return self.cover.cost if self.cover else math.inf

    @property
    def parts(self) -> int:
        """The number of parts in the best cover; 0 without one."""
        return len(self.cover.parts) if self.cover else 0

    def adopt(self, parts: list[Ints]) -> bool:
        """Take `parts` as the best cover if they are that, and tell whether they were."""
        sets = as_sets(self._network, parts)
        is_cover = np.bincount(sets.items, minlength=len(self._network.weights)).all()
        if is_better := bool(is_cover and math.fsum(sets.costs) < self.cost):
            self.cover, self.futile = Cover(self._network, parts), 0
        return is_better

    def relax(self, rounds: int) -> Floats:
        """Go on with the LP, and return its prices."""
        prices = self.relaxation.improve(rounds)
        self._guide = Guide(self._network, self.relaxation.program)
        return prices

    def dive(self) -> bool:
        """Dive on the whole LP, and tell whether that gave a better cover."""
        program = copy.deepcopy(self.relaxation.program)
        parts = Relaxation(self._network, program, self._rng, self.relaxation.deadline).dive()
        self._windows = 0
        return parts is not None and self.adopt(parts)

    def improve(self) -> bool:
        """Try one window, and tell whether it has made the cover cheaper."""
        if self.cover is None or self.relaxation.deadline.expired:
            return False
        window, parts = self._covered_anew(self.cover)
        self._windows, self.futile = self._windows + 1, self.futile + 1
        if parts and costs_of(window.network, parts).sum() < window.cost * (1 - _LEAST_GAIN):
            self.cover.replace(window, parts)
            self.futile = 0
        return not self.futile

    def _covered_anew(self, cover: Cover) -> tuple[Window, list[Ints] | None]:
        if (self.futile + 1) % _FUTILE_BEFORE_EXACT == 0:
            window = self._guide.choose(cover, _EXACT_PARTS, _EXACT_ITEMS, self._rng)
            if window.needed.sum() <= _EXACT_ITEMS and (relaxation := self._relaxed(window)):
                return window, self._exactly(window, relaxation.program)
        size = int(self._rng.integers(_FEWEST_PARTS, _MOST_PARTS + 1))
        window = self._guide.choose(cover, size, _MOST_ITEMS, self._rng)
        parts: list[Ints] | None = window.parts
        # A greedy cover and the last parts of a dive are poor, and annealing mends them fastest.
        if self._windows * _FEWEST_PARTS >= len(cover.parts):
            relaxation = self._relaxed(window)
            parts = relaxation.dive(_ANNEALING_GAIN * window.cost) if relaxation else parts
        if parts:
            stop = self.relaxation.deadline.flag
            parts = anneal(window.network, window.needed, parts, _SWEEPS, self._random, stop)
        return window, parts

    def _relaxed(self, window: Window) -> Relaxation | None:
        program = self._guide.program(window)
        if not program.prices.any():
            return None
        relaxation = Relaxation(window.network, program, self._rng, self.relaxation.deadline)
        relaxation.improve(_FIRST_ROUNDS)
        return relaxation
