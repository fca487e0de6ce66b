"""How each policy looks. Colour, dashes and marker all differ, so any one of them is enough."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

INK, MUTED, GRID = "#1d2733", "#566270", "#e3e7eb"


class Look(NamedTuple):
    colour: str
    marker: str  # in Matplotlib's notation
    dashes: tuple[float, ...] = ()  # lengths on and off, in line widths


# The colours of Okabe and Ito, with grey for their yellow, which is faint on white.
_BUILT_IN = {
    "immediate": Look("#8a8a8a", "X", (1, 1.4)),
    "periodic": Look("#e69f00", "v", (4, 1.4, 1, 1.4)),
    "single-hub": Look("#56b4e9", "s", (2.4, 1.2)),
    "two-hub": Look("#0072b2", "o"),
    "distributed": Look("#009e73", "^", (5, 1.6)),
    "centralized": Look("#d55e00", "D", (9, 1.2)),
    "distributed-robust": Look("#cc79a7", "P", (5, 1.2, 1, 1.2, 1, 1.2)),
    "cooperative": Look("#000000", "*", (2.4, 1.2, 1, 1.2)),
    # Darker shades of the colours of the paper's policies that have the same information.
    "cooperative-distributed": Look("#00563f", "H", (6, 1.2, 2.4, 1.2)),
    "cooperative-centralized": Look("#7f3000", "8", (9, 1.2, 1, 1.2)),
    "routed-distributed": Look("#00305a", "<", (6, 1.2, 1, 1.2, 2.4, 1.2)),
    "routed-centralized": Look("#6b2c55", ">", (12, 1.2, 2.4, 1.2)),
}
# From Paul Tol's muted scheme. Five markers against four colours give twenty different pairs.
_SPARE_COLOURS = ("#882255", "#999933", "#332288", "#aa4499")
_SPARE_MARKERS = ("p", "<", ">", "d", "h")


def looks(policies: Iterable[str]) -> dict[str, Look]:
    """The look of each policy. A user's policy gets one of the twenty spare ones.

    The search starts at a look that follows from its name, so that it is the same in every report,
    and takes the first whose colour and marker the earlier policies have used least.
    """
    found: dict[str, Look] = {}
    taken: list[int] = []
    for name in policies:
        if name in _BUILT_IN:
            found[name] = _BUILT_IN[name]
            continue
        first, colours = zlib.crc32(name.encode()), len(_SPARE_COLOURS)
        slot = min(
            ((first + offset) % 20 for offset in range(20)),
            key=lambda slot: (
                sum(other % colours == slot % colours for other in taken),
                sum(other % 5 == slot % 5 for other in taken),
            ),
        )
        taken.append(slot)
        dashes = (3, 1, 3, 2.5 + slot % 5) if slot % 2 else (7, 1.2, 2 + slot % 3, 1.2)
        found[name] = Look(_SPARE_COLOURS[slot % colours], _SPARE_MARKERS[slot % 5], dashes)
    return found
