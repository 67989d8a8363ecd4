"""A validated bin-packing instance, its reader and its generator."""

from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from bnp import InputError
from bnp.io import Tokens, naming, number, numbers, read_text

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


def read(path: Path) -> Instance:
    """Read BPPLIB's format: a count, the capacity, and per line a size and perhaps its demand."""
    with naming(path):
        tokens = Tokens(read_text(path))
        count, capacity = tokens.count("the number of items"), tokens.number("the capacity", 0)
        width = tokens.left_on_line() if count else 1
        if width != 2 or (count == 2 == len(tokens)):
            sizes, demands = tokens.numbers(count, "a size", 0), np.ones(count)
        else:
            sizes, demands = np.empty((2, count))
            for item in range(count):
                if len(tokens) and tokens.left_on_line() != 2:
                    raise InputError(f"line {tokens.line}: expected a size and its demand")
                sizes[item], demands[item] = tokens.number("a size", 0), tokens.integer("a demand")
        tokens.finish(f"the {count} items")
        return Instance(sizes, capacity, demands)


def generate(
    seed: int,
    *,
    items: Annotated[int, "The number of items."] = 120,
    capacity: Annotated[int, "The capacity of a bin."] = 150,
    smallest: Annotated[int, "The least size."] = 20,
    largest: Annotated[int, "The greatest size."] = 100,
) -> str:
    """Return uniform sizes; the defaults are those of Falkenauer's class U."""
    if not (1 <= items <= MAX_COPIES and 1 <= smallest <= largest <= capacity <= 10**15):
        raise InputError("expected --items from 1, and 1 <= --smallest <= --largest <= --capacity")
    sizes = np.sort(np.random.default_rng(seed).integers(smallest, largest + 1, items))[::-1]
    return "".join(f"{value}\n" for value in (items, capacity, *sizes))
