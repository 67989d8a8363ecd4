"""The instances that a group of a suite stands for: files or generated ones, and `each`."""

import fnmatch
import hashlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bnp import InputError
from bnp.io import Json

_LONGEST_RANGE = 100_000


@dataclass(frozen=True)
class Finder:
    """Looks for files beside the suite, and then in the folder of data."""

    folder: Path
    data: Path | None
    source: str
    found: set[Path] = field(default_factory=set)

    def all(self, pattern: str) -> list[Path]:
        """Return the files of a pattern, with numbers in their natural order."""
        folders = [self.folder, *filter(None, [self.data])]
        if (given := Path(pattern)).is_absolute():
            folders, pattern = [Path(given.anchor)], str(Path(*given.parts[1:]))
        for folder in folders if pattern.strip(".") else ():
            if found := _matching(folder, pattern):
                self.found.update(path.resolve() for path in found)
                return sorted(found, key=_natural)
        where = f" or in {self.data}" if self.data else ", and no --data or BNP_DATA is given"
        source = f". The data is published at {self.source}" if self.source else ""
        raise InputError(f"there is no {given} beside the suite{where}{source}")

    def one(self, pattern: str) -> Path:
        """Return the first file of a pattern."""
        return self.all(pattern)[0].resolve()


class Instance(NamedTuple):
    """A `file` with the `options` that `each` varies, or the options to `generate` one."""

    file: Path | None
    generate: dict[str, Any] | None
    options: dict[str, Any]
    words: dict[str, Any]

    def fill(self, template: str) -> str:
        """Replace ``{word}`` and ``{word:02}``. Unlike ``str.format`` this reaches no attribute."""
        words = self.words | ({"base": self.file.name.partition(".")[0]} if self.file else {})

        def replacement(match: re.Match[str]) -> str:
            if match[1] not in words:
                raise InputError(f"{template!r} has {match[0]}; known: {', '.join(words)}")
            return str(words[match[1]]).zfill(int(match[2] or 0))

        return re.sub(r"\{(\w+)(?::0(\d))?\}", replacement, template)

    @property
    def plain_name(self) -> str:
        """The name without a template."""
        return "_".join(map(str, self.words.values()))


def instances(group: Json, finder: Finder) -> Iterator[Instance]:
    """Yield each file, or the generator, under each combination of the values of `each`."""
    if ("generate" in group) == ("files" in group):
        raise InputError(f"{group.place} needs either 'files' or 'generate'")
    each = group.get("each", {})
    for file in [None] if "generate" in group else _files(group, finder):
        for values in itertools.product(*(_values(each[key]) for key in each.members())):
            varied = dict(zip(each.members(), values, strict=True))
            words = {"stem": file.stem if file else "generated", **varied}
            if file is None:
                yield Instance(None, {"seed": 0} | group["generate"].members() | varied, {}, words)
            else:
                yield Instance(file.resolve(), None, varied, words)


def file_checksum(path: str) -> str:
    """Return a short hash of a file."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}", path) from None


def _files(group: Json, finder: Finder) -> list[Path | None]:
    excluded = _patterns(group.get("exclude", []))
    found = (path for pattern in _patterns(group["files"]) for path in finder.all(pattern))
    return [
        path
        for path in dict.fromkeys(found)
        if not any(fnmatch.fnmatch(name, e) for name in (path.stem, path.name) for e in excluded)
    ]


def _patterns(given: Json) -> list[str]:
    return [given.value] if isinstance(given.value, str) else [own.label() for own in given]


def _values(given: Json) -> list[Any]:
    if not isinstance(given.value, dict):
        return [item.value for item in given]
    first = given["from"].integer()
    if not first <= (last := given["to"].integer()) < first + _LONGEST_RANGE:
        raise InputError(f"{given.place} must have 1 to {_LONGEST_RANGE} values")
    return list(range(first, last + 1))


def _matching(folder: Path, pattern: str) -> list[Path]:
    if (folder / pattern).is_file():  # A name may hold brackets.
        return [folder / pattern]
    try:
        return [path for path in folder.glob(pattern) if path.is_file()]
    except ValueError as error:
        raise InputError(f"{pattern!r} is not a pattern of files: {error}") from None


def _natural(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path))
