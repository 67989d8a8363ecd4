"""What the models' readers share."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from bnp import InputError
from bnp.io import Json, leave_out, parse_json, read_text, refuse_unknown_keys
from bnp.models._fields import members
from bnp.models._formats import reading

_Instance = TypeVar("_Instance")

_REFERRED_TO = {"nodes", "yards"}

NodeTable = Annotated[Path | None, "A table of nodes, if the file is one of edges."]
LayerName = Annotated[str | None, "The layer of a GeoPackage or a ZIP archive that has several."]
Crs = Annotated[str | None, "The coordinates' system, such as EPSG:4326, or plane."]
Ignored = Annotated[
    list[str] | None, "Leave out this keyword, section or field of the file; may be repeated."
]


def refuse_options(source: str, **options: object) -> None:
    """Refuse those of the `options` that are given, as they would do nothing for this `source`."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name} does not apply to {source}")


def check_choice(option: str, given: str | None, choices: Any) -> None:
    """Refuse a value from Python that is not in the ``Literal`` of `choices`."""
    if given is not None and given not in get_args(choices):
        raise InputError(f"{option} is {' or '.join(map(repr, get_args(choices)))}, not {given!r}")


def read_document(path: Path, keys: Mapping[str, Collection[str]], ignore: list[str] | None) -> Any:
    """Return a JSON document that has no other `keys`; see `refuse_unknown_keys`."""
    document = parse_json(text := read_text(path))
    refuse_unknown_keys(document, keys, ignore, text)
    for key in _REFERRED_TO & keys.keys():
        _check_ids(document.get(key, []), ignore)
    return document.value


def _check_ids(items: Json, ignore: list[str] | None) -> None:
    for position, own in enumerate(members(items, "id")):
        if isinstance(own, int) and own != position:
            why = f"is {own}, but others refer to it by its position, {position}"
            leave_out("id", f"{items.place}[{position}]", ignore, why)


def json_reader(
    model: str, make: Callable[[Any], _Instance], keys: Mapping[str, Collection[str]]
) -> Callable[..., _Instance]:
    """Return the reader of a model whose instance is made of a JSON document."""

    def read(path: Path, *, ignore: Ignored = None) -> _Instance:
        with reading(path, model):
            return make(read_document(path, keys, ignore))

    return read
