"""Every tolerance of the engine. docs/numerics.md explains how they work together.

Those on costs apply after the objective is scaled so that its small differences are near 1.
"""

ROUNDING = 2.0**-50
"""The error of a computed sum, relative to the sizes of its terms: four units in the last place."""

INTEGRALITY = 1e-6
"""A value this close to an integer counts as that integer."""

FEASIBILITY = 1e-6
"""A row may be violated by this much, times its largest coefficient where that is below 1."""

STRICT_FEASIBILITY = 1e-9
"""What the engine asks of its own solutions, for as long as solving more carefully may help."""

RELATIVE_FEASIBILITY = 1e-13
"""A row may also be violated by this share of the sizes of its terms."""

LP = 1e-8
"""Primal and dual feasibility asked of the LP solver."""

TIGHT_LP = 1e-10
"""The same where the first answer has not proved enough. SoPlex takes nothing smaller."""

REDUCED_COST = 1e-7
"""A column improves the LP if its reduced cost is below minus this. Bounds are charged for it."""

FINE_REDUCED_COST = 1e-12
"""The same, relative to a column's terms, where that charge would be too high."""

DUAL_NOISE = 1e-11
"""A reduced cost this small, relative to its terms, is what solving with a basis leaves of 0."""

OPTIMALITY = 1e-13
"""Objective values this close, relative to their size, count as equal."""

OPTIMALITY_ABSOLUTE = 1e-9
"""The same as a share of the smallest cost."""

CHECK = 1e-5
"""The checker lets costs differ by this much, relative to the largest cost of a variable."""

ZERO = 1e-10
"""Smaller weights of columns are rounding errors, unless the LP is solved in extended precision."""
