"""The columns of a file of counts: sums, percentages, directions, and cells without a count."""

import pytest

from tests.corridor.networks.drawn import geojson, read, recorded, refused, trucks

LINE = [[0, 0], [0.5, 0]]
ROADS = [{"from": a, "to": b, "km": 50, "two_way": True} for a, b in ("AB", "BC", "CD")]


def on_line(tmp_path, properties, **options):
    file = geojson(tmp_path / "r.geojson", (LINE, properties))
    return {"roads": file, "counts": {"file": file, "per": "day", **options}, "mean_trip_km": 55}


def in_table(tmp_path, table, **options):
    (tmp_path / "c.csv").write_text(table)
    counts = {"file": str(tmp_path / "c.csv"), **options}
    return {"roads": ROADS, "counts": counts, "mean_trip_km": 100}


def counted(keys):
    return {(one.origin, one.to): one.counted for one in recorded(**keys).counts if one.origin}


@pytest.mark.parametrize(
    ("properties", "options"),
    [
        ({"AADT": 8000, "Trucks (%)": 12.5}, {"trucks": "AADT", "percent": "Trucks (%)"}),
        ({"AADT": 8000, "Trucks (%)": 12.5}, {"percent": "Trucks (%)"}),
        ({"all": 8000, "heavy": "12,5 %"}, {"trucks": "all", "percent": "heavy"}),
        ({"rigid": 300, "articulated": 700}, {"trucks": ["rigid", "articulated"]}),
        ({"day": 6000, "night": 2000, "p": 12.5}, {"trucks": ["day", "night"], "percent": "p"}),
    ],
)
def test_columns_are_added_and_a_percentage_is_applied(properties, options, tmp_path, caplog):
    assert list(counted(on_line(tmp_path, properties, **options)).values()) == [500, 500]
    assert "WARNING" not in caplog.text


def test_percentages_below_one_are_shares_unless_they_have_a_sign(tmp_path, caplog):
    options = {"trucks": "all", "percent": "p"}
    assert sum(counted(on_line(tmp_path, {"all": 8000, "p": "0.5%"}, **options)).values()) == 40
    assert sum(counted(on_line(tmp_path, {"all": 8000, "p": 0.5}, **options)).values()) == 4000
    assert caplog.text.count("read as shares") == 1


@pytest.mark.parametrize(
    ("properties", "options", "said"),
    [
        ({"AADT": 8000, "Trucks (%)": 12.5}, {}, 'percent = "Trucks (%)"'),
        ({"AADT": 8000, "pctPL": 12.5}, {"trucks": "pctPL"}, 'percent = "pctPL"'),
        ({"AADT": 8000, "trucks": "12%"}, {}, 'percent = "trucks"'),
        ({"AADT": 8000, "p": 125}, {"percent": "p"}, "is no percentage"),
        ({"a": 1, "b": 2}, {"trucks": ["a", "a"]}, "named twice"),
        ({"a": 1, "b": 2}, {"trucks": "a", "forward": "b"}, "Remove trucks"),
        ({"ab": 1, "ba": 2}, {}, "forward and backward name a column for each direction"),
    ],
)
def test_columns_that_give_no_trucks_are_refused(properties, options, said, tmp_path):
    assert said in refused(**on_line(tmp_path, properties, **options))


@pytest.mark.parametrize(("name", "warns"), [("Volume", True), ("Trucks", False)])
def test_all_vehicles_beside_the_trucks_share_get_a_warning(name, warns, tmp_path, caplog):
    read(**on_line(tmp_path, {name: 8000, "TRUCK_PCT": 12.5}))
    assert ('add percent = "TRUCK_PCT"' in caplog.text) == warns


def test_forward_is_the_direction_in_which_a_line_is_drawn(tmp_path):
    network = read(**on_line(tmp_path, {"ab": 900, "ba": 200}, forward="ab", backward="ba"))
    west, east = (place.name for place in sorted(network.places, key=lambda place: place.lon))
    assert trucks(network) == pytest.approx({(west, east): 900, (east, west): 200}, rel=0.01)


def test_forward_leads_from_a_rows_from_to_its_to(tmp_path):
    table = "from,to,there,back\nB,A,900,200\nB,C,,300"
    keys = in_table(tmp_path, table, forward="there", backward="back", per="day")
    assert counted(keys) == {("B", "A"): 900, ("A", "B"): 200, ("C", "B"): 300}


def test_forward_follows_the_road_that_a_key_names(tmp_path):
    (tmp_path / "r.csv").write_text("link,from,to,km,two_way\n7,B,A,50,yes\n8,B,C,50,yes")
    keys = in_table(tmp_path, "link,f,b\n7,900,200\n8,5,6", forward="f", backward="b", per="day")
    found = counted(keys | {"roads": str(tmp_path / "r.csv")})
    assert found == {("B", "A"): 900, ("A", "B"): 200, ("B", "C"): 5, ("C", "B"): 6}


@pytest.mark.parametrize(("against", "warns"), [(200, True), (0, False)])
def test_trucks_against_a_one_way_road_get_a_warning(against, warns, tmp_path, caplog):
    properties = {"ab": 900, "ba": against, "oneway": "yes"}
    assert [*counted(on_line(tmp_path, properties, forward="ab", backward="ba")).values()] == [900]
    assert ("a direction that their road does not have" in caplog.text) == warns


def test_a_point_has_no_forward(tmp_path):
    keys = in_table(tmp_path, "lon,lat,f\n0.2,0,900", forward="f", per="day")
    assert "takes a heading" in refused(**keys | {"roads": geojson(tmp_path / "r.geojson", LINE)})


def test_a_sum_with_an_empty_part_is_left_out_with_a_warning(tmp_path, caplog):
    keys = in_table(tmp_path, "from,to,x,y\nA,B,1,2\nB,C,5,", trucks=["x", "y"], per="day")
    assert counted(keys) == {("A", "B"): 3}
    assert "only some of the columns of trucks: line 3" in caplog.text


@pytest.mark.parametrize("missing", ["n/a", "N/D", "-", ""])
def test_a_missing_count_in_the_first_row_is_no_period(missing, tmp_path):
    keys = in_table(tmp_path, f"from,to,trucks_per_day\nA,B,{missing}\nB,C,730")
    assert counted(keys) == {("B", "C"): 730}


@pytest.mark.parametrize(
    ("zero", "on_middle", "warns"),
    [(None, 0, True), ("counted", 0, False), ("missing", None, False)],
)
def test_a_zero_between_two_counts_is_asked_about(zero, on_middle, warns, tmp_path, caplog):
    keys = in_table(tmp_path, "from,to,trucks_per_day\nA,B,4000\nB,C,0\nC,D,3000", zero=zero)
    assert counted(keys).get(("B", "C")) == on_middle
    said = "0 lies between counts of 4,000 and 3,000 trucks a day, and lets no truck drive through"
    assert (f"{said}: line 3" in caplog.text) == warns


def test_a_zero_on_a_dead_end_is_believed(tmp_path, caplog):
    read(**in_table(tmp_path, "from,to,trucks_per_day\nB,C,400\nC,D,0", two_way=True))
    assert "A count of 0" not in caplog.text


def test_beside_a_percentage_a_zero_is_not_counted(tmp_path, caplog):
    keys = in_table(tmp_path, "from,to,AADT,p\nA,B,900,10\nB,C,900,0\nC,D,0,0", percent="p")
    assert counted(keys) == {("A", "B"): 90}
    assert "not counted, in 2 rows: line 3, 4" in caplog.text
