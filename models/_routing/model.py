"""Puts the shared parts together."""

from collections.abc import Callable

import bnp
from bnp.models._routing import compact, export, formulation, plot, verify
from bnp.models._routing.instance import Instance


def routing_model(
    summary: str, read: Callable[..., Instance], generate: Callable[..., str]
) -> bnp.Model:
    """Return the model that has this reader and this generator."""
    return bnp.Model(
        summary=summary,
        read=read,
        solve=formulation.solve,
        verify=verify.verify,
        compact=compact.compact,
        generate=generate,
        plot=plot.plot,
        exports={"sol": export.sol_text},
    )
