"""``bnp solve MODEL`` and ``bnp generate MODEL``, with options from the model's signatures."""

import functools
import inspect
import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import bnp
from bnp import _parameters, catalog
from bnp._display import print_summary, progress_display, say
from bnp._modelling.option_values import NodeOrder
from bnp._parameters import Parameter
from bnp.io import naming, write_atomically
from bnp.plots._canvas import require_matplotlib
from bnp.plots._files import check_image_name, write_image

_COMMON = {
    "time_limit": Parameter(float | None, None, "Stop after this many seconds."),
    "gap": Parameter(float, 0.0, "Stop at this relative gap, such as 0.01."),
    "node_limit": Parameter(int | None, None, "Stop after this many nodes."),
    "root_only": Parameter(bool, False, "Converge the root LP, run its heuristics, and stop."),
    "formulation": Parameter(Literal["default", "compact"], "default", "compact: the plain MIP."),
    "threads": Parameter(int, 1, "Threads for pricing."),
    "seed": Parameter(int, 0, "Seed of all random choices."),
    "trust_scip": Parameter(bool, False, "Take SCIP's proof, however far apart the numbers are."),
    "check": Parameter(bool, False, "Test each answer of each plugin; slow."),
    "known": Parameter(Path | None, None, "Check, and name what removes this saved solution."),
    "save": Parameter(Path | None, None, "Save the columns and the incumbent to this file."),
    "save_interval": Parameter(float, 30.0, "Seconds between saves."),
    "start": Parameter(Path | None, None, "Start from a saved file."),
    "smoothing": Parameter(bool, True, "Smooth the duals."),
    "column_pool": Parameter(bool, True, "Move idle columns out of the LP."),
    "strong_branching": Parameter(bool, True, "Try candidates before branching."),
    "node_selection": Parameter(NodeOrder | None, None, "The order of the open nodes."),
    "diving": Parameter(bool, True, "Dive for solutions."),
    "restricted_master": Parameter(bool, True, "Solve MIPs over the columns so far."),
    "reduced_cost_fixing": Parameter(bool, True, "Fix the variables that the gap rules out."),
    "enumeration": Parameter(bool, True, "List the columns within the gap, and solve their MIP."),
}

_OUTPUT = {
    "json": Parameter(Path | None, None, "Write the result to this file."),
    "quiet": Parameter(bool, False, "Show no progress."),
}


def solve_command(name: str, model: bnp.Model) -> Callable[..., None]:
    """Return the command that solves a file with `model`."""
    own = _parameters.parameters(model.read) | _parameters.parameters(model.solve)
    outputs = dict(_OUTPUT)
    # A model may have an option or an export of this name, which it keeps.
    if has_report := "report" not in own.keys() | model.exports.keys() | model.writers.keys():
        outputs["report"] = Parameter(Path | None, None, "Write an HTML page about the solve.")
    if model.plot:
        outputs["plot"] = Parameter(Path | None, None, "Draw the solution: .png, .svg or .pdf.")
    for option, export in {**model.exports, **model.writers}.items():
        outputs[option] = Parameter(Path | None, None, inspect.getdoc(export) or "")

    def solve(file: Path, **options: Any) -> None:
        quiet = options.pop("quiet")
        targets = {key: path for key in outputs if (path := options.pop(key, None)) is not None}
        _check_files(file, options, targets)
        if page := targets.pop("report", None) if has_report else None:
            require_matplotlib("--report")
        bnp.Options(**{key: options[key] for key in _COMMON if key != "formulation"})
        instance, keywords = catalog.read(name, file, options)
        if model.inputs:
            written = [*targets.values(), page, options["save"]]
            _check_targets(model.inputs(instance), filter(None, written))
        with naming(file):
            writers = {
                key: make(instance, targets[key])
                for key, make in model.writers.items()
                if key in targets
            }
        with nullcontext() if quiet else progress_display() as listener, naming(file):
            result = model.run(instance, listener=listener, **keywords)
        if "json" in targets:
            text = json.dumps(catalog.record(name, options, result), allow_nan=False)
            write_atomically(targets.pop("json"), text + "\n")
        print_summary(result)
        _write_solution(model, file, instance, result, targets, writers)
        if page:
            plot = model.plot and functools.partial(model.plot, instance)
            given = _given(options, own | _COMMON)
            bnp.plots.report(result, page, title=f"{name}: {file.name}", options=given, plot=plot)
        if result.status is bnp.Status.INTERRUPTED:
            raise typer.Exit(130)

    file = Annotated[Path, typer.Argument(help="The instance.", show_default=False)]
    return _with_options(solve, {"file": file}, own | _COMMON | outputs)


def _check_files(file: Path, options: Mapping[str, Any], targets: Mapping[str, Path]) -> None:
    """Refuse the outputs of a solve that could not be written, or that are also its inputs."""
    paths = {key: value for key, value in options.items() if isinstance(value, Path)}
    _check_targets([file, *paths.values()], targets.values())
    if "save" in paths:  # It may be the file to start from, but no other input.
        others = [path for key, path in paths.items() if key not in ("save", "start")]
        _check_targets([file, *others], [paths["save"]])
    if "plot" in targets:
        require_matplotlib("--plot")
        check_image_name(targets["plot"])


def _write_solution(
    model: bnp.Model,
    file: Path,
    instance: Any,
    result: bnp.Result[Any],
    targets: Mapping[str, Path],
    writers: Mapping[str, Callable[[Any], None]],
) -> None:
    """Write the picture and the model's exports."""
    for key, path in targets.items():
        if result.solution is None:
            say(f"bnp: there is no solution, so {path} is not written")
        elif key == "plot" and model.plot:
            title = f"{file.name}: {result.objective:.10g} ({result.status.value})"
            write_image(path, functools.partial(model.plot, instance, result.solution), title)
        elif key in writers:
            writers[key](result.solution)
        else:
            write_atomically(path, model.exports[key](instance, result.solution))


def generate_command(name: str, model: bnp.Model) -> Callable[..., None] | None:
    """Return the command that writes a random instance, if `model` has a generator."""
    if (generator := model.generate) is None:
        return None

    def generate(output: Path, seed: int, **options: Any) -> None:
        bnp.Options(seed=seed)
        _check_targets([], [output])
        write_atomically(output, generator(seed, **options))

    output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
    options = _parameters.parameters(generator) | {"seed": _COMMON["seed"]}
    return _with_options(generate, {"output": output}, options)


def _given(options: Mapping[str, Any], declared: Mapping[str, Parameter]) -> dict[str, Any]:
    """Return the options that differ from their defaults."""
    return {key: value for key, value in options.items() if value != declared[key].default}


def _with_options(
    command: Callable[..., None], required: Mapping[str, Any], options: Mapping[str, Parameter]
) -> Callable[..., None]:
    """Give `command` the signature from which Typer makes its arguments and options."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    declared = [
        inspect.Parameter(name, keyword, annotation=kind) for name, kind in required.items()
    ]
    for name, (kind, default, text) in options.items():
        flag = f"--{name.replace('_', '-')}"
        flag += f"/--no-{flag[2:]}" if default is True else ""
        annotation = Annotated[kind, typer.Option(flag, help=text)]  # type: ignore[valid-type]
        declared.append(inspect.Parameter(name, keyword, default=default, annotation=annotation))
    command.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
    return command


def _check_targets(inputs: Iterable[Path], targets: Iterable[Path]) -> None:
    """Refuse before the work what would lose a file, or fail after it."""
    taken = {path.resolve() for path in inputs}
    for target in targets:
        folder = target.resolve().parent
        if target.resolve() in taken:
            raise bnp.InputError(
                f"{target}: this run already reads or writes it; choose another name"
            )
        if target.is_dir():
            raise bnp.InputError(f"{target}: cannot write it: it is a folder")
        if not (target.exists() and not target.is_file()) and not os.access(folder, os.W_OK):
            fault = "is not writable" if folder.is_dir() else "does not exist"
            raise bnp.InputError(f"{target}: cannot write it: its folder {fault}")
        taken.add(target.resolve())
