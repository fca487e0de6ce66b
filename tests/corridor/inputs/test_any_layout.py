"""One profile, written in layouts drawn at random, is read back; damage never gives a crash."""

import csv
import datetime as dt
import io
import random

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corridor.errors import InputError
from tests.corridor.inputs.samples import hourly, means, moments

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@st.composite
def layouts(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    shuffler = random.Random(draw(st.integers(0, 999)))
    minutes = one_of(60, 30, 15)
    day = [shuffler.randrange(600) / 2 for _ in range(1440 // minutes)]
    date = one_of("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%Y%m%d")
    clock = one_of("%H:%M", "%H:%M:%S", "%I:%M %p")
    name, shift = one_of(("Time", 0), ("Period ending", minutes), ("Time", minutes - 1))
    joined, mark, pad = one_of(True, False), one_of(".", ","), one_of("", "  ")
    marker = one_of("", "-", "NA", "-1")
    rows = []
    for at in moments(4, minutes, dt.datetime(2024, 5, 15)):  # Wednesday to Saturday
        label = at + dt.timedelta(minutes=shift)
        when = [f"{label:{date} {clock}}"] if joined else [f"{label:{date}}", f"{label:{clock}}"]
        trucks = day[(at.hour * 60 + at.minute) // minutes] + 100 * (at.day == 18)
        lost = at.day == 16 and shuffler.random() < 0.3
        rows.append([*when, "Växjö", pad + (marker if lost else str(trucks).replace(".", mark))])
        rows.append([*when, "Malmö", "3"])
    if one_of(True, False):
        shuffler.shuffle(rows)
    header = [*([name] if joined else ["Date", name]), "Site", one_of("trucks", " TRUCKS ")]
    order = shuffler.sample(range(len(header)), len(header))
    trailing = one_of([], [""])
    lines = [[row[at] for at in order] + trailing for row in (header, *rows)]
    lines.insert(shuffler.randrange(len(lines)), [])
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=one_of(",", ";", "\t"),
        lineterminator=one_of("\n", "\r\n"),
        quoting=one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    writer.writerows(one_of([], [["Counts, May 2024"], []], [["Road", "E4"], ["Lanes", "2"]]))
    writer.writerows(lines)
    data = text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    per_hour = 60 // minutes
    return data, tuple(sum(day[hour * per_hour :][:per_hour]) for hour in range(24))


@seeded
@given(layouts())
def test_one_profile_is_read_back_from_any_layout(tmp_path, layout):
    data, profile = layout
    assert means(tmp_path, data, where={"site": "växjö"}, days="mon-fri") == profile


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 900), st.text('019,;:."-/ \nTe²', max_size=4)), max_size=6)
)
def test_a_damaged_file_is_read_or_refused(tmp_path, edits):
    text = hourly()
    for at, inserted in edits:
        text = text[:at] + inserted + text[at + 2 :]
    try:
        profile = means(tmp_path, text)
    except InputError:
        return
    assert len(profile) == 24
    assert min(profile) >= 0
