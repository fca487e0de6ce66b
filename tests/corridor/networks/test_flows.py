import pytest

from corridor import limits
from tests.corridor.networks.samples import FLOWS, ROADS, TRUCKS, load, refusal, trucks

MATRIX = ",Åby,Berg,New Dal\nÅby,0,0,30.5\nBerg,1200,0,0\nNew Dal,0,0,0\n"
NUMBERED = "from,to,km\n1,2,5\n2,1,5\n2,3,5\n3,2,5\n"


@pytest.mark.parametrize(
    "content",
    [
        FLOWS,
        FLOWS.replace(",", ";").replace("30.5", "30,5").replace("1200", "1.200"),
        FLOWS.replace("1200", '"1,200"').replace("Åby", "ÅBY"),
        FLOWS.replace("1200", "1000") + "Berg,Åby,200\nBerg,Total,1200\nBerg,Nowhere,0\n",
        FLOWS.replace("trucks\n", "trucks\n" + "Åby,Berg,\n" * 6),
        MATRIX,
        ",New Dal,Åby,Berg\nNew Dal,-,-,-\nÅby,30.5,-,-\nBerg,-,1200,-\n",
        "Åby,New Dal,origin,note\nn,n,,\n0,30.5,Åby,checked\n1200,0,Berg,\n",
        "Trucks a day\n" + MATRIX.replace(",", "from/to,", 1).replace(",0", ",-"),
        MATRIX.replace(",0", ",").replace(",", ";").replace(".", ","),
        "to \\ from,Åby,Berg,New Dal\nÅby,0,1200,0\nBerg,0,0,0\nNew Dal,30.5,0,0\n",
        "origin,New Dal,Åby,Sum\nÅby,30.5,0,30.5\nBerg,0,1200,1200\nSum,30.5,1200,1230.5\n",
    ],
)
def test_flows_are_read_from_lists_and_matrices(tmp_path, content):
    assert trucks(tmp_path, content) == TRUCKS


@pytest.mark.parametrize("start", ["", "zone", "origin", "Trips, 2024\n"])
def test_a_matrix_may_number_its_places(tmp_path, start):
    matrix = f"{start},1,2,3\n1,0,4,0\n2,0,0,0\n3,7,0,0\n"
    assert trucks(tmp_path, matrix, NUMBERED) == {("1", "2"): 4, ("3", "1"): 7}


def test_a_list_whose_first_row_could_head_a_matrix_stays_a_list(tmp_path):
    found = trucks(tmp_path, "o,d,trips\nA,1,2\n1,2,5\n2,1,6\n", NUMBERED + "A,1,5")
    assert found == {("A", "1"): 2, ("1", "2"): 5, ("2", "1"): 6}


def test_a_number_means_the_same_place_however_it_is_written(tmp_path):
    assert trucks(tmp_path, "from,to,trucks\n01,3.0,5\n1,3e+00,1\n", NUMBERED) == {("1", "3"): 6}


@pytest.mark.parametrize(
    ("name", "per", "expected"),
    [("trucks", "hour", 17_520), ("trucks", "year", 2), ("trucks_per_year", None, 2)],
)
def test_trucks_become_trucks_a_day(tmp_path, name, per, expected):
    found = trucks(tmp_path, f"from,to,{name}\nÅby,Berg,730\n", per=per)
    assert found == {("Åby", "Berg"): expected}


def test_no_truck_is_left_out_in_silence(tmp_path, caplog):
    found = trucks(tmp_path, FLOWS + "Berg,New Dal,n/a\nBerg,Berg,3\nBerg,Åby,1\n")
    assert found == TRUCKS | {("Berg", "Berg"): 3, ("Berg", "Åby"): 1201}
    assert "for want of a number of trucks: 1 flow (line 4)" in caplog.text
    assert "added up: line 6" in caplog.text


def test_gmns_zones_are_the_places_that_have_them(tmp_path):
    nodes = "node_id,name,x_coord,y_coord,zone_id\n1,,0,0,3\n2,a,0,0.04,\n3,b,0,0.08,1\n"
    demand = "o_zone_id,d_zone_id,volume\n1,3,9\n"
    (flow,) = load(tmp_path, NUMBERED, demand, nodes).flows
    assert (flow.origin, flow.to) == ("3", "1")
    assert "line 3: zone '2' has 0 places" in refusal(tmp_path, NUMBERED, demand + "2,3,1", nodes)


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        ((FLOWS, {}), 'Add per = "hour" or per = "day" or per = "year"'),
        ((MATRIX, {}), "per is missing"),
        (
            FLOWS + "Aby,Berg,4",
            "flows.csv, line 4: no road begins or ends at 'Aby'. Did you mean 'Åby'?",
        ),
        (FLOWS + "Åby,Berg,-4", "line 4: the flow from 'Åby' to 'Berg' has -4 trucks"),
        (FLOWS + "Ek,Åby,4", "line 4: no route leads from 'Ek' to 'Åby'. No road leaves 'Ek'"),
        (FLOWS + "Ek,Åby,4", "One leads back: if roads run both ways"),
        (MATRIX.replace("New Dal\n", "Dal\n"), "line 2: no road begins or ends at 'Dal'"),
        (MATRIX.replace("New Dal\n", "Berg\n"), "the header has 'Berg' twice"),
        (MATRIX.replace("1200", "many"), "line 3: 'many' in 'the matrix' is not a number"),
        ("from,to,trucks\nÅby,Berg,0\n", "no flow has any trucks"),
        ("from,to,n\nÅby,Berg,1\n", 'Name one with trucks = "NAME"'),
        ([{"from": "Ek", "to": "Åby", "trucks_per_day": 1}], "network.flows: entry 1: no route"),
        ([{"from": "Åby", "to": 7, "trucks_per_day": 1}], "entry 1: no road begins or ends at '7'"),
        (
            [{"from": "Åby", "to": "Ek", "trucks": 1}],
            "entry 1: unknown key 'trucks'. Did you mean 'trucks_per_day'?",
        ),
    ],
)
def test_faulty_flows_are_refused_with_the_line_and_the_mend(tmp_path, flows, words):
    assert words in refusal(tmp_path, ROADS + "Berg,Ek,5\n", flows)


def test_sizes_that_could_not_be_stored_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SCENARIO_BYTES", 500)
    assert "shorter names" in refusal(tmp_path, ROADS, FLOWS)
    monkeypatch.setattr(limits, "MAX_FLOWS", 1)
    assert "line 3: here the flows exceed the limit of 1" in refusal(tmp_path, ROADS, FLOWS)
