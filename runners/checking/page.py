"""The page of `corridor check --out`: what was understood, even of a scenario that is refused."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from corridor.networks.roads.record import CountFit, NetworkRecord
from corridor.scenario.schema import Scenario
from runners.output.amounts import three_digits
from runners.output.folder_kinds import CHECK, refuse_other_work
from runners.output.maps.record_map import FIRST_GAPS, GOOD_FIT, record_map
from runners.output.pages.blocks import Block, Code, HtmlTable, Notice, Page, Section
from runners.output.pages.publishing import publish

PAGE, MAP = CHECK.marker, "check-map"
MAP_FILES = [name for name in CHECK.files if name != PAGE]
KIND = "Scenario check"
MOST_ROWS = 200  # of each table
MOST_UNFOLDED = 20


class CheckPage:
    def __init__(self, folder: Path) -> None:
        """Raises an InputError if the page would replace anything but an earlier such page."""
        self.folder, self.path = folder, folder / PAGE
        refuse_other_work(folder, CHECK)

    def write(
        self,
        title: str,
        record: NetworkRecord,
        scenario: Scenario | None,
        messages: Sequence[str],
        text: str = "",
        error: str = "",
    ) -> None:
        """`messages` and `text` are what the command printed. A refused scenario is None."""
        warnings = [one for one in dict.fromkeys(messages) if one.startswith("Warning: ")]
        notes = [one for one in dict.fromkeys(messages) if one not in warnings]
        verdict: list[Block] = [Notice(f"Error: {error}") if error else "The scenario is valid."]
        printed = "\n\n".join(filter(None, ["\n".join(notes), text]))
        sections = [Section("The verdict", [*verdict, *map(Notice, warnings)])]
        read = list(_tables(record))
        if printed:
            read.append(Code(printed))
        if read:
            sections.append(Section("What was read", read))
        page = Page(KIND, title, [scenario.source] if scenario else [], sections)
        # The page goes first, so that an interrupted drawing leaves files that are known as ours.
        publish(page, self.folder, title, file=PAGE, figures=".")
        for name in MAP_FILES:
            (self.folder / name).unlink(missing_ok=True)
        if record.kept:
            sections.insert(1, Section("The map", [record_map(MAP, record, scenario)]))
            names = [name for road in record.kept for name in (road.origin, road.to, road.name)]
            names += [one.name for one in (*record.zones, *record.sites)]
            publish(page, self.folder, title, names, file=PAGE, figures=".")


def _tables(record: NetworkRecord) -> Iterator[Block]:
    gaps = [f"Gap {number}: {gap.sentence}" for number, gap in enumerate(record.gaps, 1)]
    yield from gaps[:FIRST_GAPS]
    if rest := gaps[FIRST_GAPS:]:
        yield Code("\n".join(rest), folded=f"More gaps ({len(rest):,})")
    if len(record.pieces) > 1:
        pieces = [
            (f"Piece {number}", three_digits(piece.km), f"{piece.roads:,}", ", ".join(piece.names))
            for number, piece in enumerate(record.pieces, 1)
        ]
        yield _table("Pieces, the longest first", ("Piece", "km", "Roads", "Main roads"), pieces)
    km = {why: f"{closed:,.1f}" for why, closed in record.dropped_km.items()}
    dropped = [
        (f"Left out {why}", f"{count:,}", km.get(why, ""))
        for why, count in record.dropped_counts.items()
    ]
    if dropped:
        yield _table("Roads that were left out", ("Reason", "Number", "km"), dropped)
    for kind, points in (("Zone", record.zones), ("Site", record.sites)):
        rows = []
        for one in sorted(points, key=lambda one: -one.km)[:MOST_ROWS]:
            where = record.position(one) if kind == "Site" else f"at {' and '.join(one.places)}"
            rows.append((one.name, where, f"{one.km:,.2f}" if one.given else ""))
        if rows:
            header = (kind, "On the roads", "km away")
            yield _table(f"{kind}s, the furthest first", header, rows, total=len(points))
    if record.counts:
        columns = ("Count", "Road", "Counted", "Fitted", "Difference")
        counts = list(map(_count_row, sorted(record.counts, key=_miss, reverse=True)))
        note = f"In trucks a day. The map shows a difference above {GOOD_FIT:.0%} as a poor fit."
        yield _table("Counts, the worst fit first", columns, counts, note)


def _miss(count: CountFit) -> float:
    """A count that was left out is missed altogether."""
    return abs(count.counted - (count.fitted or 0))


def _count_row(count: CountFit) -> tuple[str, ...]:
    road = "left out" if count.origin is None else f"{count.origin} → {count.to}"
    if count.fitted is None:
        return count.label, road, f"{count.counted:,.0f}", "", ""
    difference = count.fitted - count.counted
    return (
        count.label,
        road,
        f"{count.counted:,.0f}",
        f"{count.fitted:,.0f}",
        f"{difference:+z,.0f}",
    )


def _table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "", total: int = 0
) -> HtmlTable:
    """`total` is the number of rows, if only the first are given."""
    if (total := total or len(rows)) > MOST_ROWS:
        note = f"{note} These are the first {MOST_ROWS} of {total:,}.".strip()
    if len(rows) > MOST_UNFOLDED:
        return HtmlTable(header, rows[:MOST_ROWS], note, folded=f"{title} ({total:,})")
    return HtmlTable(header, rows, note, title=title)
