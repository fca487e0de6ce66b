"""The hints for trips, followed as flags and as keywords."""

from corridor.inputs.trips.options import TripOptions
from corridor.inputs.trips.reading import read_trips
from tests.corridor.inputs.hints.following import Case, write
from tests.corridor.inputs.test_files import saved
from tests.corridor.inputs.test_trips import SCENARIO, departures

HEADER = ["truck", "start", "route", "waiting cost per hour"]
SHEET = [HEADER, ["A", "08:00", "Åby>Bro>Cid", 1250]]
MORNING = ["08:00:00", "09:00:00"]


def table(*starts, cost="1250"):
    rows = ([f"T{at}", start, "Åby>Bro>Cid", cost] for at, start in enumerate(starts))
    return "\n".join(map(";".join, [HEADER, *rows]))


def cases(content, key, right, value=None, **given):
    """`right` is the last two departures."""
    for as_flags in (True, False):

        def read(folder, options, as_flags=as_flags):
            file = write(folder / "trips", content)
            trips = read_trips(SCENARIO, TripOptions(file=file, as_flags=as_flags, **options))
            return departures(trips)[-2:], trips.waiting_cost_per_hour[0]

        name, _, start = key.partition("=")
        hint = f"--{name.replace('_', '-')} {start}" if as_flags else f"{name}='{start}"
        yield Case(read, (right, 1250), given, key if key == "Remove" else hint, value)


def on(day, zone=""):
    return [f"2026-{day}T{time}{zone}" for time in MORNING]


CASES = [
    *cases(table("02/03/2026 08:00"), "date_order=dmy", on("03-02")),
    *cases(table("02/03/2026 08:00"), "date_order=mdy", on("02-03")),
    *cases(table("08:00", cost="1.250"), "decimal=comma", MORNING),
    *cases(table("08:00"), "Remove", MORNING, time_zone="Europe/Oslo"),
    *cases(table("2026-03-02 08:00"), "time_zone=Europe", on("03-02"), time_zone="Sweden"),
    *cases(table("2026-03-02 08:00", "2026-03-02 07:00Z"), "time_zone", on("03-02", "+01:00")),
    *cases(table("2026-03-28 20:00", "2026-03-29 08:00"), "time_zone", on("03-29", "+02:00")),
    *cases(saved(A=SHEET, B=SHEET), "sheet", MORNING, "B"),
    *cases(table("08:00"), "Remove", MORNING, sheet="A"),
]
