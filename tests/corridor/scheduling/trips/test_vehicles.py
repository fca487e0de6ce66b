import random

import pytest

from corridor.errors import InputError
from tests.corridor.scheduling.trips.samples import routes, starts

HEADER = "truck,start,origin,destination"
DAY = f"{HEADER}\nV1,12:00,Cid,Åby\nV2,08:00,Åby,Bro\nV1,08:00,Åby,Bro\nV1,10:00,Bro,Cid"


def test_a_vehicles_trips_take_their_turns_by_start(read, caplog):
    trips = read(DAY)
    assert [trips.vehicle_names[number] for number in trips.vehicle] == ["V1", "V2", "V1", "V1"]
    assert trips.turn.tolist() == [2, 0, 0, 1]
    assert (trips.lines.tolist(), caplog.text) == ([2, 3, 4, 5], "")


def test_an_empty_run_leads_to_a_trip_that_begins_elsewhere(read, caplog):
    trips = read(f"{HEADER},deadline\nV1,12:00,Cid,Åby,14:00\nV1,08:00,Åby,Bro,10:00")
    assert routes(trips) == ["Bro>Cid", "Cid>Åby", "Åby>Bro"]
    assert (trips.names[0], starts(trips)[0]) == ("V1 (empty run)", "08:00:00")
    assert trips.turn.tolist() == [1, 2, 0]
    assert trips.has_deadline.tolist() == (~trips.is_empty_run).tolist() == [False, True, True]
    assert (trips.lines[0], trips.waiting_cost_per_hour[0]) == (2, 0)
    assert "1 empty run" in caplog.text


def test_leaving_out_a_trip_makes_the_empty_runs_anew(read):
    trips = read(DAY, skip_impossible=True).without({3: "too late."})
    assert routes(trips) == ["Bro>Cid", "Cid>Åby", "Åby>Bro", "Åby>Bro"]
    assert trips.left_out == [(5, "V1", "too late.")]
    trips = trips.without({0: "no way.", 2: "no way."})
    assert (routes(trips), trips.vehicle_names, trips.fleet_names) == (["Åby>Bro"], ["V1"], ["V1"])
    assert [out.line for out in trips.left_out] == [2, 3, 5]
    with pytest.raises(InputError, match="4 trips cannot be planned"):
        trips.without({0: "no way."})
    with pytest.raises(InputError, match=r"skip_impossible=True.\n  line 5: too late"):
        read(DAY).without({3: "too late."})


def test_impossible_rows_are_handed_over_with_their_lines_and_reasons(read):
    rows = ["V1,13:00,Dal,Bro", "V3,soon,Åby,Bro", "V4,08:00,Åby,Nowhere", "V2,08:00,Åby,Bro"]
    trips = read("\n".join([DAY, *rows]), skip_impossible=True)
    assert trips.lines.tolist() == [2, 3, 4, 5]
    reasons = ["cannot get to 'Dal' from 'Åby'", "is no time", "'Nowhere'", "also on line 3"]
    for line, (out, row, words) in enumerate(zip(trips.left_out, rows, reasons, strict=True), 6):
        assert (out.line, out.truck) == (line, row[:2])
        assert words in out.reason


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER}\nA,08:00,Åby,Bro\nA,08:00,Bro,Cid", "(?s)2 trips.*with the same start"),
        (f"{HEADER},fleet\nA,08:00,Åby,Bro,F\nA,10:00,Bro,Cid,G", "several fleets: 'F', 'G'"),
        ("trip,start,route\n7,08:00,Åby>Bro\n7,10:00,Bro>Cid", "trip '7' is also on line 3"),
        (f"{HEADER},driven_minutes\nA,08:00,Åby,Bro,4:30", "from 0 to 1,440"),
        (f"{HEADER},driven_minutes,driven_today_minutes\nA,08:00,Åby,Bro,9,8", "is less than"),
    ],
)
def test_refusals(text, words, read):
    with pytest.raises(InputError, match=words):
        read(text)


def test_trips_that_are_ready_together_go_by_deadline_and_then_by_name(read):
    rows = ["A,10,08:00,,Cid>Åby", "A,9,08:00,,Bro>Cid", "A,11,08:00,12:00,Åby>Bro"]
    trips = read("\n".join(["truck,trip,start,deadline,route", *rows]))
    assert (trips.names, trips.turn.tolist()) == (["10", "9", "11"], [2, 1, 0])


def test_a_trip_without_a_truck_has_one_of_its_own(read):
    trips = read(
        "vehicle,order no,start,route\n-,1,08:00,Åby>Bro\n,2,08:00,Åby>Bro\n2,3,8:00,Åby>Bro"
    )
    assert [trips.vehicle_names[number] for number in trips.vehicle] == ["1", "2 (trip)", "2"]


def test_names_that_differ_in_case_or_spacing_are_one(read):
    rows = ["ab 1,NORD,08:00,Åby>Bro", "AB  1,,10:00,Bro>Cid", "B,Nord. ,08:00,Åby>Bro"]
    rows += ["C,n/a,08:00,Åby>Bro", "D,07,08:00,Åby>Bro", "E,7.0,08:00,Åby>Bro"]
    trips = read("\n".join(["truck,fleet,start,route", *rows]))
    assert [trips.fleet_names[number] for number in trips.fleet] == [
        *["Nord."] * 3,
        "C",
        "07",
        "07",
    ]
    assert trips.turn.tolist() == [0, 1, 0, 0, 0, 0]


def test_time_at_the_wheel_and_a_stop_at_the_destination(read, caplog):
    rows = ["A,08:00,Åby>Bro,Bro:20,90,200", "B,08:00,Åby>Bro,,1.5,", "C,08:00,Åby>Bro,,,30"]
    rows += ["D,08:00,Åby>Bro,,,", "D,10:00,Bro>Cid,,60,"]
    trips = read("\n".join(["truck,start,route,stops,driven_minutes,driven_today_minutes", *rows]))
    assert trips.driven.tolist()[:4] == [5400, 90, 1800, 0]
    assert trips.driven_today.tolist()[:4] == [12000, 90, 1800, 0]
    assert trips.last_stop.tolist() == [1200, 0, 0, 0, 0]
    assert "not used on line 6" in caplog.text


def test_the_order_of_the_rows_changes_nothing(read):
    rows = [
        "V1,Nord,2026-03-02T00:30+02:00,Åby,Bro",
        "V2,NORD,2026-03-01T23:30+01:00,Åby,Cid",
        "v1,,2026-03-02T06:00Z,Cid,Åby",
        "V3,Syd,2026-03-02T03:00-05:00,Bro,Cid",
        "V4,syd,2026-03-02T09:00Z,Bro,Cid",
        "V4,syd,2026-03-02T09:00Z,Åby,Cid",
        "V5,Alfa,2026-05-02T09:00Z,Åby,Cid",
    ]
    seen = set()
    for seed in range(12):
        random.Random(seed).shuffle(rows)
        text = "\n".join(["truck,fleet,start,origin,destination", *rows])
        trips = read(text, skip_impossible=True)
        arrays = trips.vehicle, trips.turn, trips.fleet, trips.ready[trips.first[:-1]]
        each = sorted(zip(trips.names, starts(trips), routes(trips), *arrays, strict=True))
        left_out = sorted(out.truck for out in trips.left_out)
        seen.add(repr([each, trips.fleet_names, trips.calendar.midnight, left_out]))
    assert len(seen) == 1
    assert left_out == ["V4", "V4", "V5"]
