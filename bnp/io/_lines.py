"""Files in which each line is a record: of words, or of the cells of a table."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from bnp._errors import InputError
from bnp._text import naming, number, read_text
from bnp.io._tokens import split

_FORMULA_STARTS = "=", "+", "-", "@", "\t", "\r"
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")


@dataclass(frozen=True, slots=True)
class Line:
    """The `words` of line number `line`; in a table, its cells."""

    line: int
    words: Sequence[str]

    def error(self, message: str) -> InputError:
        """Return an error at this line."""
        return InputError(f"line {self.line}: {message}")

    def word(self, position: int, what: str) -> str:
        """Return a word."""
        if position >= len(self.words):
            raise self.error(f"{what} is missing")
        return self.words[position]

    def number(self, position: int, what: str, least: float = -math.inf) -> float:
        """Return a word as a finite number."""
        return number(self.word(position, what), f"line {self.line}: {what}", least=least)

    def integer(self, position: int, what: str, least: float = 0, most: float = math.inf) -> int:
        """Return a word as a whole number."""
        value = self.number(position, what, least)
        if not value.is_integer() or value > most:
            fault = f"but can be at most {most:g}" if value > most else "not a whole number"
            raise self.error(f"{what} is {value:g}, {fault}")
        return int(value)


def lines(text: str) -> list[Line]:
    """Return the lines that have words, split by the rules of `Tokens`."""
    numbered = enumerate(map(split, text.split("\n")), 1)
    return [Line(number, words) for number, words in numbered if words]


def read_table(path: str | os.PathLike[str]) -> list[Line]:
    """Read the rows of a table that are not blank, with their cells trimmed.

    The separator is the tab, semicolon, comma or blank that most lines have. Unless it is the
    comma, a comma in a number is a decimal one.
    """
    with naming(path):
        return parse_table(read_text(path))


def parse_table(text: str) -> list[Line]:
    """Do `read_table` on a file's text."""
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
