"""The hints for trips, followed as flags and as keywords."""

from corridor.loading import load_scenario
from corridor.scheduling.trips.calendars import LONGEST_SECONDS
from corridor.scheduling.trips.options import TripOptions
from corridor.scheduling.trips.reading import read_trips
from tests.corridor.inputs.hints.following import Case, write
from tests.corridor.inputs.test_files import saved
from tests.corridor.scheduling.trips.samples import HOURLY, SCENARIO, ZONED, departures

HEADER = ["truck", "start", "route", "waiting cost per hour"]
SHEET = [HEADER, ["A", "08:00", "Åby>Bro>Cid", 1250]]
POLISH = load_scenario({"network": {"roads": [{"from": "Łódź", "to": "Kutno", "km": 60}]}})
MORNING = ["08:00:00", "09:00:00"]


def table(*starts, cost="1250"):
    rows = ([f"T{at}", start, "Åby>Bro>Cid", cost] for at, start in enumerate(starts))
    return "\n".join(map(";".join, [HEADER, *rows]))


def last_departures(trips):
    return departures(trips)[-2:], trips.waiting_cost_per_hour[0]


def cases(content, key, right, value=None, scenario=SCENARIO, look=None, **given):
    """`right` is the last two departures, unless `look` takes something else from the trips."""
    for as_flags in (True, False):

        def read(folder, options, as_flags=as_flags):
            file = write(folder / "trips", content)
            trips = read_trips(scenario, TripOptions(file=file, as_flags=as_flags, **options))
            return (look or last_departures)(trips)

        name, _, start = key.partition("=")
        hint = f"--{name.replace('_', '-')} {start}" if as_flags else f"{name}='{start}"
        if name == "columns":
            hint = "--column " if as_flags else "columns="
        elif key in ("Remove", "skip_impossible"):
            hint = hint.strip(" '") if key.islower() else key
        yield Case(read, right if look else (right, 1250), given, hint, value)


def spare(trips):
    return trips.spare.tolist()


def first_hour(trips):
    """The hour of the day whose saving the first trip gets."""
    return trips.calendar.hours_of_day(24)[trips.ready[0] // 3600]


def renamed(header, *more):
    return f"{header}\n{';'.join(['A', '08:00', 'Åby>Bro>Cid', '1250', *more])}"


def on(day, zone=""):
    return [f"2026-{day}T{time}{zone}" for time in MORNING]


CASES = [
    *cases(table("02/03/2026 08:00"), "date_order=dmy", on("03-02")),
    *cases(table("02/03/2026 08:00"), "date_order=mdy", on("02-03")),
    *cases(table("02/03/2026 08:00", "02/04/2026 08:00"), "date_order=dmy", on("04-02")),
    *cases("truck,start,route\nA,08:00,Łódź>Kutno".encode("cp1250"),
           "encoding", [0], scenario=POLISH, look=lambda trips: trips.road.tolist()),
    *cases(table("08:00", cost="1.250"), "decimal=comma", MORNING),
    *cases(table("08:00"), "Remove", MORNING, time_zone="Europe/Oslo"),
    *cases(table("2026-03-02 08:00"), "time_zone=Europe", on("03-02"), time_zone="Sweden"),
    *cases(table("2026-03-02 08:00", "2026-03-02 07:00Z"), "time_zone", on("03-02", "+01:00")),
    *cases(table("2026-03-28 20:00", "2026-03-29 08:00"), "time_zone", on("03-29", "+02:00")),
    *cases(saved(A=SHEET, B=SHEET), "sheet", MORNING, "B"),
    *cases(table("08:00"), "Remove", MORNING, sheet="A"),
    *cases(table("7.25", "8.5"), "time_format=hours", ["08:30:00", "09:30:00"]),
    *cases(table("7.25", "8.5"), "time_format=hh.mm", ["08:50:00", "09:50:00"]),
    *cases(table("420", "500"), "time_format=minutes", ["08:20:00", "09:20:00"]),
    *cases(table("32400", "28800"), "time_format=seconds", MORNING),
    *cases(table("32400", "36000"), "time_format=seconds", ["10:00:00", "11:00:00"]),
    *cases(table("08:00-10:00"), "time_format=offset", [f"{at}-10:00" for at in MORNING]),
    *cases(table("08:00", "soon"), "skip_impossible", MORNING),
    *cases(table("2026-03-02T04:30Z"), "time_zone", 5, scenario=HOURLY, look=first_hour),
    *cases(table("2026-03-02T06:30+02:00", "2026-03-02T05:30+01:00"), "time_zone", 5,
           scenario=HOURLY, look=first_hour),
    *cases(renamed("truck;Off at;route;waiting cost per hour"), "columns", MORNING,
           {"start": "Off at"}),
    *cases(renamed("truck;Pickup time;route;waiting cost per hour;Load time", "07:00"), "columns",
           MORNING),
    *cases(renamed("truck;start;route;waiting cost per hour;Limit", "10:00"), "columns", [1800],
           {"deadline": "Limit"}, look=spare),
    *cases(renamed("truck;Pickup time;route;waiting cost per hour;Drop time", "10:00"), "columns",
           [LONGEST_SECONDS], look=spare),
    *cases("truck,start,from,to\nA,08:00,Åby,Bro", "columns", [3600, 1800],
           {"origin_zone": "from", "destination_zone": "to"}, ZONED,
           lambda trips: trips.seconds.tolist()),
]  # fmt: skip
