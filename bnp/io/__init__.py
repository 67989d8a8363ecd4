"""Reading and writing files, for the authors of models.

Readers raise `bnp.InputError` with the place and the cause; `naming` adds the file.
"""

from bnp._text import naming, number, numbers, read_text, write_atomically
from bnp.io._graphs import attribute, coordinates, graphml_text, is_graph_file, read_graph
from bnp.io._json import Json, read_json
from bnp.io._lines import Line, csv_text, lines, parse_table, read_table
from bnp.io._mip import read_mip
from bnp.io._tokens import Tokens

__all__ = [
    "Json",
    "Line",
    "Tokens",
    "attribute",
    "coordinates",
    "csv_text",
    "graphml_text",
    "is_graph_file",
    "lines",
    "naming",
    "number",
    "numbers",
    "parse_table",
    "read_graph",
    "read_json",
    "read_mip",
    "read_table",
    "read_text",
    "write_atomically",
]
