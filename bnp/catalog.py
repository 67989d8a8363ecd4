"""The installed models by name, and their runs as the records that result files hold."""

import functools
import inspect
import math
import os
import platform
import types
import typing
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from bnp._errors import InputError, VerificationError
from bnp._model import Model, agree
from bnp._options import Options
from bnp._result import Result, Status
from bnp.io import Json

__all__ = [
    "Parameter",
    "check_options",
    "load",
    "names",
    "parameters",
    "read",
    "record",
    "verify",
    "versions",
]

RESULT_FORMAT = 1
_NOT_DATA = "listener", "cancel", "deadline", "scip_setup", "identity", "known", "save", "start"


class Parameter(NamedTuple):
    """An option of a model's function; `default` is ``inspect.Parameter.empty`` if it has none."""

    kind: Any
    default: Any
    help: str


def names() -> list[str]:
    """Return the names under the entry-point group ``bnp.models``."""
    return sorted(metadata.entry_points(group="bnp.models").names)


def load(name: str) -> Model:
    """Return the model of this name."""
    if name not in names():
        raise InputError(f"there is no model {name!r}; the models are {', '.join(names())}")
    model = metadata.entry_points(group="bnp.models")[name].load()
    if not isinstance(model, Model):
        raise InputError(f"the entry point of {name!r} is not a bnp.Model")
    return model


def parameters(function: Callable[..., Any]) -> dict[str, Parameter]:
    """Return the keyword-only parameters that are annotated with a help text."""
    hints = typing.get_type_hints(function, include_extras=True)
    return {
        name: Parameter(hint.__origin__, parameter.default, hint.__metadata__[0])
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
        and typing.get_origin(hint := hints.get(name, Any)) is Annotated
    }


@functools.cache
def _common_kinds() -> dict[str, Any]:
    kinds = typing.get_type_hints(Options) | {"formulation": Literal["default", "compact"]}
    return {key: kind for key, kind in kinds.items() if key not in _NOT_DATA}


def check_options(model: Model, options: Mapping[str, Any]) -> None:
    """Raise unless `model`, or the engine, takes each of `options`."""
    kinds = dict(_common_kinds())
    kinds |= {key: p.kind for key, p in (parameters(model.read) | parameters(model.solve)).items()}
    for key, value in options.items():
        if key not in kinds:
            raise InputError(f"the model has no option {key!r}; it has {', '.join(sorted(kinds))}")
        if not _fits(value, kinds[key]):
            raise InputError(f"the option {key!r} cannot be {value!r}")


def read(
    model: Model, path: str | os.PathLike[str], options: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """Read an instance with those `options` that are the reader's; return it and the others."""
    own = parameters(model.read)
    for name, parameter in own.items():
        if not _fits(value := options.get(name, parameter.default), parameter.kind):
            fault = "is missing" if value is inspect.Parameter.empty else f"cannot be {value!r}"
            raise InputError(f"the option {name!r} {fault}")
    instance = model.read(Path(path), **{name: options[name] for name in own if name in options})
    return instance, {name: value for name, value in options.items() if name not in own}


def record(name: str, options: Mapping[str, Any], result: Result[Any]) -> dict[str, Any]:
    """Return the contents of a result file."""
    fields = "objective", "bound", "gap", "root_lp", "seconds", "nodes", "statistics"
    return {
        "format": RESULT_FORMAT,
        "model": name,
        "options": {key: _plain(value) for key, value in options.items()},
        "versions": versions(),
        "status": result.status.value,
        "message": result.message,
        **{field: getattr(result, field) for field in fields},
        "solution": result.solution,
    }


def verify(name: str, path: str | os.PathLike[str], stored: Json) -> float | None:
    """Check a stored result against the instance in `path`; return its value if it has one."""
    if stored["format"].integer() > RESULT_FORMAT:
        raise InputError(f"format {stored['format'].value} needs a later release of bnp")
    if stored["model"].label() != name:
        raise InputError(f"this is a result of {stored['model'].label()!r}, not of {name!r}")
    model = load(name)
    options = stored.get("options", {}).members()
    instance, _ = read(model, path, {k: _unplain(v) for k, v in options.items()})
    optimal = stored["status"].value == Status.OPTIMAL
    if "solution" not in stored:
        if optimal or "objective" in stored:
            raise VerificationError("the result claims a value but holds no solution")
        return None
    if stored["status"].value in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise VerificationError(f"the result is {stored['status'].value} but holds a solution")
    try:
        value = model.verify(instance, stored["solution"].value)
    except InputError as error:
        raise VerificationError(str(error)) from None
    if not agree(value, claimed := stored["objective"].number()):
        raise VerificationError(f"the solution is worth {value:.10g}, not {claimed:.10g}")
    if "bound" in stored and not agree(value, bound := stored["bound"].number()):
        if optimal or (bound < value) == model.maximizes(instance):
            raise VerificationError(
                f"the bound {bound:.10g} contradicts the solution or the status"
            )
    return value


def versions() -> dict[str, str]:
    """Return the versions of what decides a run."""
    found = {name: metadata.version(name) for name in ("bnp", "pyscipopt", "numba", "numpy")}
    return found | {"python": platform.python_version()}


def _plain(value: Any) -> Any:
    if isinstance(value, Path) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return value


def _unplain(value: Any) -> Any:
    return float(value) if value in ("inf", "-inf") else value


def _fits(value: Any, kind: Any) -> bool:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return any(_fits(value, argument) for argument in arguments)
    if origin is Literal:
        return value in arguments
    if origin is list:
        return isinstance(value, list) and all(_fits(item, arguments[0]) for item in value)
    accepted: Any = {float: int | float, Path: str | Path}.get(kind, origin or kind)
    return isinstance(value, accepted)
