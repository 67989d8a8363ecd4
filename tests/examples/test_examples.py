import runpy
from pathlib import Path

from tests.models.test_bin_packing import fewest_bins

ROOT = Path(__file__).parents[2]


def test_the_bin_packing_example_is_short_optimal_and_in_the_readme():
    path = ROOT / "examples" / "bin_packing.py"
    names = runpy.run_path(path)
    assert names["result"].status == "optimal"
    assert names["result"].objective == fewest_bins(names["sizes"], names["capacity"])
    assert len(path.read_text().splitlines()) <= 40
    assert path.read_text() in (ROOT / "README.md").read_text()
