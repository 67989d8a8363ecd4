import numpy as np
import pytest

import bnp
from bnp.kernels import kernel
from bnp.models import hypergraph_mst, steiner
from bnp.models.steiner import _bottlenecks


@kernel
def dreyfus_wagner(distances, terminals):
    best = np.full((1 << len(terminals), len(distances)), np.inf)
    for bit, terminal in enumerate(terminals):
        best[1 << bit] = distances[terminal]
    for subset in range(3, len(best)):
        part = (subset - 1) & subset
        while part:
            best[subset] = np.minimum(best[subset], best[part] + best[subset ^ part])
            part = (part - 1) & subset
        for vertex in range(len(distances)):
            best[subset] = np.minimum(best[subset], best[subset, vertex] + distances[vertex])
    return best[-1].min()


def on_hanan_grid(points):
    grid = np.array(
        [(x, y) for x in np.unique(points[:, 0]) for y in np.unique(points[:, 1])], float
    )
    terminals = np.flatnonzero((grid[:, None] == points).all(axis=2).any(axis=1))
    return dreyfus_wagner(np.abs(grid[:, None] - grid).sum(axis=2), terminals)


@pytest.mark.parametrize("side", [3, 4, 5, 7, 12, 1000, None])
def test_lengths_equal_the_dynamic_program(side):
    for seed in range(70):
        rng = np.random.default_rng(seed)
        shape = 10 - seed % 4 * (seed % 3), 2
        points = (
            rng.normal(size=shape)
            if side is None
            else (rng.integers(side, size=shape) - 2) / (1 + 9 * (seed % 2))
        )
        result = steiner.solve(points)
        assert result.objective == result.bound == pytest.approx(on_hanan_grid(points), abs=1e-8)


@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([(1, 1)], 0),
        ([(1, 1), (1, 1)], 0),
        ([(-1, -2), (2, 2)], 7),
        ([(0, 0), (0, 5), (0, 2), (0, 2)], 5),
        ([(0, 1), (2, 1), (1, 0), (1, 2)], 4),
        ([(0.1 + 0.2, 0), (0.3, 0), (1.3, 1 / 3)], 4 / 3),
    ],
)
def test_degenerate_sets(points, length):
    assert steiner.solve(points).objective == pytest.approx(length)
    assert steiner.solve(points, formulation="compact").objective == pytest.approx(length)


def test_a_lattice_full_of_ties_has_only_its_spanning_tree():
    result = steiner.solve([(x, y) for x in range(25) for y in range(25)])
    assert result.objective == result.statistics["generation"]["trees"] == 624


def test_the_sweep_gives_a_spanning_tree_as_short_as_prims(monkeypatch):
    monkeypatch.setattr(_bottlenecks, "_MOST_FOR_PRIM", 0)
    for seed in range(200):
        points = np.random.default_rng(seed).integers(2 + seed % 20 * 3, size=(40, 2))
        points = np.unique(points, axis=0)
        trees = _bottlenecks.spanning_tree(points), _bottlenecks._prim(points)
        assert len({np.abs(np.diff(points[tree], axis=1)).sum() for tree in trees}) == 1


def test_no_time_at_all_still_gives_a_tree_and_a_bound():
    points = np.random.default_rng(0).random((10, 2))
    result = steiner.solve(points, time_limit=0)
    assert result.status == "time_limit"
    assert result.bound <= on_hanan_grid(points) <= result.objective


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("0 0\n4 1\n2 -3\n", None),
        ("3\n0 0\n4 1\n2 -3\n", None),
        ("2\n1\n.5 .5\n3\n0 0\n4 1\n2 -3", 2),
        ("Pins\nname,Y,X\na,0,0\nb,1,4\n\nc,-3,2\n", None),
        ("x;y\n0;0\n4,0;1\n2;-3\n", None),
        ("NAME: t\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 4 1\n3 2 -3\nEOF\n", None),
    ],
)
def test_each_format_is_read(text, index, tmp_path):
    (path := tmp_path / "points").write_text(text)
    assert steiner.MODEL.read(path, index=index).points.tolist() == [[0, 0], [4, 1], [2, -3]]
    with pytest.raises(bnp.InputError, match="--index is 3"):
        steiner.MODEL.read(path, index=3)


def test_the_written_fst_file_gives_the_same_tree(cli, tmp_path):
    points, trees = tmp_path / "points.txt", tmp_path / "trees.fst"
    cli("generate", "steiner", "--points", 40, "-o", points)
    length = cli("solve", "steiner", points, "--fst", trees)[1].splitlines()[1]
    assert length in cli("solve", "hypergraph-mst", trees, "--plot", tmp_path / "tree.svg")[1]
    instance = hypergraph_mst.MODEL.read(trees)
    drawn = [np.abs(lines[:, 0] - lines[:, 1]).sum() for lines in instance.drawings]
    assert drawn == instance.costs.tolist()


def test_the_verifier_wants_connected_rectilinear_segments():
    instance = steiner.Instance([(0, 0), (2, 0), (1, 1)])
    assert steiner.MODEL.verify(instance, {"segments": [[0, 0, 2, 0], [1, 1, 1, 0]]}) == 3
    for segments, fault in (([[0, 0, 2, 0]], "do not connect"), ([[0, 0, 1, 1]], "neither")):
        with pytest.raises(bnp.VerificationError, match=fault):
            steiner.MODEL.verify(instance, {"segments": segments})


@pytest.mark.parametrize(("file", "count"), [("estein1", 46), ("estein100", 15), ("estein500", 2)])
def test_published_sets(file, count, data, optima):
    for index in range(1, count + 1):
        result = steiner.MODEL.run(steiner.MODEL.read(data / "estein" / f"{file}.txt", index=index))
        assert result.objective == pytest.approx(optima("estein")[f"{file}_{index:02}"], abs=1e-9)
