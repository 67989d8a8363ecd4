"""What the searches of one solve share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from bnp import Deadline


@dataclass(frozen=True)
class Means:
    """The clock, the random numbers, whether to reduce, and the time of each step so far."""

    deadline: Deadline
    rng: np.random.Generator
    reductions: bool
    statistics: dict[str, dict[str, float]] = field(default_factory=dict)

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        """Count the block as one call of `step`."""
        start, entry = (
            time.perf_counter(),
            self.statistics.setdefault(step, {"seconds": 0, "calls": 0}),
        )
        yield
        entry["seconds"] += time.perf_counter() - start
        entry["calls"] += 1

    def within_step(self) -> "Means":
        """Return the means of a search whose time belongs to the step that starts it."""
        return Means(self.deadline, self.rng, self.reductions)
