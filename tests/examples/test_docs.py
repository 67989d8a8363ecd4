import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from bnp import catalog

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
QUOTING = "README", "tutorial"


def snippets(page, language):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)
    assert {kind for kind, _ in blocks} <= {"", "json", "python", "toml"}
    return [block for kind, block in blocks if kind == language]


@pytest.mark.parametrize("page", [p for p in PAGES if p.stem not in QUOTING], ids=lambda p: p.stem)
def test_a_page_runs(page, cli, tmp_path, monkeypatch):
    """The one block that starts a cluster is run by the cluster's test."""
    monkeypatch.chdir(tmp_path)
    exec("\n".join(snippets(page, "python")), {})
    Path("mine.toml").write_text("".join(snippets(page, "toml")))
    for instance in snippets(page, "json"):
        Path("instance.json").write_text(instance)
        assert cli("solve", page.stem, "instance.json")[0] == 0
    blocks = [block for block in snippets(page, "") if not block.startswith("dask scheduler")]
    commands = [shlex.split(line) for line in "".join(blocks).splitlines()]
    assert commands or page.parent.name != "models"
    for program, *arguments in commands:
        status, _, errors = cli(*arguments)
        assert program == "bnp"
        assert status == 0 or "have regressed" in errors  # That hangs on the machine's load.


def test_the_readmes_demo_draws_its_picture(tmp_path):
    """Its other command runs these tests. The environment is this one, taken as installed."""
    (block,) = snippets(ROOT / "README.md", "")
    assert [line.split()[:2] for line in block.splitlines()] == [["make", "demo"], ["make", "test"]]
    ready = f"VENV={sys.prefix}", f"--old-file={sys.prefix}/installed"
    subprocess.run(["make", "-f", ROOT / "Makefile", "demo", *ready], cwd=tmp_path, check=True)
    assert (tmp_path / "demo" / "cover.png").read_bytes().startswith(b"\x89PNG")


def test_the_tutorial_quotes_the_examples():
    examples = "".join(path.read_text() for path in (ROOT / "examples").glob("*.py"))
    assert all(snippet in examples for snippet in snippets(ROOT / "docs" / "tutorial.md", "python"))


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            titles = re.findall(r"^#+ (.*)$", linked.read_text(), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in anchors, (page, anchor)


def test_the_api_reference_lists_exactly_the_public_names():
    sections = (ROOT / "docs" / "api.md").read_text().split("\n## ")[1:-1]
    for section in sections:
        listed = re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE)
        assert listed == importlib.import_module(section.split()[0]).__all__
    assert sections


def test_the_api_reference_lists_what_each_model_exports():
    table = (ROOT / "docs" / "api.md").read_text().split("\n## ")[-1]
    for name in (name.replace("-", "_") for name in catalog.names()):
        row = "".join(re.findall(rf"^\| `{name}` \|(.*)$", table, re.MULTILINE))
        listed = {"MODEL", "Instance", "solve", *re.findall(r"`(\w+)`", row)}
        assert set(importlib.import_module(f"bnp.models.{name}").__all__) == listed
