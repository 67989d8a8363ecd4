import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[2]
LEVELS = {"bnp": 0, "pricers": 1, "branching": 1, "separators": 1, "models": 2, "benchmarks": 3}
LAYERS = [
    ("_ctrl_c", "_deadline", "_errors", "_native", "_status", "_tolerances", "kernels"),
    ("io", "lp"),
    ("_modelling",),
    ("strategies",),
    ("_engine.statement",),
    ("_engine.stopwatch", "_engine.tree_log"),
    ("_engine.answers", "_engine.monitor", "_engine.scip", "_engine.strategies"),
    ("_engine.checking",),
    ("_engine.plugins",),
    ("_engine.master",),
    ("_engine.pricing",),
    ("_engine.heuristics",),
    ("_engine.search",),
    ("_engine",),
]


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def test_imports_run_one_way():
    for folder, level in LEVELS.items():
        for path, name in imports(folder):
            if name[0] == "bnp" and len(name) > 1:
                assert LEVELS.get(name[1], 0) <= level, path


def layer_of(name):
    """Return the position in LAYERS of the longest prefix of a module's name."""
    dotted = ".".join(name[1:]) + "."
    prefixes = [
        (len(p), i) for i, own in enumerate(LAYERS) for p in own if dotted.startswith(f"{p}.")
    ]
    return max(prefixes)[1] if prefixes else len(LAYERS)


def test_imports_run_one_way_inside_the_core():
    for path, name in imports("bnp"):
        own = path.relative_to(ROOT).with_suffix("").parts
        if name[0] == "bnp":
            assert layer_of(name) <= layer_of(own), (path, name)


def test_the_core_has_no_cycle_of_imports():
    modules = {
        path: ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in (ROOT / "bnp").rglob("*.py")
    }
    graph = nx.DiGraph()
    for path, name in imports("bnp"):
        for target in (".".join(name), ".".join(name[:-1])):
            if target in modules.values():
                graph.add_edge(modules[path], target)
    assert graph.number_of_edges() > 100
    assert nx.is_directed_acyclic_graph(graph), nx.find_cycle(graph)


def test_only_a_package_itself_uses_its_private_modules():
    """The command ``bench`` is part of the command line, and shares its insides."""
    for folder in [*LEVELS.keys() - {"bnp", "benchmarks"}, "examples"]:
        for path, name in imports(folder):
            if name[0] == "bnp" and any(part.startswith("_") for part in name):
                assert name[1] == folder, (path, name)


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(("bnp", *path.parent.relative_to(ROOT).parts[folder == "bnp" :]))
        for folder in LEVELS
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert set(listed) == found


def test_the_checkout_finds_its_models_and_loads_no_extra():
    """Python started in the checkout imports ./bnp, whatever is installed."""
    script = (
        "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'edit' not in str(f).lower()];"
        "import bnp.models.tree_cover as m; print(m.__file__);"
        "assert not {'matplotlib', 'dask', 'highspy', 'pandas', 'shapely'} & set(sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert Path(output.strip()) == ROOT / "models" / "tree_cover" / "__init__.py"
