"""Turns a suite, from a file or from Python, into the jobs that it stands for."""

import dataclasses
import functools
import os
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from bnp import InputError, Model, Options
from bnp._parameters import STRATEGIES, check_kinds, check_options, kinds_of
from bnp.benchmarks import _strategies
from bnp.benchmarks._code import Code, Packer
from bnp.benchmarks._instances import Finder, Instance, file_checksum, instances
from bnp.benchmarks._job import Job
from bnp.benchmarks._peers import check_peer
from bnp.benchmarks._references import References
from bnp.io import Json, naming, number, read_text
from bnp.io._messages import shown

SHIPPED = Path(__file__).parent / "suites"

_SUITE_KEYS = {"description", "source", "instances", "configurations", "seeds", "measures"}
_SUITE_KEYS |= {"warm", "solve"}
_GROUP_KEYS = {"group", "files", "exclude", "generate", "name", "each", "configurations"}
_INHERITED_KEYS = {"model", "options", "time_limit", "memory_limit", "references", "tolerance"}
_FOR_OUR_ENGINE = Options.__dataclass_fields__.keys() - {"time_limit"}
_SHORTEST_SECONDS = 0.001


@dataclass(frozen=True)
class Plan:
    """A named list of jobs, and the files that they and their references come from."""

    name: str
    description: str
    jobs: list[Job]
    files: set[Path]


def shipped_suites() -> dict[str, str]:
    """Return the description of each suite that comes with bnp."""
    paths = sorted(SHIPPED.glob("*.toml"))
    return {path.stem: tomllib.loads(read_text(path))["description"] for path in paths}


def load(name: str, data: Path | None, time_limit: float | None = None) -> Plan:
    """Read a suite file, or the shipped suite of this name."""
    path = Path(name)
    if not path.is_file():
        if name not in shipped_suites():
            raise InputError(f"{name} is neither a file nor one of {', '.join(shipped_suites())}")
        path = SHIPPED / f"{name}.toml"
    with naming(path):
        try:
            keys = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        return stated(path.stem, keys, path.parent, data, time_limit)


def stated(
    name: str, keys: dict[str, Any], folder: Path, data: Path | None, time_limit: float | None
) -> Plan:
    """Return the plan of a suite with these `keys`, whose files are in `folder` or in `data`."""
    suite = Json(_as_in_toml(keys))
    _allow(suite, _SUITE_KEYS | _INHERITED_KEYS)
    for switch in ("warm", "solve"):
        if not isinstance(suite.get(switch, False).value, bool):
            raise InputError(f"{switch} is true or false")
    if "instances" not in suite:
        raise InputError("the suite has no 'instances'")
    finder = Finder(folder, data, suite.get("source", "").label())
    groups = [_Group(suite, table, finder) for table in suite["instances"]]
    jobs = [job for group in groups for job in group.jobs(time_limit)]
    _check_names(jobs, groups)
    return Plan(name, suite.get("description", "").label(), jobs, finder.found)


def _as_in_toml(value: Any) -> Any:
    """Turn Python's ranges, paths and the like into lists and text. Strategies stay as they are."""
    if isinstance(value, Mapping):
        return {str(k): own if k in STRATEGIES else _as_in_toml(own) for k, own in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return list(map(_as_in_toml, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class _Group:
    """One ``[[instances]]`` table, with what it inherits from the suite."""

    def __init__(self, suite: Json, table: Json, finder: Finder) -> None:
        _allow(table, _GROUP_KEYS | _INHERITED_KEYS)
        self._suite, self._table, self._finder = suite, table, finder
        if (model := self._setting("model", None)).value is None:
            raise InputError(f"neither {table.place} nor the suite has a 'model'")
        with _within(model.place):
            self._given = _installed_or_own(model.value)
            self._model = Packer(finder.folder).model(self._given)
        self._name = self._given if isinstance(self._given, str) else "model"
        self._codes: dict[tuple[object, ...], Code] = {}
        self._kinds = kinds_of(self._model.read, self._model.solve)
        self.listed = self._setting("references", {})
        self._references = References.read(self.listed, self._setting("tolerance", {}), finder.one)
        self._checksum = functools.cache(file_checksum)

    def jobs(self, time_limit: float | None) -> Iterator[Job]:
        """Yield a job per instance, configuration and seed."""
        configurations = self._setting("configurations", {"default": {}})
        for instance in instances(self._table, self._finder):
            if instance.generate is not None:
                self._check_generator(instance.generate)
            for key in instance.options.keys() & STRATEGIES:
                if not isinstance(instance.options[key], str | bool):
                    fault = "an instance's name cannot hold it; give it in 'configurations'"
                    raise InputError(f"{self._table.place}.each.{key}: {fault}")
            for name in configurations.members():
                job = self._job(instance, name, configurations[name])
                job = dataclasses.replace(job, time_limit=time_limit or job.time_limit)
                for seed in self._suite.get("seeds", [0]):
                    yield dataclasses.replace(job, seed=seed.integer())

    def _job(self, instance: Instance, name: str, configuration: Json) -> Job:
        suite, table = self._suite, self._table
        options = suite.get("options", {}).members() | table.get("options", {}).members()
        options |= instance.options | configuration.members()
        peer = options.pop("peer", None)
        limit = options.pop("time_limit", self._setting("time_limit", 60).value)
        with _within(f"{table.place}, configuration {name!r}"):
            code = self._code(strategies := {k: options[k] for k in STRATEGIES if k in options})
            self._check(options, peer)
            options |= {key: _strategies.described(own) for key, own in strategies.items()}
            if peer and (idle := configuration.members().keys() & _FOR_OUR_ENGINE):
                raise InputError(f"a peer gets the time limit and the seed, but not {min(idle)!r}")
            seconds = number(limit, "time_limit", least=_SHORTEST_SECONDS)
        paths = [k for k, own in options.items() if own and self._kinds.get(k) == Path | None]
        options |= {key: str(self._finder.one(instance.fill(options[key]))) for key in paths}
        file = str(instance.file) if instance.file else None
        inputs = [*filter(None, [file]), *(options[key] for key in paths)]
        label = instance.fill(table["name"].label()) if "name" in table else instance.plain_name
        measures = suite.get("measures", {})
        return Job(
            model=self._name,
            group=instance.fill(table.get("group", self._name).label()),
            instance=label,
            configuration=name,
            seed=0,
            options=options,
            time_limit=seconds,
            memory_limit=self._setting("memory_limit", 8).number(0),
            code=code,
            file=file,
            generate=instance.generate,
            peer=peer,
            warm=suite.get("warm", False).value,
            solve=suite.get("solve", True).value,
            measures={key: measures[key].label() for key in measures.members()},
            reference=self._references.of(label, dict.fromkeys(self._kinds) | options),
            inputs=inputs,
            checksum="-".join(map(self._checksum, inputs)) or None,
        )

    def _code(self, strategies: dict[str, Any]) -> Code:
        """Check and pack the strategies, once for all the instances that share them."""
        identity = tuple((key, id(given)) for key, given in strategies.items())
        if identity not in self._codes:
            packer, built = Packer(self._finder.folder), {}
            for key, given in strategies.items():
                with _within(key):
                    built[key] = _strategies.build(key, given, packer.load)
            Options(**built)
            self._codes[identity] = packer.pack(self._given, strategies)
        return self._codes[identity]

    def _check(self, options: dict[str, Any], peer: object) -> None:
        if peer is not None:
            check_peer(peer, self._model)
        if "seed" in options:
            raise InputError("give the solver's seeds as 'seeds', at the top of the suite")
        if (peer or options.get("formulation") == "compact") and not self._model.compact:
            raise InputError(f"the model {self._name!r} has no compact twin")
        switches = options.keys() & Options.__dataclass_fields__.keys() - set(STRATEGIES)
        Options(**{key: options[key] for key in switches})
        check_options(options, self._model.read, self._model.solve)
        for name, value in options.get("scip_parameters", {}).items():
            if not isinstance(value, int | str):
                number(value, f"SCIP's parameter {name!r}")

    def _check_generator(self, options: dict[str, Any]) -> None:
        with _within(f"{self._table.place}.generate"):
            if self._model.generate is None:
                raise InputError(f"the model {self._name!r} has no generator")
            check_kinds(options, kinds_of(self._model.generate) | {"seed": int})
            Options(seed=options["seed"])

    def _setting(self, key: str, default: Any) -> Json:
        return self._table[key] if key in self._table else self._suite.get(key, default)


def _installed_or_own(model: object) -> str | Model:
    """Return an installed model's name in place of its object, so that both give the same runs."""
    if not isinstance(model, str | Model):
        raise InputError(f"expected a name, FILE.py:NAME or a bnp.Model, not {shown(model)}")
    entries = metadata.entry_points(group="bnp.models") if isinstance(model, Model) else ()
    imported = (entry for entry in entries if entry.module in sys.modules)
    return next((entry.name for entry in imported if entry.load() is model), model)


def _check_names(jobs: list[Job], groups: list[_Group]) -> None:
    if not jobs:
        raise InputError("there is no run: instances, configurations or seeds are empty")
    key, count = Counter(job.key for job in jobs).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} runs are called {key!r}; tell them apart with 'name' or 'group'")
    names = {job.instance for job in jobs}
    for listed in (group.listed for group in groups if isinstance(group.listed.value, dict)):
        if unknown := sorted(listed.value.keys() - names):
            like = f"instances have names like {jobs[0].instance!r}"
            raise InputError(f"{listed.place} has {unknown[0]!r}, which is no instance; {like}")


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _allow(table: Json, keys: set[str]) -> None:
    if unknown := sorted(table.members().keys() - keys):
        place = table.place or "the suite"
        raise InputError(
            f"{place} has the unknown key {unknown[0]!r}; known: {', '.join(sorted(keys))}"
        )
