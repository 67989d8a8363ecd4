"""Tries a plugin against enumeration on small random inputs, and reports the smallest that fails.

Each function takes `make`, which builds one random case of a given size, and raises
`bnp.CheckError`. Sizes go up from 1, so the first failure is at the least size.
"""

from bnp.testing._plugins import check_branching, check_separator
from bnp.testing._pricers import check_pricer

__all__ = ["check_branching", "check_pricer", "check_separator"]
