"""How charts name a hub of a corridor, or a road of a network."""

import math

from corridor.model.sites import Model, Site
from runners.report.drawing.chart import breadth, shorten


def site_title(model: Model, site: Site, width: int) -> str:
    """On a corridor, a number tells hubs apart whose names are cut or have no font."""
    if not model.scenario.network:
        return f"{site.index + 1}. {shorten(site.name, width)}"
    origin, to = site.name, str(site.to)
    room = max(width // 2, width - math.ceil(breadth(to)))
    origin = shorten(origin, room)
    return f"{origin} → {shorten(to, width - math.floor(breadth(origin)))}"


def site_columns(model: Model) -> tuple[str, ...]:
    """Those that name a queue in a CSV file."""
    return ("hub", "to") if model.scenario.network else ("hub",)


def site_cells(model: Model, site: Site) -> tuple[str | None, ...]:
    return (site.name, site.to)[: len(site_columns(model))]


def which_sites(model: Model, shown: int) -> str:
    """The end of a caption, if some hubs or roads have no panel."""
    if shown == len(model.sites):
        return ""
    if model.scenario.network:
        return (
            f" {shown} of the {len(model.sites):,} roads are drawn: the busiest in "
            "truck-kilometres, first those that leave a hub."
        )
    return f" {shown} of the {len(model.sites)} hubs are drawn."
