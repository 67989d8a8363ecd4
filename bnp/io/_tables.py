"""Tables, as spreadsheets write and read them."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from bnp._errors import InputError
from bnp.io._lines import Line

_FORMULA_STARTS = "=", "+", "-", "@", "\t", "\r"
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")


def parse_table(text: str) -> list[Line]:
    """Return the rows of a table that are not blank, with their cells trimmed.

    The separator is the tab, semicolon, comma or blank that most lines have. Unless it is the
    comma, a comma in a number is a decimal one.
    """
    content = [line for line in text.split("\n") if line.strip()]
    sample = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in content[:200]]
    counts = {mark: sum(mark in line for line in sample) for mark in "\t;,"}
    mark = next((m for m, count in counts.items() if 2 * count >= len(sample) and count), " ")
    text = re.sub(r"^sep=.\n", "\n", text if mark != " " else text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=False)
    rows = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if mark != ",":
                cells = [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in cells]
            if cells and not cells[0].startswith("#"):
                rows.append(Line(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not a valid table ({error})") from None
    return rows


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    output = io.StringIO()
    csv.writer(output).writerows([_as_text(cell) for cell in row] for row in rows)
    return output.getvalue()


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula and not re.fullmatch(r"-\d+(\.\d+)?", cell) else cell
