import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def snippets(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", sorted((ROOT / "docs" / "models").glob("*.md")), ids=lambda p: p.stem
)
def test_a_models_page_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for snippet in snippets(page, "python"):
        exec(snippet, {})
    commands = re.findall(r"^bnp (.*)$", page.read_text(), re.MULTILINE)
    assert commands
    assert [cli(*command.split())[0] for command in commands] == [0] * len(commands)


def test_the_tutorial_quotes_the_example():
    example = (ROOT / "examples" / "bin_packing.py").read_text()
    assert all(snippet in example for snippet in snippets(ROOT / "docs" / "tutorial.md", "python"))


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
