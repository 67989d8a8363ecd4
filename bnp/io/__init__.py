"""Reading and writing files, for the authors of models.

Readers raise `bnp.InputError` with the place and the cause; `naming` adds the file.
"""

from bnp._text import naming, number, numbers, read_text, write_atomically
from bnp.io._graphs import attribute, coordinates, graphml_text, read_graph
from bnp.io._json import Json, read_json
from bnp.io._tokens import Tokens

__all__ = [
    "Json",
    "Tokens",
    "attribute",
    "coordinates",
    "graphml_text",
    "naming",
    "number",
    "numbers",
    "read_graph",
    "read_json",
    "read_text",
    "write_atomically",
]
