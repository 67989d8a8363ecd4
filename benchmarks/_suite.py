"""Reads a suite file into the jobs that it stands for."""

import fnmatch
import itertools
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bnp import InputError, catalog
from bnp._parameters import check_options, parameters
from bnp.benchmarks._peers import PEERS
from bnp.benchmarks._references import Reference, References
from bnp.io import Json, naming, read_text

SHIPPED = Path(__file__).parent / "suites"

_SUITE_KEYS = {"description", "source", "instances", "configurations", "seeds", "warm", "measures"}
_GROUP_KEYS = {"group", "files", "exclude", "generate", "name", "each", "configurations"}
_INHERITED_KEYS = {"model", "options", "time_limit", "memory_limit", "references", "tolerance"}


@dataclass(frozen=True)
class Job:
    """One run: an instance, from a `file` or the generator, under a configuration and a seed."""

    model: str
    group: str
    instance: str
    configuration: str
    seed: int
    options: dict[str, Any]
    time_limit: float
    memory_limit: float
    file: str | None = None
    generate: dict[str, Any] | None = None
    peer: str | None = None
    warm: bool = False
    measures: dict[str, str] = field(default_factory=dict)
    reference: Reference = field(default_factory=Reference)
    inputs: list[str] = field(default_factory=list)

    @property
    def key(self) -> str:
        """Names the job within its suite."""
        return f"{self.model}/{self.group}/{self.instance}/{self.configuration}/{self.seed}"


@dataclass(frozen=True)
class Suite:
    """A named list of jobs."""

    name: str
    description: str
    jobs: list[Job]


def shipped_suites() -> dict[str, str]:
    """Return the description of each suite that comes with bnp."""
    paths = sorted(SHIPPED.glob("*.toml"))
    return {path.stem: tomllib.loads(read_text(path))["description"] for path in paths}


def load(name: str, data: Path | None, time_limit: float | None = None) -> Suite:
    """Read a suite file, or the shipped suite of this name."""
    path = Path(name)
    if not path.is_file():
        if name not in shipped_suites():
            raise InputError(f"{name} is neither a file nor one of {', '.join(shipped_suites())}")
        path = SHIPPED / f"{name}.toml"
    with naming(path):
        try:
            suite = Json(tomllib.loads(read_text(path)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        _allow(suite, _SUITE_KEYS | _INHERITED_KEYS)
        folders = [path.parent, *([data] if data else [])]
        jobs = [
            job for group in suite["instances"] for job in _jobs(suite, group, folders, time_limit)
        ]
        if len({job.key for job in jobs}) < len(jobs):
            raise InputError("two runs have the same name; tell them apart with 'name' or 'group'")
        return Suite(path.stem, suite.get("description", "").label(), jobs)


def _jobs(suite: Json, group: Json, folders: list[Path], time_limit: float | None) -> Iterator[Job]:
    _allow(group, _GROUP_KEYS | _INHERITED_KEYS)

    def setting(key: str, default: Any) -> Json:
        return group[key] if key in group else suite.get(key, default)

    model = (group if "model" in group else suite)["model"].label()
    readers = parameters((loaded := catalog.load(model)).read)
    paths = {key for key, parameter in readers.items() if parameter.kind == Path | None}
    source = suite.get("source", "").label()
    references = References.read(
        setting("references", {}), setting("tolerance", {}), lambda p: _find(p, folders, source)[0]
    )
    measures = suite.get("measures", {})
    configurations = setting("configurations", {"default": {}})
    for name, file, generate, varied in _instances(group, folders, source):
        for configuration in configurations.members():
            options = suite.get("options", {}).members() | group.get("options", {}).members()
            options |= varied | configurations[configuration].members()
            peer, own_limit = options.pop("peer", None), options.pop("time_limit", None)
            if peer not in (None, *PEERS):
                raise InputError(f"the peer of {configuration!r} is not one of {', '.join(PEERS)}")
            check_options(options, loaded.read, loaded.solve)
            for key in paths & options.keys():
                options[key] = str(_find(options[key], folders, source)[0].resolve())
            limit = Json(time_limit or own_limit or setting("time_limit", 60).value, "time_limit")
            for seed in suite.get("seeds", [0]):
                yield Job(
                    model,
                    group.get("group", model).label(),
                    name,
                    configuration,
                    seed.integer(),
                    options,
                    limit.number(0),
                    setting("memory_limit", 8).number(0),
                    file,
                    generate,
                    peer,
                    bool(suite.get("warm", False).value),
                    {key: measures[key].label() for key in measures.members()},
                    references.of(name, options),
                    [*filter(None, [file]), *(options[key] for key in paths & options.keys())],
                )


def _instances(
    group: Json, folders: list[Path], source: str
) -> Iterator[tuple[str, str | None, dict[str, Any] | None, dict[str, Any]]]:
    """Yield name, file or generator options, and the options that `each` varies."""
    each = group.get("each", {})
    lists = [[item.value for item in each[key]] for key in each.members()]
    if "generate" in group:
        files: list[Path | None] = [None]
    else:
        excluded = [pattern.label() for pattern in group.get("exclude", [])]
        found = (
            path for pattern in group["files"] for path in _find(pattern.label(), folders, source)
        )
        files = [p for p in found if not any(fnmatch.fnmatch(p.stem, e) for e in excluded)]
    for file, values in itertools.product(files, itertools.product(*lists)):
        varied = dict(zip(each.members(), values, strict=True))
        words = {"stem": file.stem if file else "generated", **varied}
        template = group.get("name", "_".join(f"{{{word}}}" for word in words)).label()
        name = _filled(template, words)
        if file is None:
            yield name, None, {"seed": 0} | group["generate"].members() | varied, {}
        else:
            yield name, str(file.resolve()), None, varied


def _filled(template: str, words: dict[str, Any]) -> str:
    """Replace ``{word}`` and ``{word:02}``. Unlike ``str.format`` this reaches no attribute."""
    pattern = r"\{(\w+)(?::0(\d))?\}"
    return re.sub(pattern, lambda m: str(words.get(m[1], m[0])).zfill(int(m[2] or 0)), template)


def _find(pattern: str, folders: list[Path], source: str) -> list[Path]:
    if Path(pattern).is_absolute():
        folders, pattern = [Path(Path(pattern).anchor)], str(Path(*Path(pattern).parts[1:]))
    for folder in folders:
        if pattern.strip(".") and (
            found := [path for path in folder.glob(pattern) if path.is_file()]
        ):
            return sorted(
                found, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(12), str(path))
            )
    where = (
        f"in {folders[-1]}"
        if len(folders) > 1
        else "beside the suite, and no --data or BNP_DATA is given"
    )
    raise InputError(
        f"there is no {pattern} {where}"
        + (f". The data is published at {source}" if source else "")
    )


def _allow(table: Json, keys: set[str]) -> None:
    if unknown := sorted(table.members().keys() - keys):
        place = table.place or "the suite"
        raise InputError(
            f"{place} has the unknown key {unknown[0]!r}; known: {', '.join(sorted(keys))}"
        )
