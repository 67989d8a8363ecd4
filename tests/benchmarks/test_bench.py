import json

import pytest

from bnp.benchmarks import _suite

SUITE = """
model = "bin-packing"
references = { small = %d }

[configurations]
default = {}
highs = { peer = "highs" }

[[instances]]
files = ["small.txt"]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BNP_DATA", raising=False)
    (tmp_path / "small.txt").write_text("4\n10\n6\n5\n5\n4\n")
    return tmp_path


def test_a_suite_runs_beside_a_peer_and_resumes(cli, folder):
    (folder / "mine.toml").write_text(SUITE % 2)
    assert cli("bench", "mine.toml", "--only", "default")[0] == 0
    runs = folder / "runs" / "mine" / "runs.jsonl"
    runs.write_text(runs.read_text() + '{"format": 1, "key": "cut sho')
    status, output, progress = cli("bench", "mine.toml")
    assert (status, output.count("optimal"), progress.count("optimal")) == (0, 2, 1)
    assert json.loads(runs.read_text().splitlines()[-1])["objective"] == 2
    assert "other settings" in cli("bench", "mine.toml", "--time-limit", 5)[2]


def test_a_value_that_contradicts_its_reference_fails_the_suite(cli, folder):
    (folder / "mine.toml").write_text(SUITE % 3)
    status, _, errors = cli("bench", "mine.toml", "--only", "default")
    assert status == 1
    assert "2 beats the known optimum 3" in errors


def test_a_run_that_outgrows_its_memory_is_a_row(cli, folder):
    (folder / "mine.toml").write_text("memory_limit = 0.01" + SUITE % 2)
    assert "more than 0.01 GB" in cli("bench", "mine.toml", "--only", "default")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model = ", "not valid TOML"),
        ("tim_limit = 3" + SUITE % 2, "unknown key 'tim_limit'"),
        ("options = { colour = 1 }" + SUITE % 2, "no option 'colour'"),
        ("options = { threads = 'two' }" + SUITE % 2, "'threads' cannot be 'two'"),
        (SUITE.replace("small.txt", "absent.txt") % 2, "there is no absent.txt"),
    ],
)
def test_a_bad_suite_is_refused_by_name(text, message, cli, folder):
    (folder / "mine.toml").write_text(text)
    status, _, errors = cli("bench", "mine.toml")
    assert status == 2
    assert "mine.toml" in errors
    assert message in errors


def test_missing_data_says_where_it_is_published(cli, folder):
    status, _, errors = cli("bench", "tree-cover")
    assert status == 2
    assert "published at https://" in errors


def test_every_shipped_suite_finds_its_instances(data):
    for name in _suite.shipped_suites():
        assert _suite.load(name, data).jobs
