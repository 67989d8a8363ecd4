"""The syntax that TNTP's files share: ``<KEY> value`` lines, ``~`` comments, and rows."""

import re
from dataclasses import dataclass

from bnp import InputError
from bnp.io import Line, leave_out, lines
from bnp.models._titles import check_title

_METADATA = re.compile(r'"?<([^<>]*)>"?(.*)')
_COUNTS = "NUMBER OF ZONES", "NUMBER OF NODES", "FIRST THRU NODE", "NUMBER OF LINKS"
# The factors served the assignment of traffic, whose outcome the flows are.
_WITHOUT_EFFECT = "END OF METADATA", "TOLL FACTOR", "DISTANCE FACTOR", "LOCATION"
_UNKNOWN_COUNT = -1  # What converted files of flows declare.
_MARK = re.compile(
    r'^[ \t"]*<(NUMBER\s+OF\s+(ZONES|NODES|LINKS)|END\s+OF\s+METADATA)>', re.I | re.M
)
_HEAD = 5_000  # Characters in which the metadata show themselves.


@dataclass(frozen=True)
class Table:
    """The declared `counts` by their key, the `names` of the columns, and the `rows` of numbers.

    `original_header` is free text, and often the only place that states the units.
    """

    counts: dict[str, int]
    names: list[str]
    rows: list[Line]
    original_header: str


def is_tntp(text: str) -> bool:
    """Tell whether `text` begins with TNTP's metadata."""
    return _MARK.search(text[:_HEAD]) is not None


def parse(text: str, ignore: list[str] | None) -> Table:
    """Return the table of a file of links, flows or nodes."""
    counts: dict[str, int] = {}
    headers, original_header, body, in_rows = [], "", [], False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        row = ""
        if metadata := _METADATA.match(line):
            key = " ".join(metadata[1].upper().split())
            if key == "ORIGINAL HEADER":
                original_header = metadata[2]
            elif key in _COUNTS:
                _add_count(counts, key, Line(number, _cells(metadata[2].partition("~")[0])))
            elif key not in _WITHOUT_EFFECT:
                leave_out(key, f"line {number}", ignore)
        elif in_rows or re.match(r'"?\d+"?[\s,;]+"?[-+.\d]', line):
            # Old files of flows have a colon between a link and its values.
            row, in_rows = line.partition("~")[0].rstrip("; \t").replace(":", " "), True
        elif line:
            headers.append(line)
            if not line.startswith("~"):
                check_title([Line(number, line.split())], ignore)
        body.append(row)
    rows = lines("\n".join(_without_commas(body)))
    _check_widths(rows)
    names = (own for own in map(_names, reversed(headers)) if len(own) >= len(rows[0].words))
    return Table(counts, next(names, []), rows, original_header)


def _add_count(counts: dict[str, int], key: str, line: Line) -> None:
    if key in counts:
        raise line.error(f"<{key}> occurs twice")
    if (count := line.integer(0, f"<{key}>", least=_UNKNOWN_COUNT)) != _UNKNOWN_COUNT:
        counts[key] = count


def _without_commas(rows: list[str]) -> list[str]:
    """A comma separates only in a row that has nothing else to do so."""
    return [row if re.search(r"[\s;]", row) else row.replace(",", " ") for row in rows]


def _cells(text: str) -> list[str]:
    return text.strip(',;" \t').split()


def _names(header: str) -> list[str]:
    """Return ``free_flow_time`` for ``Free Flow Time (min)``, and so on."""
    header = re.sub(r"\(.*?\)", "", header)
    cells = re.split(r"[\t,;]" if re.search(r"\w.*[\t,;].*\w", header) else r"\s", header)
    return [name for cell in cells if (name := "_".join(re.findall(r"\w+", cell.lower())))]


def _check_widths(rows: list[Line]) -> None:
    if not rows:
        raise InputError("the file has no rows of numbers")
    width = len(rows[0].words)
    for row in rows:
        if len(row.words) != width:
            cut = "; is the file cut short?" * (row is rows[-1] and len(row.words) < width)
            raise row.error(f"the row has {len(row.words)} values, but the first has {width}{cut}")
