"""Layers of roads and polygons become the right graphs, and answers become layers."""

import datetime
import importlib.util
import json
import sqlite3
import struct
import warnings
import zipfile
from contextlib import closing
from itertools import combinations, product
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from shapely import LineString, MultiLineString, Point, Polygon, box

import bnp
from bnp.models import districting, tree_cover
from bnp.models._drawing import map_colors

pytestmark = pytest.mark.filterwarnings("ignore::bnp.InputWarning")

UTM, ORIGIN = "EPSG:32616", (500_000, 4_640_000)  # On the zone's meridian, near Chicago.
UTM_SCALE = 0.9996
SUFFIXES = ".geojson", ".gpkg", ".shp", ".zip"


def layer(shapes, **columns):
    """Returns shapes whose coordinates are metres from `ORIGIN`."""
    moved = shapely.transform(shapes, lambda points: points + ORIGIN, include_z=False)
    return gpd.GeoDataFrame(columns, geometry=list(moved), crs=UTM)


def roads(*lines, **columns):
    shapes = [LineString(own) if isinstance(own, list) else own for own in lines]
    return layer(shapes, **{"traffic": range(1, len(lines) + 1)} | columns)


def town():
    """A main road, with one street that ends at its inner vertex and one that ends on a side."""
    lines = [(0, 0), (100, 0), (300, 0)], [(100, 0), (100, 50)], [(200, 80), (200, 0)]
    return roads(*lines, name=["Hauptstraße", "=1+1", "007"])


def squares(columns=3, rows=2):
    cells = product(range(0, 100 * columns, 100), range(0, 100 * rows, 100))
    shapes = [box(x, y, x + 100, y + 100) for x, y in cells]
    return layer(shapes, pop=[1] * len(shapes), name=[f"n{own}" for own in range(len(shapes))])


def saved(frame, path):
    if path.suffix != ".zip":
        frame.to_file(path)
        return path
    frame.to_file(path.with_name("inner.shp"))
    with zipfile.ZipFile(path, "w") as archive:
        for part in path.parent.glob("inner.*"):
            archive.write(part, f"folder/{part.name}")
        archive.writestr("__MACOSX/folder/._inner.shp", "shadow")
    return path


def lengths(frame, **options):
    weights = tree_cover.Instance(frame, upper=1e9, **options).weights
    return sorted(np.round(weights * UTM_SCALE, 1).tolist())


def neighbours(frame, **options):
    return set(districting.Instance(frame, 1, **options).network.edges)


def said(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **options)
    return "\n".join(str(own.message) for own in caught)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_cover_goes_from_layer_to_layer_and_verifies(suffix, cli, tmp_path):
    path, result = saved(town(), tmp_path / f"in{suffix}"), tmp_path / "result.json"
    target = tmp_path / f"out{suffix}"
    options = "--lower", 140, "--upper", 290, "--json", result, "--map", target
    status, _, errors = cli("solve", "tree-cover", path, *options)
    assert status == 0
    assert "on the ellipsoid WGS 84, in m" in errors
    assert cli("verify", "tree-cover", path, result)[0] == 0
    answer, parts = gpd.read_file(target), json.loads(result.read_text())["solution"]["parts"]
    assert answer.crs == UTM
    assert set(answer["name"]) == set(town()["name"])
    assert answer.groupby("part").size().tolist() == [len(part) for part in parts]
    assert answer.length.tolist() == pytest.approx(answer["weight"] * UTM_SCALE)
    assert answer.union_all().equals(town().union_all())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_plan_keeps_the_attributes_and_their_types(suffix, cli, tmp_path):
    frame = squares().assign(District=list("abcdef"), seats=pd.array([1, None] * 3, "Int64"))
    path, result = saved(frame, tmp_path / f"in{suffix}"), tmp_path / "result.json"
    options = "--districts", 3, "--label", "name", "--json", result, "--map", tmp_path / "out.gpkg"
    assert cli("solve", "districting", path, *options)[0] == 0
    assert "objective 0.300" in cli("verify", "districting", path, result)[1]
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as database:
        rows = database.execute(
            "SELECT name, District, seats, district_2 FROM districts"
        ).fetchall()
    parts = json.loads(result.read_text())["solution"]["parts"]
    assert all(name in parts[district] for name, *_, district in rows)
    assert repr([row[1:3] for row in rows[:2]]) == "[('a', 1), ('b', None)]"


def test_dates_and_awkward_columns_survive_two_rounds(tmp_path):
    day = datetime.date(2020, 1, 2)
    frame = squares(2, 1).assign(fid=[7, 7], geom=["a", "b"], day=[day, None], POP=[[1], {"a": 2}])
    for name in "first.gpkg", "second.gpkg":
        instance = districting.Instance(frame, 1) if name == "first.gpkg" else None
        instance = instance or districting.MODEL.read(tmp_path / "first.gpkg", districts=1)
        districting.write_map(instance, {"parts": [instance.labels]}, tmp_path / name)
    with closing(sqlite3.connect(tmp_path / "second.gpkg")) as database:
        row = database.execute("SELECT fid, geom, day, POP_2 FROM districts").fetchone()
        types = {own[1]: own[2] for own in database.execute("PRAGMA table_info(districts)")}
    assert (row, types["day"]) == ((7, "a", "2020-01-02", "[1]"), "DATE")


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857", "EPSG:3435", "EPSG:4807"])
def test_measures_do_not_depend_on_the_coordinate_system(crs):
    """They are in metres, degrees, Mercator's stretched metres, feet, and grads from Paris."""
    assert lengths(town().to_crs(crs)) == [50, 80, 100, 100, 100]
    instance = districting.Instance(squares().to_crs(crs), 2)
    assert instance.network.number_of_edges() == 7
    assert instance.distances[0, 5] * UTM_SCALE == pytest.approx(np.hypot(0.2, 0.1), rel=1e-3)


def test_a_degree_of_the_equator_has_its_known_length_across_the_date_line():
    shapes = [box(179, -1, 180, 1), box(-180, -1, -179, 1)]
    instance = districting.Instance(gpd.GeoDataFrame({"pop": [1, 1]}, geometry=shapes, crs=4326), 1)
    assert instance.distances[0, 1] == pytest.approx(111.319491)


def test_a_map_of_the_whole_earth_is_not_torn():
    shapes = [box(x, 0, x + 30, 10).segmentize(1 if x == 0 else 30) for x in range(-180, 180, 30)]
    frame = gpd.GeoDataFrame({"pop": [1] * 12}, geometry=shapes, crs=4326)
    assert neighbours(frame) == {(own, own + 1) for own in range(11)}


def test_a_missing_system_is_a_plane_unless_it_may_be_degrees():
    bare = town().set_crs(None, allow_override=True)
    assert "units of the coordinates" in said(lengths, bare)
    assert tree_cover.Instance(bare, upper=1e3).weights.sum() == 430
    degrees = town().to_crs(4326).set_crs(None, allow_override=True)
    with pytest.raises(bnp.InputError, match="may be degrees"):
        lengths(degrees)
    assert lengths(degrees, crs="EPSG:4326") == lengths(town())
    assert sum(lengths(degrees, crs="plane")) == 0


def test_a_graph_takes_a_coordinate_system():
    graph = nx.Graph([("a", "b")], crs="epsg:4326")
    nx.set_node_attributes(graph, {n: {"x": x, "y": 0, "pop": 1} for x, n in enumerate("ab")})
    assert "--crs" in said(districting.Instance, graph, 1)
    assert districting.Instance(graph, 1, crs=4326).distances[0, 1] == pytest.approx(111.319491)


MAIN = [(0, 0), (100, 0), (200, 0)]
BRIDGE = [(100, -30), (100, 0), (100, 40)]


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        ([MAIN, [(100, 3), (100, 50)]], {}, [47, 200]),
        ([MAIN, [(100, 3), (100, 50)]], {"snap": 4}, [47, 100, 100]),
        ([MAIN, [(50, 0), (50, 9)]], {"snap": 0}, [9, 50, 150]),
        ([MAIN, BRIDGE], {}, [70, 200]),
        ([MAIN, BRIDGE], {"junctions": "vertices"}, [30, 40, 100, 100]),
        ([MultiLineString([MAIN, [(100, 0), (100, 7)]])], {}, [7, 100, 100]),
        ([MAIN, MAIN[::-1], [(50, 0), (50, 9)]], {}, [9, 50, 150]),
        ([MAIN, MAIN[::-1]], {"junctions": "vertices"}, [200]),
        ([MAIN, MAIN[::-1]], {"directions": "apart"}, [200, 200]),
        ([[(0, 0), (30, 40), (60, 0)], [(60, 0), (30, -40), (0, 0)]], {}, [100, 100]),
        ([[(0, 0), (10, 0), (40, 0), (40, 40), (10, 0)]], {}, [10, 120]),
        ([[(10, 0), (40, 40), (40, 0), (10, 0), (0, 0)]], {}, [10, 120]),
        ([[(0, 0), (30, 0), (30, 40), (0, 0)]], {}, [120]),
    ],
)
def test_lines_meet_where_one_ends(lines, options, expected):
    assert lengths(roads(*lines), **options) == expected


def test_what_may_be_a_fault_of_the_lines_is_pointed_out():
    assert "feature 1 is 3 m from the rest" in said(
        lengths, roads(MAIN[::-1], [(50, 3), (50, 9)], [(0, 0), (0, 9)])
    )
    assert "--junctions vertices" in said(lengths, roads(MAIN, BRIDGE))
    assert "features 0, 1; each is one edge" in said(lengths, roads(MAIN, MAIN[::-1]))


def test_stretches_share_the_attribute_of_their_feature():
    frame = town().assign(Length=[6, 1, 1])
    assert sorted(tree_cover.Instance(frame, upper=9).weights) == pytest.approx([1, 1, 2, 2, 2])
    assert lengths(frame, weight="geometry", demand="length") == lengths(town())


def test_both_directions_and_their_heights_come_back(tmp_path):
    frame = roads(MAIN, MAIN[::-1], [(50, 0), (50, 9)], traffic=[2, 4, 3])
    frame.geometry = frame.force_3d([5, 5, 9])
    instance = tree_cover.Instance(frame, upper=1e3)
    assert instance.demands.tolist() == [3, 3, 3]
    overlapping = {"parts": [instance.items, instance.items[:1]]}
    tree_cover.write_map(instance, json.loads(json.dumps(overlapping)), tmp_path / "out.shp")
    answer = gpd.read_file(tmp_path / "out.shp")
    assert answer.groupby("part")["feature"].agg(sorted).tolist() == [[0, 0, 1, 1, 2], [0, 1]]
    assert set(answer.get_coordinates(include_z=True)["z"]) == {5, 9}


@pytest.mark.parametrize("noise", [0, 0.05])
def test_gaps_and_slivers_do_not_change_who_is_adjacent(noise):
    frame, random = squares(6, 6), np.random.default_rng(1)
    shifts = random.uniform(-noise, noise, (len(frame), 2))
    frame.geometry = [
        shapely.affinity.translate(s, *d) for s, d in zip(frame.geometry, shifts, strict=True)
    ]
    apart = {
        (a, b): np.hypot(a // 6 - b // 6, a % 6 - b % 6) for a, b in combinations(range(36), 2)
    }
    assert neighbours(frame) == {pair for pair, own in apart.items() if own == 1}
    assert neighbours(frame, adjacency="corners") == {p for p, own in apart.items() if own < 1.5}


def test_the_sharp_slices_of_a_pie_meet_only_their_two_neighbours():
    rim = [(900 * np.cos(angle), 900 * np.sin(angle)) for angle in np.radians(range(0, 360, 6))]
    slices = [Polygon([(0, 0), rim[own - 1], rim[own]]) for own in range(60)]
    assert len(neighbours(layer(slices, pop=[1] * 60))) == 60


def test_a_wide_tolerance_keeps_the_short_borders():
    frame = layer([box(0, 0, 900, 900), box(900, 895, 1800, 1800)], pop=[1, 1])
    assert neighbours(frame, snap=20) == {(0, 1)}


def test_islands_and_invalid_polygons_are_named():
    frame = squares(3, 1)
    frame.loc[2, "geometry"] = layer([box(230, 0, 330, 100)]).geometry[0]
    with pytest.raises(bnp.InputError, match=r"feature 2 \('n2'\) is 30 m from feature 1"):
        neighbours(frame)
    assert neighbours(frame, islands="apart") == {(0, 1)}
    assert neighbours(frame, islands="join") == neighbours(frame, snap=31) == {(0, 1), (1, 2)}
    bow = Polygon([(200, 0), (300, 100), (300, 0), (200, 100)])
    frame.loc[2, "geometry"] = layer([bow]).geometry[0]
    assert "('n2'): the polygon is not valid (Self-intersection at" in said(neighbours, frame)
    frame.loc[2, "geometry"] = frame.geometry[1]
    assert "overlap by more than a sliver" in said(neighbours, frame)


def test_a_geopackage_keeps_its_other_layers(cli, tmp_path):
    path = saved(squares(), tmp_path / "in.geojson")
    town().to_file(target := tmp_path / "all.gpkg", layer="Districts")
    for _ in range(2):
        assert cli("solve", "districting", path, "--districts", 2, "--map", target)[0] == 0
    assert sorted(gpd.list_layers(target)["name"]) == ["Districts", "districts_2"]
    assert len(gpd.read_file(target, layer="Districts")) == 3
    assert "--layer (found: 'Districts', 'districts_2')" in cli("solve", "tree-cover", target)[2]
    assert len(tree_cover.MODEL.read(target, layer="districts", upper=1).items) == 5


def test_a_map_never_replaces_what_is_not_its_own(cli, tmp_path):
    path = saved(squares(), tmp_path / "in.shp")
    saved(town(), tmp_path / "other.zip")
    saved(town(), tmp_path / "open.gpkg")
    for name in "notes.gpkg", "open.gpkg-wal":
        (tmp_path / name).write_text("mine")
    before = {own: own.read_bytes() for own in tmp_path.iterdir()}
    for name in "in.shp", "in.SHP", "other.zip", "notes.gpkg", "open.gpkg", "map.kml":
        status, output, errors = cli(
            "solve", "districting", path, "--districts", 2, "--map", tmp_path / name
        )
        assert (status, output) == (2, "")
        assert f"{name}: " in errors.splitlines()[-1]
    assert cli("solve", "districting", path, "--districts", 2, "--csv", tmp_path / "in.dbf")[0] == 2
    assert before == {own: own.read_bytes() for own in tmp_path.iterdir()}


def test_a_shapefile_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    instance, path = districting.Instance(squares(), 1), saved(town(), tmp_path / "out.shp")
    (tmp_path / "out.qix").write_text("an index of the old shapes")
    before, replace = {own: own.read_bytes() for own in tmp_path.iterdir()}, Path.replace

    def failing(source, target):
        if source.name == ".shp":
            raise OSError(28, "No space left on device")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing)
        with pytest.raises(bnp.InputError, match="No space left"):
            districting.write_map(instance, {"parts": [instance.labels]}, path)
    assert before == {own: own.read_bytes() for own in tmp_path.iterdir()}
    districting.write_map(instance, {"parts": [instance.labels]}, path)
    assert len(gpd.read_file(path)) == 6
    assert not (tmp_path / "out.qix").exists()


def test_a_graph_with_coordinates_gives_a_map(cli, tmp_path):
    (edges := tmp_path / "edges.csv").write_text("from,to,length,traffic\nA,B,2,1\nB,C,1,3\n")
    (nodes := tmp_path / "nodes.csv").write_text("id,lon,lat,pop\nA,8,50,1\nB,9,50,1\nC,9,51,2\n")
    target = tmp_path / "out.geojson"
    assert (
        "needs coordinates" in cli("solve", "tree-cover", edges, "--upper", 2, "--map", target)[2]
    )
    cli("solve", "tree-cover", edges, "--upper", 2, "--nodes", nodes, "--map", target)
    lines = [own["geometry"]["coordinates"] for own in json.loads(target.read_text())["features"]]
    assert sorted(lines) == [[[8, 50], [9, 50]], [[9, 50], [9, 51]]]
    cli("solve", "districting", edges, "--districts", 2, "--nodes", nodes, "--map", target)
    assert sorted(gpd.read_file(target).groupby("district")["pop"].sum()) == [2, 2]


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


LINE = {"type": "LineString", "coordinates": [[8, 50], [8.001, 50]]}


@pytest.mark.parametrize(
    ("second", "options", "message"),
    [
        (feature(LINE), (), "'traffic' has no value for feature 1"),
        (
            feature(LINE, traffic="many", name="\x1b"),
            (),
            r"feature 1 ('\x1b'): 'traffic' is 'many'",
        ),
        (feature(LINE, traffic=-1), (), "feature 1: 'traffic' is -1"),
        (feature(None, traffic=1), (), "feature 1: there is no geometry"),
        (feature(Point(8, 50).__geo_interface__, traffic=1), (), "--ignore other-geometry"),
        (feature(LINE | {"coordinates": [[8, 50]]}), (), "features[1].geometry is not a valid"),
        (feature(LINE | {"coordinates": [[8, 50], [8, np.nan]]}), (), "feature 1: a coordinate"),
        (feature(LINE | {"coordinates": [[8, 50], [8, 95]]}), ("--crs", "4326"), "(8, 95) is not"),
        (LINE, (), "features[1] is a 'LineString', not a Feature"),
        (feature(LINE, traffic=1), ("--demand", "cars"), "--demand (found: 'traffic')"),
        (feature(LINE, traffic=1), ("--crs", "EPSG:0"), "'EPSG:0' is not known"),
        (feature(LINE, traffic=1), ("--snap", -1), "--snap is -1"),
        (feature(LINE, traffic=1), ("--layer", "roads"), "--layer does not apply"),
        (feature(LINE, traffic=1), ("--centroids", 3), "--centroids does not apply"),
    ],
)
def test_a_fault_in_a_layer_is_named(second, options, message, cli, tmp_path):
    document = {"type": "FeatureCollection", "features": [feature(LINE, traffic=1), second]}
    (path := tmp_path / "roads").write_text(json.dumps(document))
    status, _, errors = cli("solve", "tree-cover", path, "--upper", 99, *options)
    assert status == 2
    assert errors.splitlines()[-1].startswith(f"bnp: error: {path}: ")
    assert message in errors
    if "--ignore" in errors:
        assert len(tree_cover.MODEL.read(path, upper=99, ignore=["all"]).items) == 1


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf", ".prj", ".gpkg", ".zip", ".geojson"])
def test_a_file_that_is_cut_short_is_refused(part, cli, tmp_path):
    path = saved(town(), tmp_path / f"in{part if part in SUFFIXES else '.shp'}")
    content = path.with_suffix(part).read_bytes()
    path.with_suffix(part).write_bytes(content[: len(content) * 9 // 10])
    status, _, errors = cli("solve", "tree-cover", path, "--upper", 999)
    assert status == 2
    assert "cut short" in errors


def test_a_shapefile_without_a_code_page_may_be_utf8(tmp_path):
    path = saved(squares(1, 1).assign(name="Łódź"), tmp_path / "in.shp")
    path.with_suffix(".cpg").unlink()
    assert districting.MODEL.read(path, districts=1, label="name").labels == ["Łódź"]
    system = path.with_suffix(".prj")
    system.write_bytes(system.read_bytes().replace(b"UTM_Zone", b"Fuseau_\xe9"))
    assert districting.MODEL.read(path, districts=1).labels == ["0"]
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    struct.pack_into("<I", table, 4, 0)
    path.with_suffix(".dbf").write_bytes(table)
    with pytest.raises(bnp.InputError, match=r"1 shapes, but its \.dbf file has 0 rows"):
        districting.MODEL.read(path, districts=1)


def test_no_file_leads_to_another(cli, tmp_path):
    real = saved(town(), tmp_path / "real.gpkg")
    source = f"<OGRVRTLayer name='real'><SrcDataSource>{real}</SrcDataSource></OGRVRTLayer>"
    link = {"type": "link", "properties": {"href": "real.prj"}}
    document = {"type": "FeatureCollection", "crs": link, "features": [feature(LINE, traffic=1)]}
    for text in f"<OGRVRTDataSource>{source}</OGRVRTDataSource>", json.dumps(document):
        (path := tmp_path / "roads.gpkg").write_text(text)
        status, _, errors = cli("solve", "tree-cover", path, "--upper", 999)
        assert (status, "never" in errors) == (2, True)
    zipped = saved(town(), tmp_path / "real.zip")
    assert "cannot read it" in cli("solve", "tree-cover", f"/vsizip/{zipped}/folder/inner.shp")[2]


def test_a_name_is_only_a_name(cli, tmp_path):
    """pyogrio would look for an archive before the exclamation mark."""
    path = saved(town(), tmp_path / "in.gpkg").rename(tmp_path / "new! ö?#%20.dat")
    target = tmp_path / "out!1.shp"
    assert cli("solve", "tree-cover", path, "--upper", 999, "--map", target)[0] == 0
    assert len(tree_cover.MODEL.read(target, upper=999).items) == 5


def test_without_the_extra_the_message_names_it(cli, tmp_path, monkeypatch):
    path, find = saved(town(), tmp_path / "in.shp"), importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n: None if n == "geopandas" else find(n)
    )
    status, _, errors = cli("solve", "tree-cover", path, "--upper", 999)
    assert (status, "extra 'geo'" in errors) == (2, True)


@pytest.mark.parametrize("graph", [nx.gnm_random_graph(1000, 4000, 1), nx.complete_graph(30)])
def test_parts_that_meet_differ_in_colour(graph):
    colors = map_colors(len(graph), graph.edges)
    assert all(colors[u] != colors[v] for u, v in graph.edges)


def test_a_cover_of_nodes_is_drawn_and_mapped():
    graph = nx.grid_2d_graph(2, 2)
    for x, y in graph:
        graph.nodes[x, y].update(x=x, y=y, length=1, traffic=x)
    instance = tree_cover.Instance(graph, upper=3)
    solution = {"parts": [[(0, 0), (0, 1), (1, 1)], [[1, 1], [1, 0]]]}
    tree_cover.MODEL.plot(instance, solution, axes := Figure(layout="constrained").add_subplot())
    assert len(np.unique(axes.collections[-1].get_facecolors(), axis=0)) == 2
    frame = tree_cover.to_frame(instance, solution)
    assert frame[frame.geometry == Point(1, 1)]["part"].tolist() == [0, 1]


def test_a_square_of_degrees_is_drawn_with_its_true_aspect():
    frame = gpd.GeoDataFrame(
        {"pop": [1], "traffic": [1]}, geometry=[box(0, 59.5, 1, 60.5)], crs=4326
    )
    outline = tree_cover.Instance(frame.set_geometry(frame.boundary), upper=1e9)
    area = districting.Instance(frame, 1)
    for model, instance, part in (tree_cover, outline, outline.items), (districting, area, [0]):
        model.MODEL.plot(
            instance, {"parts": [part]}, axes := Figure(layout="constrained").add_subplot()
        )
        assert axes.get_aspect() == 1
        assert axes.dataLim.width / axes.dataLim.height == pytest.approx(0.5, rel=0.02)
