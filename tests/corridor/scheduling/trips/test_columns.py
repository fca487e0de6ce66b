import pytest

from corridor.errors import InputError
from tests.corridor.scheduling.trips.samples import SCENARIO, ZONED, routes, starts

TIMES = "2026-03-02 08:00,2026-03-02 10:00"
SPLIT = "2026-03-02,08:00,2026-03-02,10:00"


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Vehicle ID,Carrier Name,Pickup City,Dropoff City,Pickup Time,Dropoff Time", TIMES),
        ("tractor_no,SCAC,orig,dest,earliest_pickup,deliver_by", TIMES),
        (
            "License Plate,Haulier,From Location,To Location,Planned Departure,Latest Delivery",
            TIMES,
        ),
        ("Kennzeichen,Spedition,Von,Nach,Abfahrt,Ankunft", TIMES),
        ("Fordon,Åkeri,Från,Till,Avgång,Ankomst", TIMES),
        ("Truck #,Company,Ship From,Ship To,Pickup Date,Delivery Date", TIMES),
        ("truck,fleet,from,to,Pickup Date,Pickup Time,Delivery Date,Delivery Time", SPLIT),
        ("truck,fleet,from,to,date,start,due date,due time", SPLIT),
    ],
)
def test_usual_headers_need_no_option(header, times, read):
    trips = read(f"{header}\nV1,Nord,Åby,Cid,{times}")
    assert (trips.names, trips.fleet_names, routes(trips)) == (["V1"], ["Nord"], ["Åby>Bro>Cid"])
    assert (starts(trips), trips.spare.tolist()) == (["2026-03-02T08:00:00"], [1800])


def test_any_column_can_be_named_and_rows_chosen(read, caplog):
    columns = {"truck": "a", "start": "B", "origin": "to", "destination": "from", "fleet": "none"}
    text = "a,b,from,to,fleet,Status\nV1,08:00,Bro,Åby,F,open\nV2,,Bro,Åby,F,cancelled"
    trips = read(text, columns=columns, where={"status": "open"})
    assert (routes(trips), trips.fleet_names) == (["Åby>Bro"], ["V1"])
    assert "not read: 'fleet'." in caplog.text
    with pytest.raises(InputError, match="Did you mean 'start'"):
        read(text, columns={"strat": "b"})


def test_columns_that_mean_something_else_are_not_read(read, caplog):
    header = "truck,start,Arrival time,Pickup Name,Pickup City,to,Route,Stops"
    trips = read(f"{header}\nV1,08:00,08:30,Acme,Åby,Bro,R12,2")
    assert (routes(trips), trips.has_deadline.tolist()) == (["Åby>Bro"], [False])
    assert "not read: 'Arrival time', 'Pickup Name', 'Route', 'Stops'" in caplog.text


def test_totals_units_footnotes_and_repeated_headers_are_no_trips(read):
    rows = ["truck,start,route", "A,08:00,Åby>Bro", "truck,start,route", "B,09:00,Åby>Bro"]
    trips = read(
        "\n".join([*rows, "Total,,", "Exported by the night shift", "# end", ",h:mm,-", "```"])
    )
    assert (trips.names, trips.lines.tolist(), trips.left_out) == (["A", "B"], [2, 4], [])
    with pytest.raises(InputError, match="line 5: the start '' is no time"):
        read("\n".join([*rows, "C,,"]))


@pytest.mark.parametrize(
    ("header", "ends", "route"),
    [
        ("from,to", "north,South", "Bro>Cid"),
        ("from,to", "South,North", "Cid>Åby"),
        ("from,to", "Åby,Bro", "Åby>Bro"),
        ("Origin Zone,Destination Zone", "North,Bro", "Bro>Cid"),
        ("from,to,route", "North,South,Åby>Bro>Cid", "Åby>Bro>Cid"),
        ("Pickup Lat,Pickup Lng,Dropoff Lat,Dropoff Lng", "59.01,16.01,58.9,16.300", "Åby>Bro>Cid"),
        ("from,from_lon,from_lat,to", 'Acme,"16,01","59,01",Bro', "Åby>Bro"),
        ("from,to", '"59.01, 16.01",POINT (16.3 58.9)', "Åby>Bro>Cid"),
        ("from,to", 'Åby,"17.001,59.0"', "Åby>Bro"),  # Dal is nearer, but no road leads there.
    ],
)
def test_ends_may_be_zones_or_coordinates(header, ends, route, read):
    assert routes(read(f"truck,start,{header}\nA,08:00,{ends}", scenario=ZONED)) == [route]


def test_a_point_far_from_its_place_gets_a_warning(read, caplog):
    read("truck,start,from,to\nA,08:00,POINT(16.0 59.1),Cid", scenario=ZONED)
    assert "for 1 point is over 2 km away, and at most 11.1 km" in caplog.text


def test_no_empty_run_is_made_within_a_zone(read):
    text = "truck,start,from,to\nA,08:00,South,North\nA,09:00,North,South"
    assert routes(read(text, scenario=ZONED)) == ["Cid>Åby", "Bro>Cid"]


@pytest.mark.parametrize(
    ("header", "ends", "words", "scenario"),
    [
        ("from,to", "Nort,South", "Did you mean 'North'", ZONED),
        ("from,to", "North,North", "never leaves", ZONED),
        ("from zone,to", "Sout,Cid", "Did you mean 'South'", ZONED),
        ("route", "North>Cid", "is a zone, but a route", ZONED),
        ("o_lon,o_lat,to", "59.0,16.0,Cid", "seem swapped", ZONED),
        ("o_lon,o_lat,to", "0,0,Cid", "km from every place", ZONED),
        ("o_lon,o_lat,to", "16.0,,Cid", "is no longitude and latitude", ZONED),
        ("o_lon,o_lat,to", "557000,6540000,Cid", "decimal degrees", ZONED),
        ("o_lon,o_lat,to", "16.0,59.0,Cid", "Give them in network.places", SCENARIO),
    ],
)
def test_ends_that_cannot_be_found(header, ends, words, scenario, read):
    with pytest.raises(InputError, match=f"line 2: .*{words}"):
        read(f"truck,start,{header}\nA,08:00,{ends}", scenario=scenario)
