import datetime as dt
import gzip
import io
import zipfile

import openpyxl
import pytest

from corridor import limits
from corridor.errors import InputError
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.counts.profile import read_counts
from tests.corridor.inputs.samples import (
    PROFILE,
    hourly,
    means,
    moments,
    read,
    refusal,
    said,
    table,
)

PLAIN = hourly()
HEADER, BODY = PLAIN.split("\n", 1)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " ,  "),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace("\n", "\n\n,,\n"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Counts for March, 2024\nSite,Name\n12,North bridge\n\n" + PLAIN,
        "Class,trucks\nFrom,2024-03-11\nTo,2024-03-12\nSite,12\nLanes,2\n" + PLAIN,
        "# exported 2024-04-01\n# " + PLAIN,
        " DATE , Hour ,TRUCKS \n" + BODY,
        f"{HEADER}\n(day),(h),(vehicles)\n{BODY}",
        PLAIN + "Total,,4128\n",
        PLAIN + "2024-03-12,7-19,900\n2024-03-12,07:00-09:00,140\n",
        table("hour,trucks", lambda t, n: f"{t.hour:.2E},{n:.2E}", 1),
        PLAIN + ",Sum,4128\n\nSource: the road agency, 2024, all rights reserved, by permission\n",
        PLAIN.replace("2024-03-12,0,", f"{HEADER}\n2024-03-12,0,"),
        "\n".join('"' + line.replace(",", '","') + '"' for line in PLAIN.splitlines()),
        table("date,hour,trucks", lambda t, n: f'="{t:%F}",="{t:%H}",\'{n}'),
        table(",date,hour,trucks", lambda t, n: f"{t.day * 24 + t.hour},{t:%F},{t.hour},{n}"),
        table("date,hour,trucks,remark", lambda t, n: f'{t:%F},{t.hour},{n},"wet,\nthen dry"'),
        table("date,hour,1,2,3,trucks", lambda t, n: f"{t:%F},{t.hour},5,6,7,{n}"),
    ],
    ids=lambda text: text[:30],
)
def test_the_layout_does_not_change_the_profile(tmp_path, text):
    assert means(tmp_path, text) == PROFILE


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_names_and_values_are_found_in_any_encoding(tmp_path, encoding):
    text = table("Zählstelle,hour,Lastzüge", lambda t, n: f"Umeå,{t.hour},{n}", days=1)
    options = {"column": "lastzüge", "where": {"Zählstelle": "UMEÅ"}}
    assert means(tmp_path, text.encode(encoding), **options) == PROFILE


def test_the_code_page_is_the_one_that_holds_the_named_column(tmp_path):
    text = table("godzina;ciężarówki", lambda t, n: f"{t.hour};{n}", days=1)
    assert "cp1250" in said(read(tmp_path, text.encode("cp1250"), column="ciężarówki"))


@pytest.mark.parametrize("header", ["hour,trucks\n", ""])
def test_a_plain_table_needs_no_column_and_no_header(tmp_path, header):
    text = header + "".join(f"{hour},{trucks}\n" for hour, trucks in enumerate(PROFILE))
    assert means(tmp_path, text, column=[]) == PROFILE


@pytest.mark.parametrize(
    "heading",
    [lambda h: f"hour_{h:02}", lambda h: f"H{h + 1}", lambda h: f"{h}:00-{h + 1}:00", str],
)
def test_a_column_for_each_hour_is_read(tmp_path, heading):
    names, row = ",".join(map(heading, range(24))), ",".join(map(str, PROFILE))
    text = f"site,date,{names},total\nA,2024-03-11,{row},9\nA,2024-03-12,{row},9\n"
    assert means(tmp_path, text, column=[]) == PROFILE
    assert means(tmp_path, f"Day,{names}\nMon,{row}\nTue,{row}", column=[]) == PROFILE
    assert "Remove --column total" in refusal(tmp_path, text, column="total")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (PLAIN.replace(",44\n", ",44,5\n"), "line 3: this row has more cells"),
        (PLAIN.replace(",44\n", ',"44\n', 1), "line 3: a quotation mark"),
        (PLAIN + "date,trucks,hour\n2024-03-13,5,0\n", "line 50: a second header"),
        (PLAIN.replace("trucks", "truks"), "Did you mean 'truks'?"),
        (
            table("hour,trucks,Trucks", lambda t, n: f"{t.hour},{n},1", 1),
            "'trucks #1', 'Trucks #2'",
        ),
        (gzip.compress(b"hour", mtime=0), "gzip"),
        (b"\xd0\xcf\x11\xe0 and so on", "Save it as xlsx or CSV"),
        (b"PK\x03\x04 cut short", "damaged"),
        ('[{"hour": 0, "trucks": 5}]', "JSON"),
        ("a," * 300_000, "longer than the limit"),
        ("a," * 3000 + "\n1,2", "limit of 2,000 columns"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, content, expected):
    assert expected in refusal(tmp_path, content)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 40)
    assert "limit of 40 rows" in refusal(tmp_path, PLAIN)


def test_messages_hold_no_control_characters(tmp_path):
    assert "\x1b" not in refusal(tmp_path, PLAIN.replace("trucks", "\x1b[2Jlorries"))


def test_a_scenario_is_told_about_keys_and_not_flags(tmp_path):
    (tmp_path / "counts").mkdir()
    (tmp_path / "counts" / "a.csv").write_text(PLAIN)
    with pytest.raises(InputError, match=r'where = \{ "hour" = "99" \} matches no row'):
        read_counts(CountOptions(file="counts\\a.csv", where={"hour": 99}), tmp_path)


def saved(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "when",
    [
        lambda t: [t, None],
        lambda t: [t - dt.timedelta(milliseconds=3 * bool(t.hour)), None],
        lambda t: [t.date(), t.time()],
        lambda t: [t.date(), dt.timedelta(hours=t.hour + 1)],
        lambda t: [t.date() if t.hour == 0 else None, t.hour],
    ],
)
def test_a_workbook_is_read_with_its_own_dates_and_times(tmp_path, when):
    rows = [[*when(t), PROFILE[t.hour] / 1000 + 1] for t in moments()]
    data = saved(March=[["Counts"], [], ["Date", "Time", "Trucks"], *rows])
    assert means(tmp_path, data, days="mon") == pytest.approx([n / 1000 + 1 for n in PROFILE])


def test_a_choice_of_sheets_is_left_to_the_user(tmp_path):
    north = [["hour", "trucks"], *enumerate(PROFILE)]
    data = saved(North=north, South=[north[0], *((hour, 1) for hour in range(24))])
    assert "'North', 'South'. Choose one with --sheet" in refusal(tmp_path, data)
    assert "Did you mean 'North'?" in refusal(tmp_path, data, sheet="Nort")
    assert means(tmp_path, data, sheet="north") == PROFILE


def test_a_workbook_that_unpacks_too_large_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2 * 10**6)
    assert "unpacks to more than" in refusal(tmp_path, buffer.getvalue())


@pytest.mark.parametrize("header", [["hour", "trucks"], ["Date", *range(24)]])
@pytest.mark.parametrize("titles", [[], [["Counts"], ["Site", 12], []]])
def test_a_header_alone_is_said_to_have_no_rows(tmp_path, header, titles):
    rows, column = [*titles, header], header[1:] if len(header) == 2 else []
    text = "\n".join(",".join(map(str, row)) for row in rows)
    for content in (saved(March=rows), text):
        assert "no rows under the header" in refusal(tmp_path, content, column=column)
        assert "no rows under the header" in refusal(tmp_path, content, column=[])


@pytest.mark.parametrize("form", ["%Y-%m-%d", "* %A, %d %B %Y", "Date:,%d.%m.%Y", ",%d %b %Y"])
@pytest.mark.parametrize("block", ["{date}\n{header}\n{rows}", "{first}{date}\n{rows}"])
def test_a_date_alone_on_a_row_dates_the_rows_under_it(tmp_path, form, block):
    text = "Site 4\n"
    for at, day in enumerate(moments(3, 1440)):
        rows = "".join(f"{h:02}:00,{n * (at + 1)}\n" for h, n in enumerate(PROFILE))
        first = "" if at else "time,trucks\n"
        text += block.format(date=f"{day:{form}}", header="time,trucks", first=first, rows=rows)
    assert means(tmp_path, text, days="mon") == PROFILE
    assert means(tmp_path, text) == tuple(2 * n for n in PROFILE)


def test_interleaved_record_types_are_named_as_the_cause(tmp_path):
    text = table("; site 3\n; by length and then by speed class", "{0:%y%m%d %H%M} 1 {1}\n".format)
    text = text.replace("\n\n", "\n240311 0000 2 5 6 7\n")
    assert "line 3: several record types are interleaved" in refusal(tmp_path, text)
