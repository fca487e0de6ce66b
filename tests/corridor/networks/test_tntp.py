import pytest

from tests.corridor.networks.samples import load, refusal

NET = """<NUMBER OF ZONES> 2
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\t;
\t1\t3\t900\t1.250\t;
\t3\t2\t900\t2.000\t;
 2 4 900 5;
"""
TRIPS = "<TOTAL OD FLOW> 1.5\n<END OF METADATA>\n\nOrigin 1\n 1 : 0.0;  2 : 1.500;\n"
IN_KM, HOURLY = (NET, {"unit": "km"}), {"per": "hour"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_net_and_its_trips_are_read(tmp_path, caplog, encoding):
    net = (NET.encode(encoding), {"unit": "km"})
    network = load(tmp_path, net, (TRIPS.encode(encoding), HOURLY))
    assert network.legs == (("1", "3", 1.25), ("2", "4", 5), ("3", "2", 2))
    assert [(f.origin, f.to, f.trucks_per_day) for f in network.flows] == [("1", "2", 36)]
    assert network.no_through == ("1", "2")
    assert "WARNING" not in caplog.text


def test_the_unit_is_stated_or_asked_for(tmp_path):
    assert load(tmp_path, NET.replace("length", "Length (ft)")).legs[1].km == 0.001524
    assert "the unit of 'length' is missing" in refusal(tmp_path, NET)


def test_no_route_passes_a_zone_unless_the_scenario_allows_it(tmp_path):
    trips = (TRIPS.replace("2 :", "4 :"), HOURLY)
    assert "Every way passes a place of no_through" in refusal(tmp_path, IN_KM, trips)
    assert load(tmp_path, IN_KM, trips, no_through=[]).flows[0].to == "4"


def test_a_file_that_is_cut_short_gets_a_warning(tmp_path, caplog):
    load(tmp_path, (NET.removesuffix(" 2 4 900 5;\n"), {"unit": "mi"}))
    assert "<NUMBER OF LINKS> is 3, but the file holds 2" in caplog.text


@pytest.mark.parametrize(
    ("roads", "flows", "words"),
    [
        (NET + "4 1 900", None, "line 10: '4 1 900' is no link"),
        (TRIPS, None, "line 4: this is TNTP's file of trips"),
        (IN_KM, NET, "line 7: trips must follow a line such as 'Origin 1'"),
        (IN_KM, TRIPS + "3 : 1 4 : 2;", "line 6: '3 : 1 4 : 2' is no trip"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, roads, flows, words):
    assert words in refusal(tmp_path, roads, flows)
