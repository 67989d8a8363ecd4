"""Check that wheels of PySCIPOpt, for any platform, export each C function that bnp calls.

    pip install lief
    pip download --platform win_amd64 --only-binary :all: --no-deps -d wheels pyscipopt
    python tools/check_exports.py wheels/*.whl

It reads the libraries' tables of symbols, and runs none of their code.
"""

import ast
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import lief

SOURCE = Path(__file__).parents[1] / "bnp"
_MODULES = ".so", ".pyd"


def called_functions() -> set[str]:
    """Return every string of the source that is the name of a function of SCIP."""
    trees = (ast.parse(path.read_text()) for path in SOURCE.rglob("*.py"))
    texts = {text for tree in trees for text in _strings(tree)}
    return {text for text in texts if re.fullmatch(r"SCIP[a-z]\w+", text)}


def _strings(tree: ast.AST) -> Iterator[str]:
    """Yield the string constants, and the f-strings of a comprehension over constants."""
    for node in ast.walk(tree):
        match node:
            case ast.Constant(str(text)):
                yield text
            case ast.GeneratorExp(element, [ast.comprehension(iter=ast.Tuple(words))]):
                for inner in ast.walk(element):
                    match inner:
                        case ast.JoinedStr([ast.Constant(head), _, ast.Constant(tail)]):
                            yield from (f"{head}{getattr(w, 'value', '')}{tail}" for w in words)


def searched_places() -> tuple[str, ...]:
    """Return the patterns by which bnp looks for the library in a wheel."""
    for node in ast.parse((SOURCE / "_native.py").read_text()).body:
        match node:
            case ast.Assign([ast.Name("WHEEL_LIBRARIES")], patterns):
                return ast.literal_eval(patterns)
    raise SystemExit("bnp/_native.py has no WHEEL_LIBRARIES")


def fault(wheel: str, functions: set[str]) -> str | None:
    """Say why bnp would not work with `wheel`."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
        found = [path for place in searched_places() for path in Path(folder).glob(place)]
        if len(found) != 1:
            return f"{len(found)} SCIP libraries lie where bnp looks"
        (extension,) = (p for p in Path(folder).glob("pyscipopt/scip.*") if p.suffix in _MODULES)
        module, library = lief.parse(extension), lief.parse(found[0])
        if found[0].name not in {Path(getattr(own, "name", own)).name for own in module.libraries}:
            return f"{extension.name} is not linked to {found[0].name}"
        exported = {function.name.removeprefix("_") for function in library.exported_functions}
    missing = sorted(functions - exported)
    return f"it lacks {', '.join(missing)}" if missing else None


if __name__ == "__main__":
    functions = called_functions()
    faults = {wheel: fault(wheel, functions) for wheel in sys.argv[1:]}
    for wheel, text in faults.items():
        print(f"{Path(wheel).name}: {text or f'exports all {len(functions)} functions'}")
    sys.exit(any(faults.values()) if faults else __doc__)
