"""TNTP networks become the streets that their files describe."""

import gzip
import json

import pytest

import bnp
from bnp.models import tree_cover

pytestmark = pytest.mark.filterwarnings("ignore::bnp.InputWarning")

FILES = {
    "Town_net.tntp": """<NUMBER OF ZONES> 1\t\t
<NUMBER OF NODES> 4
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 5
<ORIGINAL HEADER>~ Tail Head Capacity Length (ft) Time ;
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t900\t1\t0\t;
\t2\t3\t100\t5\t1\t;
\t3\t2\t100\t5\t1\t;
\t3\t4\t300\t7\t1\t;
\t4\t1\t900\t1\t0\t;
""",
    "Town_flow.tntp": "From \tTo \tVolume \tCost \n"
    "1 2 9 0\n2 3 10 1\n3 2 20 1\n3 4 5.5 1\n4 1 9 0\n",
    "Town_node.tntp": "node\tX\tY\t;\n1\t0\t0\t;\n2\t0\t10\t;\n3\t50\t10\t;\n4\t50\t80\t;\n",
}
NET, FLOW, NODE = FILES
STREETS = {("2", "3"): (5, 30), ("3", "4"): (7, 5.5)}


@pytest.fixture
def town(tmp_path):
    """Writes the files, with the first `old` in one of them replaced by `new`."""

    def write(name=NET, old="", new=""):
        assert old in FILES[name]
        for own, text in FILES.items():
            (tmp_path / own).write_text(text.replace(old, new, 1) if own == name else text)
        return tmp_path / NET

    return write


def streets(path, **options):
    instance = tree_cover.MODEL.read(path, upper=1e6, **options)
    values = zip(instance.weights, instance.demands, strict=True)
    return dict(zip(instance.items, values, strict=True))


def test_centroids_are_left_out_and_directions_added(town):
    with pytest.warns(bnp.InputWarning) as caught:
        assert streets(town()) == STREETS
    said = " ".join(str(own.message) for own in caught)
    assert "2 links of the zone centroids" in said
    assert "lengths is ft" in said
    assert len(streets(town(), centroids=0)) == 4
    assert len(streets(town(), directions="apart")) == 3


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (NET, "THRU NODE> 2", "THRU NODE> 1"),
        (NET, "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;", ""),
        (NET, "init_node\tterm_node\tcapacity\tlength", "Init node \tTo\tCapacity\tLength (mi)"),
        (NET, "\t3\t4\t300\t7\t1\t;", "~ a bridge\n3 4 300 7 1; ~ one way"),
        (NET, "<NUMBER OF ZONES>", "~ Town\n<toll factor> 0.02\n<number of zones>"),
        (FLOW, "From", "<NUMBER OF LINKS> -1\n<END OF METADATA>\n~ From"),
        (FLOW, "Volume", "Volume\tCapacity"),
        (FLOW, "2 3 10 1\n3 2 20 1", "3 2 : 20 1 ;\n2,3,10,1"),
        (NODE, "node\tX\tY\t;\n", ""),
    ],
)
def test_variants_of_the_format_read_alike(town, name, old, new):
    assert streets(town(name, old, new)) == STREETS


def test_the_other_files_are_found_packed_or_named(town, tmp_path):
    path = town()
    (tmp_path / FLOW).rename(other := tmp_path / "other")
    with pytest.raises(bnp.InputError, match="--flows"):
        streets(path)
    assert streets(path, demand="capacity")["2", "3"] == (5, 200)
    assert streets(path, flows=other) == STREETS
    (tmp_path / "town_flow.tntp.gz").write_bytes(gzip.compress(other.read_bytes()))
    points = [
        {"properties": {"id": n}, "geometry": {"type": "Point", "coordinates": [n, 50]}}
        for n in (2, 3, 4)
    ]
    (tmp_path / "town_nodes.geojson").write_text(json.dumps({"features": points}))
    assert tree_cover.MODEL.read(path, upper=9).network.nodes["3"] == {"lon": 3, "lat": 50}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (NET, "\t4\t1\t900\t1\t0\t;\n", "", "is 5, but there are 4"),
        (NET, "\t900\t1\t0\t;\n\t2", "\t900\t-1\t0\t;\n\t2", "line 9: the length is -1"),
        (NET, "\t300\t7", "\t300\tseven", "line 12: length is 'seven'"),
        (NET, "\t300\t7", "\t7", "line 12: the row has 4 values"),
        (NET, "<END", "<BUDGET> 4\n<END", "line 6: 'BUDGET' is not known"),
        (NET, "<END", "Max length: 9\n<END", "line 6: 'Max length' is no keyword"),
        (FLOW, "3 4 5.5 1\n", "", "from 3 to 4 in line 12"),
        (FLOW, "3 4 5.5", "3 2 5.5", "line 5: the link from 3 to 2 occurs twice"),
        (FLOW, "3 4 5.5", "3 9 5.5", "line 5: the link from 3 to 9 is not in"),
        (FLOW, "5.5", "nan", "line 5: the volume"),
        (NODE, "4\t50", "3\t50", "line 5: node 3 occurs twice"),
        (NODE, "4\t50", "5\t50", "missing, such as 4"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(town, cli, name, old, new, message):
    status, _, errors = cli("solve", "tree-cover", town(name, old, new), "--upper", 20)
    assert status == 2
    assert f"{name}: " in errors.splitlines()[-1]
    assert message in errors


def test_a_result_verifies(town, cli, tmp_path):
    path, result = town(), tmp_path / "result.json"
    options = "--lower", 10, "--flows", tmp_path / FLOW, "--json", result
    assert cli("solve", "tree-cover", path, *options)[0] == 0
    assert "objective 122.5" in cli("verify", "tree-cover", path, result)[1]


@pytest.mark.parametrize("city", ["SiouxFalls", "Anaheim", "ChicagoSketch"])
def test_public_networks_equal_their_tables(data, city):
    """The tables have the traffic to one decimal."""
    ours, table = (streets(data / "roads" / f"{city}{end}") for end in ("_net.tntp", ".csv"))
    assert list(ours) == list(table)
    assert [(length, round(float(traffic), 1)) for length, traffic in ours.values()] == list(
        table.values()
    )
