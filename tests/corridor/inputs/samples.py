"""Small files of counts, written on the spot."""

import datetime as dt
from types import SimpleNamespace

import pytest

from corridor.errors import InputError
from corridor.inputs.counts.options import CountFlags
from corridor.inputs.counts.profile import read_counts

PROFILE = tuple(float(40 + 4 * hour) for hour in range(24))
MONDAY = dt.datetime(2024, 3, 11)


def moments(days=2, minutes=60, start=MONDAY):
    return [start + dt.timedelta(minutes=at) for at in range(0, days * 1440, minutes)]


def table(header, row, days=2, minutes=60, start=MONDAY):
    """A file whose rows are `row(start of the interval, trucks in it)` and give PROFILE."""
    times = moments(days, minutes, start)
    rows = [row(at, round(PROFILE[at.hour] * minutes / 60)) for at in times]
    return "\n".join([header, *rows]) + "\n"


def hourly(days=2, start=MONDAY):
    return table("date,hour,trucks", lambda t, n: f"{t:%Y-%m-%d},{t.hour},{n}", days, start=start)


def read(folder, content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    (folder / "counts.csv").write_bytes(data)
    flags = CountFlags(**{"file": "counts.csv", "column": "trucks", **options})
    profile, account = read_counts(flags, folder)
    return SimpleNamespace(trucks_per_hour=profile, **sentences_of(account))


def sentences_of(account):
    return {"notes": tuple(account.notes), "warnings": tuple(account.warnings)}


def means(folder, content, **options):
    return read(folder, content, **options).trucks_per_hour


def refusal(folder, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, content, **options)
    return str(caught.value)


def said(profile):
    return " ".join((*profile.notes, *profile.warnings))
