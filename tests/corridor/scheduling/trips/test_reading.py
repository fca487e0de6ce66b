import datetime as dt

import openpyxl
import pytest

from corridor.errors import InputError
from corridor.scheduling.trips import reading
from corridor.scheduling.trips.options import TripOptions
from tests.corridor.scheduling.trips.samples import SCENARIO, departures, table


@pytest.mark.parametrize(
    ("start", "deadline"),
    [
        ("2026-03-20 23:30", "2026-03-21 01:15"),
        ("2026-03-20T23:30:00", "01:15"),
        ("20.3.2026 23:30", "21.3.2026 1:15"),
        ("3/20/2026 11:30 PM", "3/21/2026 1:15 AM"),
        ("Fri 20 March 2026 23:30", "Sat 21 March 2026 01:15"),
        ("46101.979166667", "46102.052083333"),
    ],
)
def test_any_spelling_of_a_night(start, deadline, read):
    trips = read(table((start, deadline)))
    assert departures(trips) == ["2026-03-20T23:30:00", "2026-03-21T00:30:00"]
    assert trips.spare.tolist() == [900]


def test_semicolons_a_title_a_column_of_dates_and_decimal_commas(read):
    text = (
        "Trips for Friday\n\nTruck;Date;Start;Route;Waiting cost per hour;Stops\n"
        '007;20.03.2026;08:00;åby > Bro > CID;12,5;"Bro:7,5; Åby:1"\n8;20.03.2026;09:00;Dal>Bro;;\n'
    )
    trips = read(text, "cp1252")
    assert trips.names == trips.fleet_names == ["007", "8"]
    assert [text[11:] for text in departures(trips)] == ["08:01:00", "09:08:30", "09:00:00"]
    assert trips.waiting_cost_per_hour[0] == 12.5
    assert trips.seconds.tolist() == [3600, 1800, 5]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["truck", "start", "deadline", "route"])
    book.active.append([1, dt.datetime(2026, 3, 2), dt.time(2), "Åby>Bro"])
    book.save(tmp_path / "t.xlsx")
    trips = reading.read_trips(SCENARIO, TripOptions(file=str(tmp_path / "t.xlsx")))
    assert (trips.names, trips.spare.tolist()) == (["1"], [3600])
    assert departures(trips) == ["2026-03-02T00:00:00"]


def test_clock_times_alone_are_a_day_or_a_night(read, caplog):
    day = read(table(("00:10", ""), ("12:00", ""), ("23:50", "01:30")))
    assert (day.ready[::2] // 60).tolist() == [10, 720, 1430]
    assert (day.spare[2], "one night" in caplog.text) == (600, False)
    night = read(table(("00:10", ""), ("23:50", "")))
    assert (night.ready[::2] // 60).tolist() == [1450, 1430]
    assert departures(night) == ["00:10:00", "01:10:00", "23:50:00", "00:50:00"]
    assert "one night" in caplog.text


def test_offsets_are_instants_and_come_back_as_they_went_in(read):
    trips = read(table(("2026-03-02T08:00-05:00", "2026-03-02 10:00"), ("2026-03-02T13:00Z", "")))
    assert (trips.ready[0], trips.spare[0]) == (trips.ready[2], 1800)
    assert departures(trips)[::2] == ["2026-03-02T08:00:00-05:00", "2026-03-02T13:00:00+00:00"]


def test_a_clock_change(read, caplog):
    text = table(("2026-03-29 01:30", "2026-03-29 04:10"))
    trips = read(text, time_zone="Europe/Stockholm")
    assert departures(trips) == ["2026-03-29T01:30:00+01:00", "2026-03-29T03:30:00+02:00"]
    assert trips.spare.tolist() == [600]
    assert trips.calendar.hours_of_day(4).tolist() == [0, 1, 3, 4]
    assert read(table(("2026-03-29 01:30+01:00", "2026-03-29 04:10+02:00"))).spare.tolist() == [600]
    assert not caplog.text
    assert read(text).spare.tolist() == [4200]
    assert "time_zone='Europe/Stockholm'" in caplog.text
    with pytest.raises(InputError, match=r"line 2: the start .* is skipped or repeated"):
        read(table(("2026-10-25 02:30", "")), time_zone="Europe/Stockholm")


def test_day_and_month_are_not_guessed(read):
    text = table(("02/03/2026 08:00", ""))
    with pytest.raises(InputError, match="date_order='dmy' or date_order='mdy'"):
        read(text)
    assert departures(read(text, date_order="mdy"))[0] == "2026-02-03T08:00:00"


def test_every_bad_line_is_named_at_once(read):
    rows = {
        "A,2026-03-02 08:00,,Åby>Bro,,": None,
        "A,2026-03-02 08:00:00,,Åby>Bro,,": "also on line 2",
        "B,2026-03-02 08:00,,Åby>Brå,,": "no road begins or ends at 'Brå'",
        "C,2026-03-02 08:00,,Åby>Cid,,": "no road leads from 'Åby' to 'Cid'",
        "D,2026-03-02 08:00,09:39,Åby>Bro>Cid,Bro:10,": "by 00:01:00 even without waiting",
        "E,soon,,Åby>Bro,,": "'soon' is no time",
        "F,08:00,,Åby>Bro,,": "has no date",
        "G,2026-03-02 08:00,,Åby>Bro,Dal:5,": "not on its route",
        "H,2026-03-02 08:00,,Åby>Bro,Bro,": "is not PLACE:MINUTES",
        "I,2026-03-02 08:00,,Åby>Bro,,-3": "from 0 up",
        "J,2062-03-02 08:00,,Åby>Bro,,": "far from the others",
        "K,2026-03-02 08:00,,Åby,,": "never leaves",
        ",2026-03-02 08:00,,Åby>Bro,,": "has no name",
        "L,2026-03-02 08:00,2026-02-30 09:00,Åby>Bro,,": "the deadline",
        "N,2026-03-02 08:00,#REF!,Åby>Bro,,": "'#REF!' is no time",
        "M,,,Åby>Bro,,": "the start '' is no time",
    }
    with pytest.raises(InputError, match="15 trips cannot be planned") as refusal:
        read("\n".join(["truck,start,deadline,route,stops,waiting_cost_per_hour", *rows]))
    said = str(refusal.value).splitlines()[1:]
    for line, (text, words) in enumerate(zip(said, list(rows.values())[1:], strict=True), 3):
        assert text.startswith(f"  line {line}: ")
        assert words in text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("truck,start,origin,destination\nA,08:00,Åby,Dal", "no route leads from 'Åby' to 'Dal'"),
        ("truck,start,origin\nA,08:00,Åby", "no column 'destination'"),
        ("truck,start,origin,route\nA,08:00,Bro,Åby>Bro", "does not begin or end at 'Bro'"),
        ("truck;start;route;stops\nA;08:00;Åby>Bro>Cid;Åby:5;Bro:5", "Put quotes around"),
        (table(("2026-03-02 08:00Z", ""), ("2026-03-02 09:00", "")), "line 3: .* has no offset"),
    ],
)
def test_refusals(text, words, read):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_misspelt_column_is_mentioned(read, caplog):
    read("truck,start,dealine,route\nA,08:00,09:00,Åby>Bro")
    assert "not read: 'dealine'" in caplog.text


@pytest.mark.parametrize("limit", ["reading.MAX_TRIPS", "trips.MAX_TRIP_LEGS"])
def test_the_limits_are_stated(limit, read, monkeypatch):
    monkeypatch.setattr(f"corridor.scheduling.trips.{limit}", 1)
    with pytest.raises(InputError, match="the limit is 1"):
        read(table(("08:00", ""), ("09:00", "")))
