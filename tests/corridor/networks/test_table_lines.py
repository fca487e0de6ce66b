"""Tables whose rows give their own lines: by their ends' coordinates, or as well-known text."""

import pyproj
import pytest

from tests.corridor.networks.drawn import EAST_KM, flow, geojson, lengths, read, refused, zones

ENDS = {"from_x": "xa", "from_y": "ya", "to_x": "xb", "to_y": "yb"}
ZONES = zones(A=(0, 0), B=(0.2, 0))


def table(folder, text, **options):
    (folder / "roads.csv").write_text(text)
    return {"file": str(folder / "roads.csv"), **options}


def test_ends_in_a_projected_system_are_joined_and_keep_their_stated_lengths(tmp_path):
    text = "road,xa,ya,xb,yb,length\nN1,700000,6600000,710000,6600000,10500\n"
    text += "N1,710020,6600000,720000,6600000,11000\n"
    to_degrees = pyproj.Transformer.from_crs(2154, 4326, always_xy=True).transform
    ends = zones(A=to_degrees(700_000, 6_600_000), B=to_degrees(720_000, 6_600_000))
    keys = {"zones": ends, "flows": [flow("A", "B")]}
    assert "join_m" in refused(roads=table(tmp_path, text, crs=2154, **ENDS), **keys)
    network = read(roads=table(tmp_path, text, crs=2154, join_m=50, **ENDS), **keys)
    assert lengths(network) == {("A", "B"): 21.5, ("B", "A"): 21.5}


def test_a_table_of_lines_may_have_decimal_commas_a_title_and_a_total(tmp_path):
    text = "Sections\nxa;ya;xb;yb;km\n0;0;0,1;0;12,125\n0,1;0;0,2;0;12,5\nTotal;;;;24,625\n"
    network = read(roads=table(tmp_path, text, **ENDS), zones=ZONES)
    assert lengths(network)["A", "B"] == 24.625


def test_the_rows_of_such_a_table_may_hold_their_counts(tmp_path):
    roads = table(tmp_path, "xa,ya,xb,yb,trucks\n0,0,0.1,0,800\n0.1,0,0.2,0,800\n", **ENDS)
    network = read(roads=roads, counts={"file": roads["file"], "per": "day"}, mean_trip_km=22)
    assert [one.trucks_per_day for one in network.flows] == pytest.approx([400, 400], rel=0.01)


def test_a_row_without_an_end_is_left_out_with_a_warning(tmp_path, caplog):
    network = read(roads=table(tmp_path, "xa,ya,xb,yb\n0,0,0.2,0\n0.2,0,,\n", **ENDS), zones=ZONES)
    assert lengths(network)["A", "B"] == pytest.approx(0.2 * EAST_KM)
    assert "no valid shape: line 3" in caplog.text


def test_refusals_name_the_options_of_ends(tmp_path):
    text = "xa,ya,xb,yb\n700000,6600000,710000,6600000\n"
    assert "from_x, from_y, to_x and to_y" in refused(roads=table(tmp_path, text))
    assert "Add to_x and to_y" in refused(roads=table(tmp_path, text, from_x="xa", from_y="ya"))
    assert 'crs = "EPSG' in refused(roads=table(tmp_path, text, **ENDS))
    drawn = geojson(tmp_path / "roads.geojson", [[0, 0], [1, 0]])
    assert "shapes of its own" in refused(roads={"file": drawn, **ENDS})


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("LINESTRING (0 0, 0.2 0)", {}),
        ("MultiLineString Z ((0 0 5,0.1 0 5),(0.1 0 5,0.2 0 9))", {}),
        ("LINESTRING (0 0, 22263.898 0)", {"crs": 3857}),
        ("SRID=3857;LINESTRING(0 0,22263.898 0)", {}),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_well_known_text(tmp_path, line, options, separator):
    text = f'road{separator}geometry\nR1{separator}"{line}"\n'
    network = read(roads=table(tmp_path, text, **options), zones=ZONES)
    assert lengths(network)["A", "B"] == pytest.approx(0.2 * EAST_KM)


def test_a_table_with_places_and_lengths_does_without_its_lines(tmp_path):
    roads = table(tmp_path, 'from,to,km,geometry\nA,B,30,"LINESTRING (0 0, 0.2 0)"\n')
    assert lengths(read(roads=roads)) == {("A", "B"): 30}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,xa,ya,xb,yb,km\n1,0,0,0.1,0,12\n2,0.1,0,0.2,0,13\nTotal,0.1,0,0.3,0,25\n", ENDS),
        ("id,from,to,km\n1,1,2,12\n2,2,3,13\nTotal,3,5,25\n", {"two_way": True}),
    ],
)
def test_a_row_of_totals_that_adds_up_the_ends_is_no_road(tmp_path, text, options):
    assert sum(lengths(read(roads=table(tmp_path, text, **options))).values()) == 50
