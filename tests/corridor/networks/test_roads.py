import io

import openpyxl
import pytest

from corridor import limits
from tests.corridor.networks.samples import KM, ROADS, km, load, refusal


@pytest.mark.parametrize(
    "content",
    [
        ROADS,
        ROADS.encode("utf-16"),
        ROADS.encode("cp1252"),
        ROADS.replace(",", ";").replace(".", ","),
        ROADS.replace(",", "\t").replace("\n", "\r\n"),
        "Roads of 2024\nMade up, for a test\n\n" + ROADS + "Total,,471\nSource: nobody\n",
        "".join(f"road,{row}\n" for row in ROADS.splitlines()) + "Total,,,471\n",
        ROADS + "# Åby,Ek,7\n" + ROADS,
        ROADS.replace("from,to,km", "Source,Target,Length (km)"),
        ROADS.replace("from,to,km", "fromNode,toNode,distance_km"),
        ROADS.replace("from,to,km", "Från,Till,Längd\n,,km"),
        ROADS.replace("Berg,New Dal", " BERG ,New  Dal"),
        ROADS.replace("Åby,Berg", "A\u030aby,Berg"),
    ],
)
def test_roads_are_read_however_they_are_saved(tmp_path, content):
    assert km(tmp_path, content) == KM


def test_a_stray_full_stop_makes_no_new_place_in_silence(tmp_path, caplog):
    assert ("Berg.", "Åby") in km(tmp_path, ROADS.replace("Berg,Åby", "Berg.,Åby"))
    assert "other places than without their full stop: 'Berg.'" in caplog.text


def test_a_workbook_s_sheet_is_found_by_its_columns(tmp_path):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [("from", "to", "trucks"), *[("A", "B", 5)] * 4]:
        book.active.append(row)
    sheet = book.create_sheet("Roads")
    for row in [("from", "to", "km"), (1, 2, 1.234)]:
        sheet.append(row)
    book.save(data)
    assert km(tmp_path, data.getvalue()) == {("1", "2"): 1.234}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("length", {}, 1000),
        ("length", {"unit": "m"}, 1),
        ("length", {"unit": "ft"}, 0.3048),
        ("Length [m]", {}, 1),
        ("miles", {}, 1609.344),
        ("length\n,,mi", {}, 1609.344),
        ("length_m", {"unit": "km"}, 1000),
        ("cost", {"length": "Cost"}, 1000),
    ],
)
def test_lengths_become_km(tmp_path, name, options, expected):
    assert km(tmp_path, f"from,to,{name}\nA,B,1000\n", **options) == {("A", "B"): expected}


def test_three_decimals_are_settled_by_the_file_or_an_option(tmp_path):
    assert km(tmp_path, "from,to,km\nA,B,1.250\n") == {("A", "B"): 1.25}
    assert km(tmp_path, "from;to;km;h\nA;B;1,250;0,5\n") == {("A", "B"): 1.25}
    unclear = "from;to;km\nA;B;1.250\n"
    assert "line 2: '1.250' in 'km' may have decimals" in refusal(tmp_path, unclear)
    assert km(tmp_path, unclear, decimal="comma") == {("A", "B"): 1250}


def test_gmns_gives_directions_and_its_unit(tmp_path, caplog):
    links = "link_id,from_node_id,to_node_id,directed,length\n7,1,2,true,10\n8,2,3,FALSE,20\n"
    assert km(tmp_path, links) == {("1", "2"): 10, ("2", "3"): 20, ("3", "2"): 20}
    assert caplog.records[-1].levelname == "WARNING"
    (tmp_path / "config.csv").write_text("dataset_name,long_length,version_number\nx,mile,0.96\n")
    assert km(tmp_path, links, two_way=False) == {("1", "2"): 16.09344, ("2", "3"): 32.18688}


def test_two_way_and_where(tmp_path):
    roads = "from,to,km,class\nA,B,5,motorway\nB,C,6,lane\n"
    found = km(tmp_path, roads, two_way=True, where={"class": "Motorway"})
    assert found == {("A", "B"): 5, ("B", "A"): 5}


def test_parallel_roads_loops_and_roads_of_no_length_get_a_note(tmp_path, caplog):
    roads = "from,to,km\nA,B,9\nA,B,5\nB,B,3\nB,Max,0\n"
    assert km(tmp_path, roads) == {("A", "B"): 5, ("B", "Max"): 0}
    for words in ("not those of line 2.", "left out: line 4.", "gains nothing on it: line 5."):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("B,C,-4", "roads.csv, line 3: the road from 'B' to 'C' has the length -4. Write"),
        ("B,C,\nC,D,n/a", "line 3: the road from 'B' to 'C' has no length."),
        ("B,C,1e999", "line 3: the road from 'B' to 'C' has the length 1e999"),
        ("B,C,far", "line 3: 'far' in 'km' is not a number"),
        (
            "B,,4\nC,,5",
            "line 3: 'to' is empty. Write the place that the row leads to. See also line 4",
        ),
        ("B,C\x1b[31m,4", "line 3: 'to' holds no name"),
        ("B,C,4,5", "line 3: this row has more cells"),
        ("to,from,km\nB,C,4", "line 3: a second header"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line(tmp_path, rows, words):
    assert words in refusal(tmp_path, f"from,to,km\nA,B,5\n{rows}\n")


@pytest.mark.parametrize(
    ("roads", "words"),
    [
        ("from,to,cost\nA,B,5\n", "Name one with length = \"NAME\". There are: 'from'"),
        ("from,to,length,distance\nA,B,5,6\n", "several columns may hold the roads' lengths"),
        ("from,to,km,oneway\nA,B,5,2\n", "line 2: '2' in 'oneway' is neither yes nor no"),
        ((ROADS, {"to": "from"}), "one column has two uses"),
        ((ROADS, {"unit": "miles"}), "network.roads: unit must be 'km', 'm', 'mi' or 'ft'"),
        ((ROADS, {"form": "a"}), "unknown key 'form'. Did you mean 'from'?"),
        (
            [{"from": "A", "to": "B", "km": 1}, {"from": "B", "to": "C", "km": -1}],
            "entry 2: km must be at least 0",
        ),
        ([{"from": "A", "km": 1}], "network.roads: entry 1: to is missing"),
        ([{"from": "A", "to": "A", "km": 1}], "no road leads from one place to another"),
        ([], "no road leads from one place to another"),
        (None, "roads is missing"),
    ],
)
def test_faulty_roads_are_refused_with_the_mend(tmp_path, roads, words):
    assert words in refusal(tmp_path, roads)


def test_the_line_that_exceeds_a_limit_is_named(tmp_path):
    chain = "from,to,km\n" + "".join(f"{n},{n + 1},5\n" for n in range(limits.MAX_PLACES + 4))
    assert "line 10001: here the places exceed the limit of 10,000" in refusal(tmp_path, chain)
    dense = "from,to,km\n" + "".join(f"a{a},b{b},5\n" for a in range(175) for b in range(175))
    assert "line 30002: here the roads" in refusal(tmp_path, dense)


def test_neither_the_form_nor_the_order_changes_the_network(tmp_path):
    inline = [{"from": a, "to": b, "km": length} for (a, b), length in reversed(KM.items())]
    assert load(tmp_path, inline) == load(tmp_path, ROADS)
