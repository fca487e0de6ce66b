"""`corridor run --live`: queues, platoons on the road and messages, on standard error."""

import math
from collections.abc import Iterable, Sequence

from rich.console import Console, Group
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text

from corridor.model.model import Model, Queue
from corridor.phrases import counted
from corridor.simulation.message_log import SentMessage
from corridor.simulation.trace import Snapshot
from runners.output.terminal.process import tell
from runners.output.text import plain
from runners.studies.store.details import by_traffic

NAME_WIDTH, QUEUE_WIDTH, MESSAGE_WIDTH = 18, 10, 22


def show(
    model: Model,
    policy: str,
    steps: Iterable[Sequence[Snapshot]],
    console: Console | None = None,
    *,
    announces: bool = False,
) -> None:
    """Redraw a terminal at every step. Anything else gets a line for each hour of the episode."""
    console = console or Console(stderr=True)
    if not console.is_terminal or console.is_dumb_terminal:
        _log(model, steps)
        return
    with Live(console=console, auto_refresh=False) as live:
        for snapshots in steps:
            drawn = frame(model, policy, snapshots, *console.size, announces=announces)
            live.update(drawn, refresh=True)


def frame(
    model: Model,
    policy: str,
    snapshots: Sequence[Snapshot],
    width: int,
    height: int,
    *,
    announces: bool = False,
) -> Group:
    """A row for each hub that fits in a terminal of this size, or for a network's busiest roads."""
    on_network = model.scenario.network is not None
    noun = "road" if on_network else "hub"
    other_lines = 5 if on_network else 4
    if announces:
        other_lines += 1
    most_rows = max(1, height - other_lines)
    queues = (by_traffic(model) if on_network else model.queues)[:most_rows]
    names = [_name(queue, width) if on_network else Text(plain(queue.name)) for queue in queues]
    name_width = max(len(noun), *(name.cell_len for name in names))
    name_width = name_width if on_network else min(NAME_WIDTH, name_width)
    # The messages take their room from the queue's bar, and then from the road.
    queue_width, message_room = (4, MESSAGE_WIDTH + 2) if announces else (QUEUE_WIDTH, 0)
    road_width = max(8, width - name_width - queue_width - message_room - 21)
    road_title = "Platoons ahead" if announces else "Platoons ahead (close ones added up)"
    table = Table(
        Column(noun.title(), width=name_width, no_wrap=True, overflow="crop"),
        Column("Queue", width=queue_width + 4, no_wrap=True),
        Column("Threshold", justify="right", no_wrap=True),
        Column(road_title, width=road_width, no_wrap=True, overflow="crop"),
        box=None,
        pad_edge=False,
    )
    if announces:
        table.add_column("Last message", width=MESSAGE_WIDTH, no_wrap=True)
    for queue, name in zip(queues, names, strict=True):
        snapshot = snapshots[queue.index]
        length = f"{snapshot.queue:3} {'#' * min(snapshot.queue, queue_width)}"
        threshold = (
            "-" if snapshot.threshold is None or not queue.is_hub else str(snapshot.threshold)
        )
        road = _road(snapshot, road_width, marks_unheard=announces and bool(queue.onward))
        cells = [name, Text(length, "bold"), Text(threshold), road]
        if announces and snapshot.messages:
            cells.append(Text(_message(model, snapshot.messages[-1])))
        table.add_row(*cells)
    heading = f"{_time(model, snapshots[0].step)}  {policy} on {model.scenario.name}"
    lines: list[Text | Table] = [Text(plain(heading), "bold", no_wrap=True, overflow="crop"), table]
    if on_network:
        lines.insert(1, Text(plain(_in_all(model, snapshots)), no_wrap=True, overflow="crop"))
    if announces:
        key = "Close platoons are added up. ? marks those that the next hub has not heard of."
        lines.append(Text(key, "dim", no_wrap=True, overflow="crop"))
    if (hidden := len(snapshots) - most_rows) > 0:
        lines.append(Text(f"and {counted(hidden, f'more {noun}')}: a taller terminal shows more"))
    return Group(*lines)


def _name(queue: Queue, width: int) -> Text:
    """Both ends of a road, each cut to its share of the terminal's width."""
    ends = [Text(plain(str(name))) for name in (queue.name, queue.to)]
    for end in ends:
        end.truncate(min(NAME_WIDTH, max(3, width // 9)), overflow="crop")
    return Text(" > ").join(ends)


def _in_all(model: Model, snapshots: Sequence[Snapshot]) -> str:
    platoons = sum(map(_platoons, model.queues, snapshots))
    driving = sum(release.size for snapshot in snapshots for release in snapshot.on_road)
    waiting = sum(snapshot.queue for snapshot in snapshots)
    return (
        f"{counted(waiting, 'truck')} waiting, {driving:,} on the road in "
        f"{counted(platoons, 'platoon')}"
    )


def _message(model: Model, message: SentMessage) -> str:
    """When it was sent, whether it is lost, and what it says."""
    words = [model.timeline.clock(message.step)]
    if message.heard_step is None:
        words.append("lost:")
    if message.trucks is None:
        words.append(f"[{', '.join(f'{value:.3g}' for value in message.values)}]")
    else:
        words.append(counted(message.trucks, "truck"))
    return " ".join(words)


def _road(snapshot: Snapshot, width: int, *, marks_unheard: bool) -> Text:
    """Each platoon's size at its place along the leg. Those too close to tell apart are added."""
    digits = len(str(max((release.size for release in snapshot.on_road), default=1)))
    slot = max(3, digits + 1) + (1 if marks_unheard else 0)
    slots = [0] * max(1, (width - 1) // slot)
    heard = {
        message.step
        for message in snapshot.messages
        if message.trucks and message.heard_step is not None and message.heard_step <= snapshot.step
    }
    unheard = set()
    for left, due, size in snapshot.on_road:
        place = (snapshot.step - left) * len(slots) // (due - left)
        slots[place] += size
        if marks_unheard and left not in heard:
            unheard.add(place)
    road = Text()
    for place, trucks in enumerate(slots):
        label = f"{trucks}?" if place in unheard else str(trucks or "")
        road.append("." * (slot - len(label)), "dim").append(label, "bold")
    return road.append(">", "dim")


def _time(model: Model, step: int) -> str:
    timeline = model.timeline
    if timeline.hours > 24:
        return f"day {step // (24 * timeline.steps_per_hour) + 1} {timeline.clock(step)}"
    return timeline.clock(step)


def _log(model: Model, steps: Iterable[Sequence[Snapshot]]) -> None:
    hour = -1
    for snapshots in steps:
        step = snapshots[0].step
        if step // model.timeline.steps_per_hour == hour and step < model.timeline.steps - 1:
            continue
        hour = step // model.timeline.steps_per_hour
        if model.scenario.network:
            queue = max(model.queues, key=lambda queue: snapshots[queue.index].queue)
            line = _in_all(model, snapshots)
            if longest := snapshots[queue.index].queue:
                line += f"; longest queue {longest}, at {queue.label}"
            tell(f"{_time(model, step)}  {line}{_hours_messages(model, snapshots)}")
            continue
        hubs = (
            f"{queue.name}: queue {hub.queue}, threshold {hub.threshold or '-'}, "
            f"{counted(_platoons(queue, hub), 'platoon')} on the road"
            for queue, hub in zip(model.queues, snapshots, strict=True)
        )
        tell(f"{_time(model, step)}  {'; '.join(hubs)}{_hours_messages(model, snapshots)}")


def _hours_messages(model: Model, snapshots: Sequence[Snapshot]) -> str:
    """A clause on the messages of the last hour. Empty if there were none."""
    since = snapshots[0].step - model.timeline.steps_per_hour
    sent = [one for snapshot in snapshots for one in snapshot.messages if one.step > since]
    if not sent:
        return ""
    lost = sum(message.heard_step is None for message in sent)
    return f"; {counted(len(sent), 'message')} in the last hour, {lost:,} lost"


def _platoons(queue: Queue, snapshot: Snapshot) -> int:
    """The platoons on the road. A release that exceeds the cap drives as several."""
    if cap := queue.reward.cap:
        return sum(math.ceil(release.size / cap) for release in snapshot.on_road)
    return len(snapshot.on_road)
