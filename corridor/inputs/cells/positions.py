"""Positions as people write them: degrees with minutes, and both coordinates in one cell."""

import re
from typing import NamedTuple

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(  # such as 96°46'12.5"W, N 43° 36.7' and -96:46:12
    rf"([-+nsew]?) ?{_PART}(?:(?: ?[°ºd:] ?| )(?:{_PART} ?(?:['\u2032\u2019m:] ?|\b ?)"
    rf"(?:{_PART} ?(?:\"|''|\u2033|\u201d)?)?)?)? ?([nsew]?)",
    re.IGNORECASE,
)
_IS_SEXAGESIMAL = re.compile(r"[°º:]|\dd ?\d|^[nsew]|[nsew]$", re.IGNORECASE)

_NUMBER = r"([-+]?\d+(?:\.\d+)?)"
_POINT = re.compile(
    rf"(?:srid=4326; *)?point ?z? ?[(\[]? *{_NUMBER} *[,; ] *{_NUMBER}(?: [-\d.]+)? *[)\]]?",
    re.IGNORECASE,
)
_PAIRS = [  # with decimal points, and with decimal commas
    re.compile(rf"[(\[]? *([-+]?\d{{1,3}}{mark}\d+)°? *{gap} *([-+]?\d{{1,3}}{mark}\d+)°? *[)\]]?")
    for mark, gap in ((r"\.", "[,; ]"), (",", "(?:[; ]|, )"))
]
_WITH_LETTERS = re.compile(r"(\d[^a-z]*[°º.][^a-z]*[ns])[,; ]*(\d[^a-z]*[ew])", re.IGNORECASE)
_LONGEST = 100


class Position(NamedTuple):
    """Two coordinates as text."""

    first: str
    second: str
    is_lon_first: bool  # or else the cell leaves their order open


def position_in(cell: str) -> Position | None:
    """Such as 'POINT (10.3 50)', '50.0°N 10.3°E' or '50.0, 10.3'."""
    if len(cell) > _LONGEST:
        return None
    cell = " ".join(cell.split())  # also for spaces that do not break
    if found := _POINT.fullmatch(cell):
        return Position(found[1], found[2], is_lon_first=True)
    if found := _WITH_LETTERS.fullmatch(cell):
        return Position(decimal_degrees(found[2]), decimal_degrees(found[1]), is_lon_first=True)
    if found := _PAIRS[0].fullmatch(cell) or _PAIRS[1].fullmatch(cell):
        return Position(found[1].replace(",", "."), found[2].replace(",", "."), is_lon_first=False)
    return None


def decimal_degrees(cell: str) -> str:
    """Degrees with minutes or a compass letter as a plain number. Other text stays as it is."""
    if not (_IS_SEXAGESIMAL.search(cell) and (found := _SEXAGESIMAL.fullmatch(cell))):
        return cell
    parts = [float((part or "0").replace(",", ".")) for part in found.groups()[1:4]]
    sign = -1 if set((found[1] + found[5]).lower()) & set("-sw") else 1
    is_valid = max(parts[1:]) < 60
    return f"{sign * (parts[0] + parts[1] / 60 + parts[2] / 3600):.7f}" if is_valid else cell
