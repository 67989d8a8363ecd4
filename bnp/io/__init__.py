"""Reading and writing files, for the authors of models.

Readers raise `bnp.InputError` with the place and the cause; `naming` adds the file.
"""

from bnp.io._attributes import attribute, coordinates
from bnp.io._graphs import graphml_text, parse_graph, read_graph
from bnp.io._json import Json, parse_json, read_json
from bnp.io._lines import Line, lines
from bnp.io._messages import naming, shown
from bnp.io._mip import read_mip
from bnp.io._numbers import integer, number, numbers
from bnp.io._tables import csv_text, parse_table
from bnp.io._text import read_bytes, read_text
from bnp.io._tokens import Tokens
from bnp.io._unused import (
    is_ignored,
    leave_out,
    point_out,
    refuse_totals_and_units,
    refuse_unknown_keys,
)
from bnp.io._writing import write_atomically

__all__ = [
    "Json",
    "Line",
    "Tokens",
    "attribute",
    "coordinates",
    "csv_text",
    "graphml_text",
    "integer",
    "is_ignored",
    "leave_out",
    "lines",
    "naming",
    "number",
    "numbers",
    "parse_graph",
    "parse_json",
    "parse_table",
    "point_out",
    "read_bytes",
    "read_graph",
    "read_json",
    "read_mip",
    "read_text",
    "refuse_totals_and_units",
    "refuse_unknown_keys",
    "shown",
    "write_atomically",
]
