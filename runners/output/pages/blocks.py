"""What a page is made of. All text in these is plain, and the template escapes it."""

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from runners.output.drawing.chart import Chart
from runners.output.drawing.palette import Look

LONGEST_FIGURE = 40  # characters


class Notice(NamedTuple):
    text: str


class Card(NamedTuple):
    title: str
    figure: str
    unit: str
    text: str
    verdict: str = ""


class Cards(NamedTuple):
    cards: Sequence[Card]


class HtmlTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    title: str = ""
    folded: str = ""  # if given, the table is hidden behind these words
    looks: Mapping[str, Look] = MappingProxyType({})  # for rows that begin with a policy
    stressed: Collection[str] = ()  # cells with one of these texts are highlighted

    @property
    def text_columns(self) -> set[int]:
        """The columns that hold sentences. They are wrapped, whereas a figure stays on one line."""
        cells = (pair for row in self.rows for pair in enumerate(row))
        return {column for column, cell in cells if len(cell) > LONGEST_FIGURE}


class Code(NamedTuple):
    text: str
    folded: str = ""


Block = str | Notice | Cards | HtmlTable | Code | Chart


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


class Page(NamedTuple):
    kind: str
    title: str
    subtitles: Sequence[str]
    sections: Sequence[Section]
