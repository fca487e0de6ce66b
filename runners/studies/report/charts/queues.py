"""How charts name a hub of a corridor, or a road of a network."""

import math

from corridor.model.model import Model, Queue
from runners.output.drawing.chart import shorten, text_width


def queue_title(model: Model, queue: Queue, width: int) -> str:
    """On a corridor, a number tells hubs apart whose names are cut or have no font."""
    if not model.scenario.network:
        return f"{queue.index + 1}. {shorten(queue.name, width)}"
    origin, to = queue.name, str(queue.to)
    room = max(width // 2, width - math.ceil(text_width(to)))
    origin = shorten(origin, room)
    return f"{origin} → {shorten(to, width - math.floor(text_width(origin)))}"


def queue_columns(model: Model) -> tuple[str, ...]:
    """The columns that name a queue in a CSV file."""
    return ("hub", "to") if model.scenario.network else ("hub",)


def queue_cells(model: Model, queue: Queue) -> tuple[str | None, ...]:
    return (queue.name, queue.to) if model.scenario.network else (queue.name,)


def which_queues(model: Model, shown: int) -> str:
    """The end of a caption, if some hubs or roads have no panel."""
    if shown == len(model.queues):
        return ""
    if model.scenario.network:
        return (
            f" {shown} of the {len(model.queues):,} roads are drawn: the busiest in "
            "truck-kilometres, first those that leave a hub."
        )
    return f" {shown} of the {len(model.queues)} hubs are drawn."
