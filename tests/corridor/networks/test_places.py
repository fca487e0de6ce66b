import pytest

from corridor.networks.geography import odd_lengths
from tests.corridor.networks.samples import ROADS, load, refusal

PLACES = "name,lon,lat\nÅby,15,59.125\nBerg,15,60.125\nNew Dal,16.25,60.125\n"


@pytest.mark.parametrize(
    "content",
    [
        PLACES,
        PLACES.replace(",", ";").replace(".", ","),
        PLACES.replace("name,lon,lat", "City,Longitude (°),Latitude (°)")
        + "Ek,1,2\nberg,15,60.125\n",
    ],
)
def test_places_get_their_coordinates(tmp_path, caplog, content):
    network = load(tmp_path, places=content)
    assert [(p.name, p.lon, p.lat) for p in network.places] == [
        ("Berg", 15, 60.125), ("New Dal", 16.25, 60.125), ("Åby", 15, 59.125)
    ]  # fmt: skip
    assert "WARNING" not in caplog.text
    assert odd_lengths(network) == []


@pytest.mark.parametrize(
    ("places", "words"),
    [
        (PLACES + "Ek,674032,6580822", "line 5: '674032' and '6580822' are no longitude"),
        (PLACES + "Berg,16,60", "line 5: 'Berg' lies elsewhere than in line 3"),
        ("name,lon,lat\nEk,1,2\n", "no place of the roads has coordinates"),
        ([{"name": "Berg", "lon": 1, "lat": 91}], "network.places: entry 1: lat must be at most"),
    ],
)
def test_faulty_places_are_refused(tmp_path, places, words):
    assert words in refusal(tmp_path, places=places)


def test_a_place_without_coordinates_gets_a_warning(tmp_path, caplog):
    assert len(load(tmp_path, places=PLACES.replace("15,60.125", ",")).places) == 2
    assert "lacks the coordinates of 1 place: 'Berg'" in caplog.text


@pytest.mark.parametrize(("unit", "length"), [("m", 125_000), ("mi", 78), ("ft", 410_000)])
def test_a_wrong_unit_shows_against_the_coordinates(tmp_path, caplog, unit, length):
    load(tmp_path, f"from,to,length\nÅby,Berg,{length}\n", places=PLACES)
    assert f'add unit = "{unit}"' in caplog.text


def test_single_roads_that_disagree_with_the_coordinates_are_named(tmp_path):
    roads = ROADS.replace(",80", ",8") + "New Dal,Berg,800\n"
    short, long = odd_lengths(load(tmp_path, roads, places=PLACES))
    assert "Berg to New Dal (8.0 km for 69.2)" in short
    assert "New Dal to Berg (800.0 km for 69.2)" in long


def test_swapped_coordinates_show_against_the_lengths(tmp_path, caplog):
    load(tmp_path, "from,to,km\nBerg,New Dal,80\n", places=PLACES.replace("lon,lat", "lat,lon"))
    assert "lon and lat changed places" in caplog.text
