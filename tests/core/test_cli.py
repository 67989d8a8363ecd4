import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from bnp import catalog

KEYS = "format model options versions status objective bound gap root_lp seconds nodes statistics"

SMALL = {
    "tree-cover": ("--vertices", 40),
    "bin-packing": ("--items", 40),
    "districting": ("--vertices", 16),
    "toll-pricing": ("--commodities", 6, "--paths", 4),
    "rail-blocking": ("--yards", 5, "--commodities", 7),
    "network-design": ("--nodes", 5),
}


@pytest.fixture
def packing(tmp_path):
    (path := tmp_path / "items.txt").write_text("4\n10\n6\n5\n5\n4\n")
    return path


@pytest.mark.parametrize("name", [n for n in catalog.names() if catalog.load(n).generate])
def test_every_model_generates_solves_plots_and_verifies(name, cli, tmp_path):
    instance, result, again = tmp_path / "instance", tmp_path / "result.json", tmp_path / "again"
    for path in (instance, again):
        assert cli("generate", name, "--seed", 1, "-o", path)[0] == 0
    assert instance.read_bytes() == again.read_bytes()
    plot = ["--plot", tmp_path / "picture.png"] if catalog.load(name).plot else []
    status, output, _ = cli("solve", name, instance, "--json", result, *plot)
    assert (status, output.split()[:2]) == (0, ["status", "optimal"])
    assert json.loads(result.read_text()).keys() >= {*KEYS.split(), "solution"}
    assert not plot or plot[1].read_bytes().startswith(b"\x89PNG")
    assert cli("verify", name, instance, result)[0] == 0
    assert name in cli("models")[1]


@pytest.mark.parametrize("name", [n for n in catalog.names() if catalog.load(n).generate])
def test_the_checker_is_silent_on_every_model_and_saving_works(name, cli, tmp_path):
    instance, state = tmp_path / "instance", tmp_path / "state.json"
    cli("generate", name, "--seed", 2, *SMALL.get(name, ()), "-o", instance)
    first = cli("solve", name, instance, "--save", state, "--quiet")
    for options in (["--check", "--known", state], ["--start", state, "--save", state]):
        status, output, errors = cli("solve", name, instance, *options, "--quiet")
        assert (status, errors, output.split()[:4]) == (0, "", first[1].split()[:4])


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        ({"objective": 1}, 1, "worth 2, not 1"),
        ({"bound": 3}, 1, "bound 3 contradicts"),
        ({"solution": {"bins": [[0, 1], [2, 3]]}}, 1, "bins[0] holds 11"),
        ({"solution": {"bins": 7}}, 1, "not a list"),
        ({"solution": None}, 1, "no solution"),
        ({"model": "other"}, 2, "not of 'bin-packing'"),
        ({"format": 2}, 2, "later release"),
    ],
)
def test_verify_refuses_a_tampered_result(change, status, message, cli, packing, tmp_path):
    cli("solve", "bin-packing", packing, "--json", result := tmp_path / "result.json")
    result.write_text(json.dumps(json.loads(result.read_text()) | change))
    outcome = cli("verify", "bin-packing", packing, result)
    assert outcome[0] == status
    assert message in outcome[2]


def test_bad_usage_is_status_2_and_touches_nothing(cli, packing, tmp_path):
    before = packing.read_text()
    for arguments, message in (
        (["no-such-model", packing], "the models are"),
        (["bin-packing", tmp_path / "absent"], "absent: cannot read it"),
        (["bin-packing", packing, "--time-limit", "nan"], "time limit must be at least 0"),
        (["bin-packing", packing, "--threads", 0], "at least 1"),
        (["bin-packing", packing, "--colour"], "No such option"),
        (["bin-packing", packing, "--json", packing], "already reads or writes"),
        (["bin-packing", packing, "--json", tmp_path / "no" / "r.json"], "does not exist"),
        (["bin-packing", packing, "--plot", tmp_path / "p.doc"], "a plot is one of"),
    ):
        status, output, errors = cli("solve", *arguments)
        assert (status, output) == (2, "")
        assert message in errors
    assert (list(tmp_path.iterdir()), packing.read_text()) == ([packing], before)


def test_progress_goes_to_standard_error_unless_quiet(cli, packing):
    assert "bound" in cli("solve", "bin-packing", packing)[2]
    assert cli("solve", "bin-packing", packing, "--quiet")[2] == ""


def test_a_terminal_gets_a_live_display(packing):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "bnp", "solve", "bin-packing", packing]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment, check=True)
    shown = os.read(ours, 100_000)
    os.close(ours)
    os.close(theirs)
    assert b"\x1b[" in shown
    assert b"columns" in shown


def test_ctrl_c_writes_the_result_and_exits_with_130(cli, tmp_path):
    network, result = tmp_path / "network.graphml", tmp_path / "result.json"
    cli("generate", "tree-cover", "--vertices", 800, "-o", network)
    command = [sys.executable, "-m", "bnp", "solve", "tree-cover", network, "--json", result]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b"%" in line)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert json.loads(result.read_text())["status"] == "interrupted"
    assert cli("verify", "tree-cover", network, result)[1].startswith("verified")
