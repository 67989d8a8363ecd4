import csv
import os
import signal
from pathlib import Path

import pytest

from bnp._cli import main


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    if not os.environ.get("BNP_DATA"):
        pytest.skip("needs the public instances; set BNP_DATA to their folder")
    return Path(os.environ["BNP_DATA"])


@pytest.fixture(scope="session")
def optima(data):
    """Reads the reference values of a family, by instance."""

    def read(family, column="value"):
        with (data / family / "optima.csv").open() as file:
            rows = list(csv.DictReader(file))[::-1]
        return {row["instance"]: float(row[column]) for row in rows if row[column]}

    return read


@pytest.fixture
def cli(capfd):
    """Runs the command line in this process, and returns exit status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return ending.value.code or 0, *capfd.readouterr()

    return run


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_works():
    """A shell's background job ignores Ctrl-C, and so would its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def generated(tmp_path):
    """Reads what a model's generator writes."""

    def read(model, seed, reading=None, **options):
        (path := tmp_path / "generated").write_text(model.generate(seed, **options))
        return model.read(path, **reading or {})

    return read
