import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
QUOTING = "README", "tutorial"
WITH_PLACEHOLDERS = "benchmarking", "command-line"


def snippets(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.stem not in QUOTING + WITH_PLACEHOLDERS], ids=lambda p: p.stem
)
def test_a_page_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(snippets(page, "python")), {})
    commands = re.findall(r"^bnp ((?:solve|generate) .*)$", page.read_text(), re.MULTILINE)
    assert commands or page.parent.name != "models"
    assert [cli(*command.split())[0] for command in commands] == [0] * len(commands)


def test_the_tutorial_quotes_the_examples():
    examples = "".join(path.read_text() for path in (ROOT / "examples").glob("*.py"))
    assert all(snippet in examples for snippet in snippets(ROOT / "docs" / "tutorial.md", "python"))


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            titles = re.findall(r"^#+ (.*)$", linked.read_text(), re.MULTILINE) if anchor else [""]
            assert anchor in [title.lower().replace(" ", "-") for title in titles], (page, anchor)


def test_the_api_reference_lists_exactly_the_public_names():
    sections = (ROOT / "docs" / "api.md").read_text().split("\n## ")[1:-1]
    for section in sections:
        listed = re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE)
        assert listed == importlib.import_module(section.split()[0]).__all__
    assert sections
