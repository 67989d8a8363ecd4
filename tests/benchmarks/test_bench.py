import json
import os

import pytest

from bnp.benchmarks import _store, _suite

SUITE = """
model = "bin-packing"
references = { small = %d }

[configurations]
default = {}
highs = { peer = "highs" }

[[instances]]
files = ["small.txt"]
"""
FLAWED = """
import os, typing, bnp

def solve(instance, options, *, claim: typing.Annotated[int, "The value to claim."] = 1):
    if claim < 0:
        os.kill(os.getpid(), 9)
    return bnp.Result(bnp.Status.OPTIMAL, {}, claim, claim)

MODEL = bnp.Model(summary="", read=lambda path: None, solve=solve, verify=lambda *_: 1)
"""


def test_a_suite_runs_beside_a_peer_and_resumes(cli, folder):
    (folder / "mine.toml").write_text(SUITE % 2)
    assert cli("bench", "mine.toml", "--only", "default")[0] == 0
    runs = folder / "runs" / "mine" / "runs.jsonl"
    runs.write_text(runs.read_text() + '{"format": 1, "key": "cut sho')
    status, output, progress = cli("bench", "mine.toml")
    assert (status, output.count("optimal"), progress.count("optimal")) == (0, 2, 1)
    assert json.loads(runs.read_text().splitlines()[-1])["objective"] == 2
    assert "other settings" in cli("bench", "mine.toml", "--time-limit", 5)[2]


@pytest.mark.skipif("BNP_STEINERPY_PYTHON" not in os.environ, reason="needs SteinerPy")
def test_steinerpy_finds_the_same_trees(cli, folder):
    (folder / "trees.toml").write_text(
        'model = "steiner-graph"\n'
        'configurations = { bnp = {}, steinerpy = { peer = "steinerpy" } }\n'
        "[[instances]]\ngenerate = { vertices = 30, terminals = 8 }\n"
        "each = { prizes = [false, true] }\n"
    )
    assert cli("bench", "trees.toml", "--out", "out")[0] == 0
    runs = [json.loads(line) for line in (folder / "out" / "runs.jsonl").read_text().splitlines()]
    assert [run["status"] for run in runs] == 4 * ["optimal"]
    assert len({(run["instance"], run["objective"]) for run in runs}) == 2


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
        (SUITE.replace('"highs"', '"steinerpy"') % 2, "goes with the model 'steiner-graph'"),
        ("tim_limit = 3" + SUITE % 2, "unknown key 'tim_limit'"),
        ("options = { colour = 1 }" + SUITE % 2, "no option 'colour'"),
        ("options = { threads = 'two' }" + SUITE % 2, "'threads' is a whole number, not 'two'"),
        ("options = { seed = 1 }" + SUITE % 2, "as 'seeds'"),
        ("options = { gap = -1 }" + SUITE % 2, "configuration 'default': the gap must"),
        ("tolerance = { rel = 1 }" + SUITE % 2, "not 'rel'"),
        (SUITE.replace("{ small", "{ smal") % 2, "'smal', which is no instance"),
        (SUITE.replace('"highs"', '"highs", gap = 0.1') % 2, "but not 'gap'"),
        (SUITE % 2 + 'name = "{stme}"', "known: stem"),
        (SUITE % 2 + "[[instances]]\ngenerate = { itemz = 5 }", "no option 'itemz'"),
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


def test_a_resumed_suite_follows_its_references_and_refuses_changed_files(cli, folder):
    def bench(optimum):
        (folder / "mine.toml").write_text(SUITE % optimum)
        return cli("bench", "mine.toml", "--only", "default")

    assert [bench(optimum)[0] for optimum in (2, 3, 2)] == [0, 1, 0]
    assert bench(2)[2].startswith("Of 1 runs, 0 failed and 1 had a reference")
    (folder / "small.txt").write_text("1\n10\n6\n")
    assert "other settings (the content of its files)" in bench(2)[2]


def test_a_folder_in_use_or_with_the_users_files_is_refused(cli, folder):
    (folder / "mine.toml").write_text(SUITE % 2)
    (folder / "report.tex").write_text("my paper")
    assert "would replace it" in cli("bench", "mine.toml", "--out", ".")[2]
    assert (folder / "report.tex").read_text() == "my paper"
    (folder / "out").mkdir()
    with _store.locked(folder / "out"):
        assert "another bnp bench" in cli("bench", "mine.toml", "--out", "out")[2]


def test_references_come_as_spreadsheets_save_them_and_follow_the_options(folder):
    table = "Best values;;\r\nInstance;Smoothing;Value\r\nsmall;false;2,5\r\nsmall;true;3,5\r\n"
    (folder / "known.csv").write_bytes(table.encode("utf-16"))
    (folder / "mine.toml").write_text(
        'model = "bin-packing"\nreferences = "known.csv"\n[[instances]]\nfiles = "small.txt"\n'
        'name = "{stem}"\ngroup = "{smoothing}"\neach = { smoothing = [true, false] }'
    )
    jobs = _suite.load("mine.toml", None).jobs
    assert [(job.group, job.reference.value, job.reference.status) for job in jobs] == [
        ("True", 3.5, "optimal"),
        ("False", 2.5, "optimal"),
    ]


def test_ranges_and_templates_name_the_instances(folder):
    (folder / "mine.toml").write_text(
        'model = "gap"\n[[instances]]\ngenerate = {}\nname = "g{seed:02}"\n'
        "each = { seed = { from = 9, to = 11 } }"
    )
    assert [job.instance for job in _suite.load("mine.toml", None).jobs] == ["g09", "g10", "g11"]


def test_a_suite_can_time_reading_alone(cli, folder):
    suite = 'solve = false\nmeasures = { MB = "file/megabytes" }' + SUITE % 3
    (folder / "mine.toml").write_text(suite)
    assert cli("bench", "mine.toml", "--only", "default")[0] == 0
    (run,) = _store.load(folder / "runs" / "mine")
    assert (run["status"], run["objective"], run["measures"]) == ("read", None, {"MB": 13e-6})


def test_a_crash_is_a_row_and_a_false_solution_fails_the_suite(cli, folder, monkeypatch):
    """Both come from a model of the user's own, which is found by its entry point."""
    (info := folder / "flawed-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: flawed\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[bnp.models]\nflawed = flawed:MODEL\n")
    (folder / "flawed.py").write_text(FLAWED)
    monkeypatch.syspath_prepend(folder)
    (folder / "mine.toml").write_text(
        'model = "flawed"\n[[instances]]\nfiles = "small.txt"\neach = { claim = [-1, 1, 0] }'
    )
    status, output, errors = cli("bench", "mine.toml")
    runs = _store.load(folder / "runs" / "mine")
    assert [run["status"] for run in runs] == ["crashed", "optimal", "unverified"]
    assert (status, "SIGKILL" in output, "worth 1, not 0" in errors) == (1, True, True)
    assert runs[0]["versions"]["flawed"] == "1"
