"""What closes a road to a truck. From A to B there is a short cut, and a long way round."""

import gzip

import pytest

from runners.cli import main
from tests.corridor.networks.drawn import (
    EAST_KM,
    flow,
    geojson,
    lengths,
    osm,
    read,
    recorded,
    refused,
    vector,
    zones,
)

SHORT, LONG = [[0, 0], [0.2, 0]], [[0, 0], [0.1, 0.1], [0.2, 0]]
NODES = {1: (0, 0), 2: (0.2, 0), 3: (0.1, 0.1)}
ZONES = zones(A=(0, 0), B=(0.2, 0))
ROAD = {"highway": "trunk", "oneway": "no"}
OPEN, CLOSED, FORWARDS, BACKWARDS = (True, True), (False, False), (True, False), (False, True)


def short_cut(roads):
    """Whether trucks may take it from A to B, and from B to A."""
    km = lengths(read(roads=roads, zones=ZONES) if "csv" not in str(roads) else read(roads=roads))
    return km["A", "B"] < 25, km["B", "A"] < 25


def as_osm(folder, tags):
    quoted = {key: value.replace('"', "&quot;") for key, value in (ROAD | tags).items()}
    (folder / "map.osm").write_text(osm(NODES, ([1, 2], quoted), ([1, 3, 2], ROAD)))
    return str(folder / "map.osm")


def as_geojson(folder, tags):
    return geojson(folder / "roads.geojson", (SHORT, ROAD | tags), (LONG, ROAD))


def as_other_tags(folder, tags):
    escaped = {key: value.replace('"', '\\"') for key, value in (ROAD | tags).items()}
    packed = ",".join(f'"{key}"=>"{value}"' for key, value in escaped.items())
    return vector(folder / "lines.gpkg", [SHORT, LONG], other_tags=[packed, '"highway"=>"trunk"'])


def as_table(folder, tags):
    tags = ROAD | tags
    cells = [[row.get(key, "").replace('"', '""') for key in tags] for row in (tags, ROAD)]
    short, long = (",".join(f'"{cell}"' for cell in row) for row in cells)
    (folder / "roads.csv").write_text(
        f"from,to,km,{','.join(tags)}\nA,B,22,{short}\nA,B,31,{long}\n"
    )
    return str(folder / "roads.csv")


@pytest.mark.parametrize("write", [as_osm, as_geojson, as_other_tags, as_table])
@pytest.mark.parametrize(
    ("tags", "right"),
    [
        ({}, OPEN),
        ({"access": "destination"}, CLOSED),
        ({"access": "no", "hgv": "delivery"}, CLOSED),
        ({"access": "no", "hgv": "designated"}, OPEN),
        ({"vehicle": "agricultural;forestry"}, CLOSED),
        ({"hgv:forward": "no"}, BACKWARDS),
        ({"hgv": "no", "hgv:forward": "yes"}, FORWARDS),
        ({"oneway:hgv": "yes"}, FORWARDS),
        ({"oneway": "yes", "oneway:hgv": "no"}, OPEN),
        ({"maxweight": "7,5 t"}, CLOSED),
        ({"maxweight": "40", "maxheight": "4", "maxlength": "default"}, OPEN),
        ({"maxweight": "80,000 lbs", "maxheight": "13'6\""}, OPEN),
        ({"maxheight": "12'6\""}, CLOSED),
        ({"maxweight": "3.5", "maxweight:hgv": "none"}, OPEN),
        ({"maxweightrating:hgv:backward": "12"}, FORWARDS),
        ({"maxwidth:physical": "2.2"}, CLOSED),
        ({"maxweight:conditional": "7.5 @ (22:00-06:00)"}, OPEN),
    ],
)
def test_a_tag_means_the_same_in_every_format(tmp_path, write, tags, right):
    assert short_cut(write(tmp_path, tags)) == right


@pytest.mark.parametrize("write", [as_geojson, as_table])
@pytest.mark.parametrize(
    ("tags", "right"),
    [
        ({"highway": "['residential', 'footway']"}, CLOSED),
        ({"highway": "['residential', 'primary']", "maxweight": "['44', '60']"}, OPEN),
        ({"maxweight": "['44', '12']"}, CLOSED),
        ({"highway": "track"}, CLOSED),
        ({"highway": "track", "hgv": "yes"}, OPEN),
        ({"highway": "", "waterway": "river"}, CLOSED),
        ({"highway": "", "osm_id": "7", "other_tags": '"route"=>"ferry"'}, CLOSED),
        ({"highway": ""}, OPEN),
        ({"railway": "tram"}, OPEN),
        ({"modes": "wb"}, CLOSED),
        ({"modes": "ctw"}, OPEN),
        ({"motor_vehi": "no"}, CLOSED),
        ({"hgv_backwa": "no"}, FORWARDS),
        ({"hgv": "1200", "maxweight": "0"}, OPEN),
    ],
)
def test_columns_as_exports_write_them(tmp_path, write, tags, right):
    assert short_cut(write(tmp_path, tags)) == right


@pytest.mark.parametrize(
    ("column", "classes", "right"),
    [
        ("type", ["footway", "primary"], CLOSED),
        ("link_type", ["steps", "trunk"], CLOSED),
        ("type", ["corridor", "motorway"], OPEN),
        ("type", ["planned", "built"], OPEN),
    ],
)
def test_a_column_of_another_name_holds_classes_if_its_values_show_it(
    tmp_path, column, classes, right
):
    assert short_cut(vector(tmp_path / "r.gpkg", [SHORT, LONG], **{column: classes})) == right


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_a_deleted_way(tmp_path, mark):
    text = osm(NODES, ([1, 2], ROAD), ([1, 3, 2], ROAD)).replace('way id="1"', f'way id="1" {mark}')
    (tmp_path / "map.osm.gz").write_bytes(gzip.compress(text.encode()))
    assert short_cut(str(tmp_path / "map.osm.gz")) == CLOSED


def test_tags_that_a_shapefile_has_cut_get_a_warning(tmp_path, caplog):
    tags = ['"ref"=>"A1"', '"note"=>"' + 300 * "x" + '","hgv"=>"no"']
    read(roads=vector(tmp_path / "whole.gpkg", [LONG, SHORT], other_tags=tags))
    assert "cut short" not in caplog.text
    read(roads=vector(tmp_path / "cut.shp", [LONG, SHORT], other_tags=[tags[0], tags[1][:254]]))
    assert "cut short in feature 2" in caplog.text


def test_each_road_counts_under_the_first_rule_that_closes_it(tmp_path):
    record = recorded(roads=as_geojson(tmp_path, {"hgv": "no", "maxweight": "12"}))
    assert record.dropped_km == {"as closed to trucks": pytest.approx(0.2 * EAST_KM)}
    record = recorded(roads=as_table(tmp_path, {"maxheight:forward": "3"}))
    assert record.dropped_km == {"in one direction, for a limit of weight or size": 22}


def test_check_says_how_many_kilometres_a_rule_closed(tmp_path, capsys):
    as_osm(tmp_path, {"maxweight": "12"})
    (tmp_path / "s.toml").write_text('[network]\nroads = "map.osm"\n')
    main(["check", str(tmp_path / "s.toml")])
    assert "for a limit of weight or size: 1 road, 22.3 km." in capsys.readouterr().out


def test_a_missing_route_points_to_the_closed_roads(tmp_path):
    parts = [[0, 0], [0.05, 0]], ([[0.05, 0], [0.1, 0]], {"hgv": "no"}), [[0.1, 0], [0.2, 0]]
    roads = geojson(tmp_path / "roads.geojson", *parts)
    assert "among those left out" in refused(roads=roads, zones=ZONES, flows=[flow("A", "B")])
