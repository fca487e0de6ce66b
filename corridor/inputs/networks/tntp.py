"""The `_net`, `_trips` and `_node` files of TNTP (Transportation Networks for Research)."""

import math
import re
from collections.abc import Iterator

import numpy as np

from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Table
from corridor.inputs.text import decode
from corridor.phrases import quoted

_TAG = re.compile(r"^\W*?<([A-Za-z ]+)>(.*)", re.MULTILINE)
_KNOWN_TAG = re.compile(rb"<(NUMBER OF (ZONES|NODES|LINKS)|END OF METADATA)>", re.IGNORECASE)
_ORIGIN = re.compile(r"origin\s*(\d+)", re.IGNORECASE)
_NODE_HEADER = re.compile(rb"\W*node\w*[ \t]+x\w*[ \t]+y\w*[ \t;]*[\r\n]", re.IGNORECASE)
_UNIT = re.compile(r"length\s*(\([^)]*\))", re.IGNORECASE)

Row = tuple[int, *tuple[str, ...]]  # a line's number, and its cells


def is_tntp(table: Table) -> bool:
    return table.description.startswith("TNTP")


def read_net(data: bytes, account: Account) -> Table | None:
    """The links as a table, or None if the file is not TNTP."""
    if (text := _text(data, account)) is None:
        return None
    unit = _UNIT.search(text)
    length = f"length {unit[1]}" if unit else "length"
    names = "init_node", "term_node", length, "free_flow_time", "speed"
    rows = list(_links(text, account))
    _check_sum(text, "NUMBER OF LINKS", len(rows), account)
    return _table(names, rows, text, account)


def read_trips(data: bytes, account: Account) -> Table | None:
    """The trips as a table, or None if the file is not TNTP."""
    if (text := _text(data, account)) is None:
        return None
    rows = list(_trips(text, account))
    _check_sum(text, "TOTAL OD FLOW", sum(_number(str(row[-1])) for row in rows), account)
    return _table(("origin", "destination", "trips"), rows, text, account)


def read_nodes(data: bytes, account: Account) -> Table | None:
    """Numbered nodes with x and y between any run of spaces and tabs, or None for another file."""
    if not (account.place.lower().endswith(".tntp") or _NODE_HEADER.match(data)):
        return None
    text = decode(data, account.place).text
    account.check_size(rows=text.count("\n"))
    split = [(number, line.replace(";", " ").split()) for number, line in _body(text)]
    body = split[1:] if split and not split[0][1][0].isdecimal() else split
    if not body or not all(len(cells) == 3 and cells[0].isdecimal() for _, cells in body):
        return None
    return _table(("node", "x", "y"), [(number, *cells) for number, cells in body], text, account)


def no_through(table: Table, places: tuple[str, ...]) -> list[str]:
    """The nodes below FIRST THRU NODE. They stand for zones, and are no junctions."""
    first = _stated(table.titles, "FIRST THRU NODE") if is_tntp(table) else math.nan
    return [name for name in places if _number(name) < first]


def _text(data: bytes, account: Account) -> str | None:
    if data.startswith(b"PK") or not _KNOWN_TAG.search(data[:20_000].replace(b"\0", b"")):
        return None
    text = decode(data, account.place).text
    account.check_size(rows=max(text.count("\n"), text.count(":")))
    return text


def _body(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither metadata nor comments."""
    for number, line in enumerate(text.split("\n"), 1):
        line = re.split("[~#]", line, maxsplit=1)[0].strip()
        if line.strip("; \t") and not _TAG.match(line):
            yield number, line


def _links(text: str, account: Account) -> Iterator[Row]:
    for number, line in _body(text):
        if _ORIGIN.match(line):
            raise account.refusal("this is TNTP's file of trips. Name the _net file.", number)
        cells = line.replace(";", " ").split()
        if cells and cells[0].lower().startswith(("init", "tail")):  # a header without its ~
            continue
        if len(cells) < 4 or not all(map(str.isdecimal, cells[:2])):
            raise account.refusal(
                f"{quoted(line)} is no link. Write its two nodes, its capacity and its length, or "
                "begin a comment with ~.",
                number,
            )
        cells += [""] * 4
        yield number, cells[0], cells[1], cells[3], cells[4], cells[7]


def _trips(text: str, account: Account) -> Iterator[Row]:
    origin = None
    for number, line in _body(text):
        if begun := _ORIGIN.match(line):
            origin, line = begun[1], line[begun.end() :]
        if origin is None:
            raise account.refusal(
                "trips must follow a line such as 'Origin 1'. Name the _trips file, or begin a "
                "comment with ~.",
                number,
            )
        for entry in filter(str.strip, line.split(";")):
            if not (found := re.fullmatch(r"\s*(\d+)\s*:\s*(\S+)\s*", entry)):
                raise account.refusal(
                    f"{quoted(entry.strip())} is no trip. Write DESTINATION : TRIPS;", number
                )
            yield number, origin, found[1], found[2]


def _table(names: tuple[str, ...], rows: list[Row], text: str, account: Account) -> Table:
    if not rows:
        raise account.refusal("nothing follows the metadata. Fetch the whole file again.")
    lines, *cells = zip(*rows, strict=True)
    columns = tuple(map(Column.of, names, cells))
    titles = "\n".join(tag[0] for tag in _TAG.finditer(text))
    # TNTP has no thousands separators, so its numbers are read as between commas.
    return Table(account, columns, np.array(lines), "TNTP", titles, comma_separated=True)


def _check_sum(text: str, tag: str, found: float, account: Account) -> None:
    if abs((stated := _stated(text, tag)) - found) > 1e-4 * found:
        account.warn(
            f"<{tag}> is {stated:,.10g}, but the file holds {found:,.10g}. Check that it is whole."
        )


def _stated(text: str, tag: str) -> float:
    values = (found[2] for found in _TAG.finditer(text) if found[1].upper() == tag)
    return _number(next(values, "").partition("~")[0])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
