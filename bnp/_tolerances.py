"""Every tolerance of the engine.

Those on costs apply after the objective is scaled so that its small coefficients are near 1.
"""

INTEGRALITY = 1e-6
"""A value this close to an integer counts as that integer."""

FEASIBILITY = 1e-6
"""A row may be violated by this much, relative to its side where that exceeds 1."""

LP = 1e-8
"""Primal and dual feasibility asked of the LP solver."""

REDUCED_COST = 1e-7
"""A column improves the LP if its reduced cost is below minus this."""

LP_NOISE = 1e-5
"""The most negative reduced cost that is blamed on rounding when a column is in the LP."""

OPTIMALITY = 1e-9
"""A bound this close to the incumbent, relative to its value, proves it optimal."""

OPTIMALITY_ABSOLUTE = 1e-6
"""The same as an absolute distance."""

CHECK = 1e-5
"""The checker lets costs differ by this much, relative to the largest cost of a variable."""

ZERO = 1e-10
"""Smaller weights and coefficients are rounding errors."""
