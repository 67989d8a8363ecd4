"""Checks an MPS file before SCIP sees it, whose reader skips some faults and crashes on others."""

from bnp._errors import InputError
from bnp._messages import shown
from bnp.io._lines import Line

_SECTIONS = "NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"
_WITH_VALUE, _WITHOUT_VALUE = ("UP", "LO", "FX", "LI", "UI"), ("FR", "MI", "PL", "BV")
_SENSES = {"MAX": "MAX", "MAXIMIZE": "MAX", "MIN": "MIN", "MINIMIZE": "MIN"}


def plain_mps(text: str) -> str:
    """Return the file in one free form. Names cannot hold blanks."""
    checker, output = _Checker(), []
    for number, raw in enumerate(text.split("\n"), 1):
        line = Line(number, raw.split())
        if not line.words or raw.startswith("*") or checker.section == "ENDATA":
            output.append("*")
        else:
            output.append(checker.data(line) if raw[0].isspace() else checker.header(line))
    if checker.section != "ENDATA":
        raise InputError("there is no last line 'ENDATA'; is the file cut short?")
    return "\n".join(["NAME model", f"OBJSENSE\n {checker.sense}", *output])


class _Checker:
    def __init__(self) -> None:
        self.section, self.sense = "", "MIN"
        self._seen: set[str] = set()
        self._rows: set[str] = set()
        self._columns: dict[str, set[str]] = {}
        self._sides: dict[str, set[str]] = {}

    def header(self, line: Line) -> str:
        name = line.words[0].upper()
        if name not in _SECTIONS and not self._seen:  # A title.
            return "*"
        if name not in _SECTIONS or name in self._seen:
            raise line.error(f"the section {shown(name)} is repeated, or not one of a linear MIP")
        self.section = name
        self._seen.add(name)
        if name == "OBJSENSE" and len(line.words) > 1:
            return self.data(Line(line.line, line.words[1:]))
        if name == "ENDATA" and not {"ROWS", "COLUMNS"} <= self._seen:
            raise line.error("the sections ROWS and COLUMNS are needed")
        if name in ("RANGES", "BOUNDS", "ENDATA") and "RHS" not in self._seen:  # SCIP wants one.
            self._seen.add("RHS")
            return f"RHS\n{name}"
        return "*" if name in ("NAME", "OBJSENSE") else name

    def data(self, line: Line) -> str:
        words, kind = list(line.words), line.words[0].upper()
        if self.section == "OBJSENSE" and kind in _SENSES:
            self.sense = _SENSES[kind]
            return "*"
        if (
            self.section == "ROWS"
            and len(words) == 2
            and kind in "NLGE"
            and words[1] not in self._rows
        ):
            self._rows.add(words[1])
            words[0] = kind
        elif self.section == "COLUMNS" and len(words) == 3 and words[1].upper() == "'MARKER'":
            words[1:] = words[1].upper(), words[2].upper()
            if words[2] not in ("'INTORG'", "'INTEND'"):
                raise line.error("a marker is 'INTORG' or 'INTEND'")
        elif self.section == "COLUMNS" and len(words) in (3, 5):
            if words[0] in self._columns and words[0] != next(reversed(self._columns)):
                raise line.error(f"the entries of the column {shown(words[0])} are not together")
            self._entries(line, 1, self._columns.setdefault(words[0], set()))
        elif self.section in ("RHS", "RANGES") and 2 <= len(words) <= 5:
            self._entries(line, len(words) % 2, self._sides.setdefault(self.section, set()))
            words = ["set", *words[len(words) % 2 :]]
        elif (
            self.section == "BOUNDS"
            and kind in (*_WITH_VALUE, *_WITHOUT_VALUE)
            and 2 <= len(words) <= 4
        ):
            words = [kind, "set", *self._bound(line, kind in _WITH_VALUE)]
        else:
            raise line.error(
                f"this line is repeated, or does not fit into {self.section or 'the title'}"
            )
        return " " + " ".join(words) if self.section != "ROWS" else f" {kind}  {words[1]}"

    def _entries(self, line: Line, first: int, seen: set[str]) -> None:
        for position in range(first, len(line.words), 2):
            if (row := line.words[position]) not in self._rows or row in seen:
                raise line.error(f"{shown(row)} is not a row, or is given twice")
            seen.add(row)
            _number(line, position + 1)

    def _bound(self, line: Line, has_value: bool) -> list[str]:
        place = min(2, len(line.words) - 1 - has_value)
        if place < 1 or line.words[place] not in self._columns:
            raise line.error(f"{shown(line.words[place])} is not a column")
        if has_value:
            _number(line, place + 1)
        return list(line.words[place : place + 1 + has_value])


def _number(line: Line, position: int) -> None:
    """Huge values are fine: they stand for infinity."""
    try:
        if (
            (value := float(word := line.words[position])) == value
            and word.isascii()
            and "_" not in word
        ):
            return
    except ValueError:
        pass
    raise line.error(f"{shown(line.words[position])} is not a number")
