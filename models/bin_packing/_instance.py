"""A validated bin-packing instance."""

from numpy.typing import ArrayLike

from bnp import InputError
from bnp.io import number, numbers

MAX_COPIES = 10_000_000


class Instance:
    """Items with `sizes`, each wanted `demands` times, and bins of one `capacity`."""

    def __init__(self, sizes: ArrayLike, capacity: float, demands: ArrayLike = 1) -> None:
        self.sizes = numbers(sizes, "sizes", (None,), least=0)
        self.capacity = number(capacity, "the capacity", least=0)
        self.demands = numbers(demands, "demands", self.sizes.shape, least=0, whole=True).astype(
            int
        )
        if self.demands.sum() > MAX_COPIES:
            raise InputError(f"the demands add up to more than the limit of {MAX_COPIES}")
