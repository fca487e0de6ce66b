"""`corridor run --live`: the hubs' queues and the platoons on the road, on standard error."""

from collections.abc import Iterable, Sequence

from rich.console import Console, Group
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text

from corridor.model.sites import Model, Site
from corridor.phrases import counted
from corridor.simulation.trace import Glance
from runners.terminal.process import tell
from runners.text import plain

NAME_WIDTH, QUEUE_WIDTH = 18, 10


def show(
    model: Model, policy: str, glances: Iterable[Sequence[Glance]], console: Console | None = None
) -> None:
    """Redraw a terminal at every glance. Anything else gets a line for each hour of the episode."""
    console = console or Console(stderr=True)
    if not console.is_terminal or console.is_dumb_terminal:
        _log(model, glances)
        return
    with Live(console=console, auto_refresh=False) as live:
        for glance in glances:
            live.update(frame(model, policy, glance, *console.size), refresh=True)


def frame(model: Model, policy: str, glances: Sequence[Glance], width: int, height: int) -> Group:
    """A row for each hub that fits in a terminal of this size."""
    name_width = min(NAME_WIDTH, max(3, *(Text(site.name).cell_len for site in model.sites)))
    road_width = max(8, width - name_width - QUEUE_WIDTH - 21)
    table = Table(
        Column("Hub", width=name_width, no_wrap=True, overflow="crop"),
        Column("Queue", width=QUEUE_WIDTH + 4, no_wrap=True),
        Column("Threshold", justify="right", no_wrap=True),
        Column(
            "Platoons ahead (close ones added up)", width=road_width, no_wrap=True, overflow="crop"
        ),
        box=None,
        pad_edge=False,
    )
    fitting = max(1, height - 4)
    for site, glance in zip(model.sites[:fitting], glances, strict=False):
        queue = f"{glance.queue:3} {'#' * min(glance.queue, QUEUE_WIDTH)}"
        threshold = "-" if glance.threshold is None else str(glance.threshold)
        road = _road(glance, road_width)
        table.add_row(Text(plain(site.name)), Text(queue, "bold"), threshold, road)
    heading = f"{_time(model, glances[0].step)}  {policy} on {model.scenario.name}"
    lines: list[Text | Table] = [Text(plain(heading), "bold", no_wrap=True, overflow="crop"), table]
    if (hidden := len(glances) - fitting) > 0:
        lines.append(Text(f"and {counted(hidden, 'more hub')}: a taller terminal shows more"))
    return Group(*lines)


def _road(glance: Glance, width: int) -> Text:
    """Each platoon's size at its place along the leg. Those too close to tell apart are added."""
    digits = len(str(max((release.size for release in glance.on_road), default=1)))
    slot = max(3, digits + 1)
    slots = [0] * max(1, (width - 1) // slot)
    for left, due, size in glance.on_road:
        slots[(glance.step - left) * len(slots) // (due - left)] += size
    road = Text()
    for trucks in slots:
        label = str(trucks or "")
        road.append("." * (slot - len(label)), "dim").append(label, "bold")
    return road.append(">", "dim")


def _time(model: Model, step: int) -> str:
    day = f"day {step // (24 * model.timeline.steps_per_hour) + 1} " * (model.timeline.hours > 24)
    return day + model.timeline.clock(step)


def _log(model: Model, glances: Iterable[Sequence[Glance]]) -> None:
    hour = -1
    for glance in glances:
        step = glance[0].step
        if step // model.timeline.steps_per_hour == hour and step < model.timeline.steps - 1:
            continue
        hour = step // model.timeline.steps_per_hour
        hubs = (
            f"{site.name}: queue {hub.queue}, threshold {hub.threshold or '-'}, "
            f"{counted(_platoons(site, hub), 'platoon')} on the road"
            for site, hub in zip(model.sites, glance, strict=True)
        )
        tell(f"{_time(model, step)}  {'; '.join(hubs)}")


def _platoons(site: Site, glance: Glance) -> int:
    return sum(-(-release.size // (site.reward.cap or release.size)) for release in glance.on_road)
