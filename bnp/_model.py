"""How a model presents itself to the command line and to benchmarks."""

import dataclasses
import functools
import inspect
import math
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from bnp._deadline import Abandonable, Deadline, Stopped
from bnp._errors import InputError, VerificationError
from bnp._modelling.options import Options
from bnp._modelling.point import Point
from bnp._modelling.result import Result
from bnp._parameters import check_kinds, kinds_of, unknown_option
from bnp._problem import Problem
from bnp._reporting import announced, reported
from bnp._status import Status
from bnp.io import _state
from bnp.io._digest import digest
from bnp.kernels import is_set


class Formulation(NamedTuple):
    """A problem, and the function that turns its solutions into a model's own terms."""

    problem: Problem
    decode: Callable[[Point], Any]

    def solve(self, options: Options) -> Result[Any]:
        """Solve the problem and decode its solution."""
        return self.problem.solve(options).map(self.decode)


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model's functions. Register one under the entry-point group ``bnp.models``.

    The keyword-only parameters of `read`, `solve` and `generate` that are annotated as
    ``Annotated[type, "help text"]`` become options of the command line.

    Attributes
    ----------
    summary
        One line for ``bnp models``.
    read
        ``read(path, **options)`` returns an instance, or raises `InputError`.
    solve
        ``solve(instance, options, **model_options)`` returns a `Result` whose solution is a
        dictionary that JSON can hold. The clock, ``options.clock``, is running.
    verify
        ``verify(instance, solution)`` returns the solution's value, or raises `VerificationError`.
    maximize
        Whether greater values are better; or a function that tells this of an instance.
    compact
        ``compact(instance)`` returns the `Formulation` of the compact twin, a plain MIP.
    generate
        ``generate(seed, **options)`` returns the text of an instance file.
    plot
        ``plot(instance, solution, axes)`` draws on Matplotlib axes.
    exports
        Further output files: for each option name, a function from instance and solution to
        the file's text. Its docstring is the option's help.
    writers
        Output files that are not text: for each option name, a function from instance and path.
        It is called before the solve, may raise `InputError`, and returns the function that
        writes a solution. Its docstring is the option's help.
    inputs
        ``inputs(instance)`` returns the files that `read` has used, if it finds some by itself.
        The command line writes nothing over them.
    former_defaults
        For options that `read` has gained, the values under which it reads as it did before. They
        apply when a stored result that lacks them is verified.
    """

    summary: str
    read: Callable[..., Any]
    solve: Callable[..., Result[Any]]
    verify: Callable[[Any, Any], float]
    maximize: bool | Callable[[Any], bool] = False
    compact: Callable[[Any], Formulation] | None = None
    generate: Callable[..., str] | None = None
    plot: Callable[[Any, Any, Any], None] | None = None
    exports: Mapping[str, Callable[[Any, Any], str]] = field(default_factory=dict)
    writers: Mapping[str, Callable[[Any, Path], Callable[[Any], None]]] = field(
        default_factory=dict
    )
    inputs: Callable[[Any], Iterable[Path]] | None = None
    former_defaults: Mapping[str, Any] = field(default_factory=dict)

    def maximizes(self, instance: Any) -> bool:
        """Tell whether greater values are better for `instance`."""
        return self.maximize(instance) if callable(self.maximize) else self.maximize

    def run(self, instance: Any, *, formulation: str = "default", **keywords: Any) -> Result[Any]:
        """Solve `instance` and verify the solution.

        `keywords` are those of `Options` and of `solve`; `formulation` may be ``"compact"``.
        """
        if formulation != "default" and not (formulation == "compact" and self.compact):
            offered = "'default' or 'compact'" if self.compact else "'default' for this model"
            raise InputError(f"the formulation is {offered}, not {formulation!r}")
        # A model may have a ``verbose`` of its own, which it keeps.
        kept = inspect.signature(self.solve).parameters.keys() & {"verbose"}
        shared = Options.__dataclass_fields__.keys() - kept
        common = {key: keywords.pop(key) for key in shared & keywords.keys()}
        self._check_own(keywords, formulation)
        if any(isinstance(common.get(key), _state.PATHS) for key in ("save", "start", "known")):
            common.setdefault("identity", digest(instance))
            _open_files(common)
        is_set(Deadline().flag)  # The first kernel starts Numba, which is no part of the solve.
        solve = functools.partial(self.solve, instance, **keywords)
        if self.compact and formulation == "compact":
            solve = functools.partial(_solve_compact, self.compact, instance)
        with Options(**common).started() as options:
            result = reported(solve, options)
        if result.objective is not None:
            result = self._within_cutoff(instance, self._verified(instance, result), options.cutoff)
        return announced(result, options)

    def _check_own(self, keywords: Mapping[str, Any], formulation: str) -> None:
        """Refuse what would be ignored, such as a misspelt name or choice."""
        declared = inspect.signature(self.solve).parameters
        takes_any = any(own.kind is own.VAR_KEYWORD for own in declared.values())
        choices = kinds_of(self.solve) if keywords else {}
        for key, value in keywords.items():
            if key not in declared and not takes_any:
                raise unknown_option(key, [*list(declared)[2:], *Options.__dataclass_fields__])
            if typing.get_origin(choices.get(key)) is Literal:
                check_kinds({key: value}, choices)
            if formulation == "compact" and key in declared and value != declared[key].default:
                raise InputError(f"the option {key!r} does not apply to the compact formulation")

    def _within_cutoff(
        self, instance: Any, result: Result[Any], cutoff: float | None
    ) -> Result[Any]:
        """A model may find its solution outside the engine, where no cutoff applies."""
        sign, value = -1 if self.maximizes(instance) else 1, result.objective
        if cutoff is None or value is None or sign * value < sign * cutoff:
            return result
        result = dataclasses.replace(result, solution=None, objective=None)
        if result.bound is not None and sign * result.bound >= sign * cutoff:
            return dataclasses.replace(result, status=Status.INFEASIBLE, bound=None)
        return result

    def _verified(self, instance: Any, result: Result[Any]) -> Result[Any]:
        """Report the verifier's value. A decoded solution may beat an incumbent, never a bound."""
        value = self.verify(instance, result.solution)
        claimed = result.objective
        bound = result.bound
        assert claimed is not None
        sign = -1 if self.maximizes(instance) else 1
        if sign * value > sign * claimed and not agree(value, claimed):
            raise VerificationError(f"the solution is worth {value}, not {claimed}")
        if bound is not None and sign * value < sign * bound and not agree(value, bound):
            raise VerificationError(f"the solution is worth {value}, beyond the bound {bound}")
        if bound is not None and (bound == claimed or sign * bound > sign * value):
            bound = value
        return dataclasses.replace(result, objective=value + 0.0, bound=bound)


def _solve_compact(
    compact: Callable[[Any], Formulation], instance: Any, options: Options
) -> Result[Any]:
    """Building the rows counts as a plugin's work, which is ended if it overstays the deadline."""
    try:
        with Abandonable(options.clock):
            formulation = compact(instance)
    except Stopped:
        return Result(options.clock.reason or Status.TIME_LIMIT)
    return formulation.solve(options)


def _open_files(options: Mapping[str, Any]) -> None:
    """Refuse a wrong file before any work, and write one even if no problem is ever solved."""
    identity = digest(options["identity"])
    for path in (options.get("start"), options.get("known")):
        if isinstance(path, _state.PATHS):
            _state.load(path, identity)
    if options.get("save"):
        _state.update(options["save"], identity, {})


def agree(first: float, second: float) -> bool:
    """Tell whether two computations of one objective value agree."""
    return math.isclose(first, second, rel_tol=1e-6, abs_tol=1e-9)
