"""Tables, as spreadsheets write and read them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from bnp._errors import InputError
from bnp.io._lines import Line
from bnp.io._marks import ambiguous, check_text, check_words

_FORMULA_STARTS = "=", "+", "-", "@", "\t", "\r"
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_COMMA_GROUP = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_ONLY_NUMBERS = re.compile(r"[\d\s.,eE+-]*")
_NO_COMMENT = re.compile(r"#(\d+|N/A|NV|[A-Z/0]+[!?])")
_LAST_LINE = "\x1a\x1a"


def parse_table(text: str) -> list[Line]:
    """Return the rows of a table that are not blank, with their cells trimmed.

    The separator is the tab, semicolon, comma or blank that most lines have. Unless it is the
    comma, a comma in a number is a decimal one.
    """
    check_text(text)
    text = re.sub(r"^sep=.\n", "\n", text)
    mark = _separator(text)
    rows = list(_rows(text if mark != " " else text.replace("\t", " "), mark))
    return rows if mark == "," else _with_decimal_points(rows, certain=mark == ";")


def _separator(text: str) -> str:
    content = (line.strip(" \n") for line in io.StringIO(text) if line.strip())
    sample = [re.sub(r'"[^"]*"', "", line) for line in islice(content, 200) if line[:2] != "# "]
    counts = {mark: sum(mark in line for line in sample) for mark in "\t;,"}
    mark = next((m for m, count in counts.items() if 2 * count >= len(sample) and count), " ")
    return " " if mark == "\t" and all(map(_ONLY_NUMBERS.fullmatch, sample)) else mark


def _rows(text: str, mark: str) -> Iterator[Line]:
    """A last line of our own is missed if a quotation mark has swallowed it."""
    source = chain(io.StringIO(text), ["\n", f"{_LAST_LINE}\n"])
    reader, start, count = csv.reader(source, delimiter=mark, skipinitialspace=True), 1, 0
    try:
        for row in reader:
            if row == [_LAST_LINE]:
                return
            if row and _LAST_LINE in row[-1]:
                raise InputError(f"line {start}: a quotation mark is not closed")
            if cells := _without_comment([cell.strip() for cell in row], mark):
                check_words(count := count + len(cells))
                yield Line(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: not a valid table ({error})") from None


def _without_comment(cells: list[str], mark: str) -> list[str]:
    """In a row of several cells, ``#1`` is a name and ``#N/A`` a spreadsheet's missing value."""
    while cells and not cells[-1]:
        cells.pop()
    for position, cell in enumerate(cells if mark == " " else cells[:1]):
        if cell.startswith("#") and not _NO_COMMENT.fullmatch(cell):
            if mark == " " or len(cells) == 1 or cell[:2] in ("#", "# "):
                return cells[:position]
    return cells


def _with_decimal_points(rows: list[Line], certain: bool) -> list[Line]:
    """Without semicolons, ``1,200`` is a decimal only if another number shows that."""
    commas = [(row, cell) for row in rows for cell in row.words if _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return rows
    if not certain and all(_COMMA_GROUP.fullmatch(cell) for _, cell in commas):
        raise ambiguous(commas[0][0].line, commas[0][1])
    return [
        Line(
            row.line, [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in row.words]
        )
        for row in rows
    ]


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    output = io.StringIO()
    csv.writer(output).writerows([_as_text(cell) for cell in row] for row in rows)
    return output.getvalue()


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula and not re.fullmatch(r"-\d+(\.\d+)?", cell) else cell
