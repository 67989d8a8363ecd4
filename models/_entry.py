"""The one-call entry of a model."""

import inspect
from collections.abc import Callable
from typing import Any

import bnp


def run(model: bnp.Model, make: Callable[..., Any], *data: Any, **options: Any) -> bnp.Result[Any]:
    """Make an instance of `data` and of the `options` that `make` takes; solve with the rest."""
    own = {key: options.pop(key) for key in inspect.signature(make).parameters.keys() & options}
    return model.run(make(*data, **own), **options)
