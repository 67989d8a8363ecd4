import csv
import json
from xml.etree import ElementTree

import pytest

from bnp.benchmarks import _tables

HOSTILE = "=<script>a|b_$&</script>\x1b"


def store(folder, *runs):
    folder.mkdir()
    lines = [
        {"format": 1, "key": f"m/g/{name}/{configuration}/0", "model": "m", "group": "g", "seed": 0}
        | {"instance": name, "configuration": configuration, "status": status, "seconds": seconds}
        | {"objective": objective, "bound": objective - (status != "optimal"), "time_limit": 9}
        | {
            "hardware": "abacus",
            "versions": {"bnp": "0.1"},
            "trace": [[0.1, None, 1], [seconds, objective, 3]],
        }
        for name, configuration, status, seconds, objective in runs
    ]
    (folder / "runs.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return folder


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_report_has_counts_means_and_profiles_and_keeps_text_as_text(cli, tmp_path):
    runs = ("a", "x", "optimal", 1, 5), ("a", "y", "optimal", 4, 5), (HOSTILE, "x", "optimal", 7, 5)
    folder = store(tmp_path / "runs", *runs, (HOSTILE, "y", "time_limit", 9.5, 5))
    status, output, _ = cli("bench", folder)
    assert (status, "\x1b" in output) == (0, False)
    summary = [(r["solved"], r["shifted s"], r["max gap %"]) for r in table(folder / "summary.csv")]
    assert summary == [("2", "3.0", "0.0"), ("1", "6.07", "20.0")]
    profile = [tuple(row.values()) for row in table(folder / "profile.csv")]
    assert profile == [("x", "1.0", "1.0"), ("y", "1.0", "0.0"), ("y", "4.0", "0.5")]
    assert table(folder / "runs.csv")[2]["instance"].startswith("'=")
    page = (folder / "report.html").read_text()
    assert (page.count("<svg"), "<script" in page, "http" in page, "abacus" in page) == (
        3,
        False,
        False,
        True,
    )
    assert r"=\<script\>a\|b\_\$\&" in (folder / "report.md").read_text()
    assert r"a\textbar{}b\_\$\&" in (folder / "report.tex").read_text()
    assert (folder / "bounds.tex").read_text().count(r"\addplot") == 8
    drawn = ElementTree.parse(folder / "bounds.svg")
    assert any("<script>" in (element.text or "") for element in drawn.iter())


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        (("optimal", 2.4, 5), None),
        (("optimal", 0.1, 5), "better"),
        (("optimal", 6, 5), "REGRESSION: 3.0 times as slow"),
        (("time_limit", 9, 5), "REGRESSION: no longer solved"),
        (("crashed", 1, 5), "REGRESSION: it fails"),
        (("optimal", 2, 6), "REGRESSION: the bound 6 excludes"),
    ],
)
def test_two_runs_are_compared(new, verdict, cli, tmp_path):
    old = store(tmp_path / "old", ("a", "x", "optimal", 2, 5))
    status, output, _ = cli("bench", store(tmp_path / "new", ("a", "x", *new)), "--compare", old)
    assert status == ("REGRESSION" in (verdict or ""))
    assert verdict in output if verdict else output.rstrip().endswith("2.4")


def test_the_shifted_geometric_mean():
    assert _tables.shifted_geometric_mean([1, 7]) == pytest.approx(3)
