"""JSON whose errors say where they are."""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bnp._errors import InputError
from bnp.io._messages import naming, shown
from bnp.io._numbers import integer, number
from bnp.io._text import read_text

_REQUIRED: Any = object()


@dataclass(frozen=True)
class Json:
    """A JSON `value` and its `place` in the document, such as ``arcs[3].cost``."""

    value: Any
    place: str = ""

    @property
    def _name(self) -> str:
        return self.place or "the document"

    def __getitem__(self, key: str) -> "Json":
        return self.get(key, _REQUIRED)

    def __contains__(self, key: str) -> bool:
        return self.get(key, None).value is not None

    def __iter__(self) -> Iterator["Json"]:
        if not isinstance(self.value, list | tuple):
            raise InputError(f"{self._name} is {shown(self.value)}, not a list")
        return (Json(item, f"{self.place}[{index}]") for index, item in enumerate(self.value))

    def get(self, key: str, default: Any) -> "Json":
        """Return a member of an object, in whatever letter case, or else `default`."""
        members = self.members()
        if key not in members:
            key = next((name for name in members if str(name).strip().lower() == key.lower()), key)
        value = members.get(key)
        if value is None and default is _REQUIRED:
            found = ", ".join(map(shown, list(members)[:12])) or "nothing"
            raise InputError(f"{self._name} has no {key!r} (found: {found})")
        return Json(default if value is None else value, f"{self.place}.{key}".lstrip("."))

    def members(self) -> dict[str, Any]:
        """Return the members of an object."""
        if not isinstance(self.value, dict):
            raise InputError(f"{self._name} is {shown(self.value)}, not an object")
        return self.value

    def number(self, least: float = -math.inf) -> float:
        """Return a finite number."""
        return number(self.value, self._name, least=least)

    def integer(self, least: float = 0) -> int:
        """Return a whole number."""
        return integer(self.value, self._name, least=least)

    def position(self, size: int, of: str) -> int:
        """Return a position in a list of `size` things, which are called `of`."""
        if (value := self.integer()) >= size:
            raise InputError(f"{self._name} is {value}, but there are only {size} {of}, from 0")
        return value

    def label(self) -> str:
        """Return a name, as text."""
        if isinstance(self.value, dict) or self.value is None:
            raise InputError(f"{self._name} is {shown(self.value)}, not a name")
        return str(tuple(self.value) if isinstance(self.value, list) else self.value)


def read_json(path: str | os.PathLike[str]) -> Json:
    """Read a JSON file. A key that occurs twice in one object is refused."""
    with naming(path):
        return parse_json(read_text(path))


def parse_json(text: str) -> Json:
    """Do `read_json` on a file's text."""
    try:
        return Json(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cut = "; is the file cut short?" if is_cut else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}){cut}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON has a number with too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {shown(key)} occurs twice in one object")
        members[key] = value
    return members
