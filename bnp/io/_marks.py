"""Decimal and thousands marks, and the sizes up to which text is split into words."""

import re

from bnp._errors import InputError

MAX_LINES = 5_000_000
MAX_WORDS = 25_000_000

_DECIMAL_COMMA = re.compile(r"(?:^|;)[ +-]*\d+,\d+ *(?:;|$)")
_POINT_GROUP = re.compile(r"(?:^|;)[ +-]*([1-9]\d{0,2}\.\d{3}) *(?:;|$)")
_SPACED_GROUP = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[\xa0\u2009\u202f]\d{3})+(?!\d)")


def check_text(text: str, most_lines: int = MAX_LINES) -> None:
    """Refuse text that is too long to split, or whose numbers could be read in two ways."""
    if text.count("\n") > most_lines:
        raise InputError(f"the file has more than the limit of {most_lines} lines")
    if not text.isascii() and (spaced := _SPACED_GROUP.search(text)):
        raise ambiguous(text.count("\n", 0, spaced.start()) + 1, spaced[0])
    if ";" in text and "," in text and "." in text:
        rows = [(n, row) for n, row in enumerate(text.split("\n"), 1) if ";" in row]
        if any(_DECIMAL_COMMA.search(row) for _, row in rows):
            for number, row in rows:
                if group := _POINT_GROUP.search(row):
                    raise ambiguous(number, group[1])


def check_words(count: int) -> None:
    """Refuse a file once it has had too many words."""
    if count > MAX_WORDS:
        raise InputError(f"the file has more than the limit of {MAX_WORDS} words")


def ambiguous(line: int, word: str) -> InputError:
    """Return the error for a number that may have a thousands separator."""
    mend = "write numbers without one, and all decimals with a point"
    return InputError(f"line {line}: {word!r} may have a thousands separator; {mend}")
