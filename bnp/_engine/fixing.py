"""Reduced-cost fixing of integer master variables."""

from dataclasses import dataclass

import numpy as np

from bnp._engine.master import Master
from bnp._engine.objective import slack
from bnp._tolerances import LP_NOISE
from bnp.kernels import Floats, Ints


@dataclass(frozen=True)
class Fixing:
    """An LP optimum: moving variable `positions[i]` off its bound `at[i]` costs `rates[i]` a unit.

    It holds in the whole subtree, and fixes more as the incumbent gets better.
    """

    value: float
    positions: Ints
    at: Floats
    rates: Floats

    @classmethod
    def of(cls, master: Master) -> "Fixing":
        """Read the master's optimum, for which no column may have a negative reduced cost."""
        program, domain = master.program, master.domain
        rates = master.reduced_costs[: len(program.master)]
        at = np.where(rates > 0, domain.lower, domain.upper)
        telling = program.integer[program.master] & (np.abs(rates) > LP_NOISE) & np.isfinite(at)
        positions = np.flatnonzero(telling & (domain.lower < domain.upper))
        return cls(master.value, positions, at[positions], rates[positions])

    def narrow(self, lower: Floats, upper: Floats, cutoff: float) -> tuple[Floats, Floats]:
        """Return the bounds that all solutions below `cutoff` keep."""
        room = max(0.0, cutoff - self.value) + 100 * slack(self.value)
        steps, rising = np.floor(room / np.abs(self.rates)), self.rates > 0
        lower, upper = lower.copy(), upper.copy()
        upper[self.positions] = np.minimum(
            upper[self.positions], np.where(rising, self.at + steps, np.inf)
        )
        lower[self.positions] = np.maximum(
            lower[self.positions], np.where(rising, -np.inf, self.at - steps)
        )
        return lower, upper
