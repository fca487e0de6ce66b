"""The time-distance diagram: queues, platoons on the road and messages, in one episode."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from corridor.model.model import Model
from corridor.phrases import counted
from corridor.policies.catalogue import ROUTED_POLICIES
from runners.output.drawing import marks
from runners.output.drawing.chart import TALL, Chart, Panel, shorten
from runners.output.drawing.palette import GRID, INK, MUTED, Look
from runners.studies.report.charts.queues import queue_cells, queue_columns, queue_title
from runners.studies.store.details import Details, HubEpisode

LANE = 0.3  # the height of a hub's lane, as a share of the mean leg
WIDEST = 3.0  # points, for the largest platoon
PREFERRED = ("two-hub", "centralized", "single-hub", "distributed", "periodic", "immediate")
BEST = ("cooperative", *reversed(ROUTED_POLICIES[2:]))  # no messages, then the best informed


def episode_chart(model: Model, details: Sequence[Details], looks: Mapping[str, Look]) -> Chart:
    drawn = _drawn(details)
    hubs = [hub for one in drawn for hub in one.episode]
    longest = max(max(hub.queue) for hub in hubs)
    largest = max((size for hub in hubs for _, _, size in hub.platoons), default=0)
    caption = (
        "The busiest hours of the first episode, with the same trucks under every policy. The grey "
        f"lanes are the hubs, and the dark steps in them the queues (at most "
        f"{counted(longest, 'truck')}). Each line is a platoon on the road, wider the larger it is "
        f"(at most {counted(largest, 'truck')}); a hairline is a truck on its own."
    )
    caption += _about_messages(hubs)
    if model.scenario.network:
        caption += (
            " The way runs through the busiest road. Trucks also join and leave it at each place."
        )
    elif (shown := len(details[0].episode)) < len(model.queues):
        caption += f" The first {shown} of the {len(model.queues)} hubs are drawn."
    if len(drawn) < len(details):
        caption += " The CSV file has the other policies too."
    has_messages = any(hub.messages for hub in hubs)
    shown_things = "Queues, platoons and messages" if has_messages else "Queues and platoons"
    return Chart(
        "time-distance",
        f"{shown_things} in one episode",
        caption,
        [
            Panel(
                shorten(one.policy, 36),
                "Time of day",
                "Distance (km), with queues in the grey lanes",
                partial(_diagram, model, one, looks[one.policy], max(longest, 1), max(largest, 4)),
            )
            for one in drawn
        ],
        ("policy", *queue_columns(model), "kind", "step", "time", "trucks", "arrival_step"),
        _rows(model, details),
        panel_inches=TALL,
    )


def _about_messages(hubs: Sequence[HubEpisode]) -> str:
    messages = [message for hub in hubs for message in hub.messages]
    text = ""
    if any(trucks is not None for _, _, trucks in messages):
        text += " A dotted line is an announcement, from when it is sent to when it is heard."
    if any(trucks is None for _, _, trucks in messages):
        text += " A dot above a lane is one of the policy's own messages."
    if any(heard is None for _, heard, _ in messages):
        text += " A cross is a message that is lost."
    return text


def _drawn(details: Sequence[Details]) -> list[Details]:
    """The policies to draw: the first two in the order of BEST and PREFERRED.

    Any other policy, such as a user's, goes before those, and four are then drawn.
    """
    ranks = {name: rank for rank, name in enumerate(BEST + PREFERRED)}
    count = 2 if all(one.policy in ranks for one in details) else 4
    chosen = sorted((one.policy for one in details), key=lambda name: ranks.get(name, -1))[:count]
    return [one for one in details if one.policy in chosen]


def _rows(model: Model, details: Sequence[Details]) -> Iterator[tuple[object, ...]]:
    clock = model.timeline.clock
    for one in details:
        for queue, hub in zip(one.traced_queues(model), one.episode, strict=True):
            where = one.policy, *queue_cells(model, queue)
            for step, length in enumerate(hub.queue, one.first_step):
                yield *where, "queue", step, clock(step), length, None
            for step, arrival, size in hub.platoons:
                yield *where, "platoon", step, clock(step), size, arrival
            for step, heard, trucks in hub.messages:
                kind = "own message" if trucks is None else "announcement"
                yield *where, kind, step, clock(step), trucks, heard


def _diagram(
    model: Model, details: Details, look: Look, longest: int, largest: int, axes: Axes
) -> None:
    queues, per_hour = details.traced_queues(model), model.timeline.steps_per_hour
    km = np.cumsum([0, *(queue.road.km for queue in queues)])
    lane = LANE * (km[-1] or 1) / len(queues)
    floors = km + lane * np.arange(len(km))
    times = (details.first_step + np.arange(len(details.episode[0].queue) + 1)) / per_hour
    for queue, hub, floor, ahead in zip(queues, details.episode, floors, floors[1:], strict=False):
        axes.axhspan(floor, floor + lane, color=GRID, linewidth=0)
        length = floor + lane * np.array(hub.queue) / longest
        axes.stairs(length, times, baseline=floor, fill=True, color=MUTED, linewidth=0)
        legs = [
            ((left / per_hour, floor + lane), (came / per_hour, ahead))
            for left, came, _ in hub.platoons
        ]
        widths = [0.3 + (WIDEST - 0.3) * (size - 1) / (largest - 1) for *_, size in hub.platoons]
        axes.add_collection(LineCollection(legs, linewidths=widths, colors=look.colour, zorder=0.9))
        _draw_messages(axes, hub, per_hour, floor + lane, ahead)
        title = queue_title(model, queue, 34 if model.scenario.network else 22)
        # Above a short leg there is no room for the hub's name, so it goes in the lane.
        marks.place_name(axes, title, floor + lane if queue.road.km > lane else floor)
    ticks = np.append(floors[:-1] + lane / 2, floors[-1])
    axes.set_yticks(ticks, [marks.number(round(one, 1)) for one in km])
    axes.set_ylim(0, floors[-1])
    axes.grid(False)
    marks.clock_axis(axes, times[0], times[-1])


def _draw_messages(axes: Axes, hub: HubEpisode, per_hour: int, start: float, end: float) -> None:
    """`start` and `end` are the heights of the road's two ends."""
    lines, dots, crosses = [], [], []
    for sent, heard, trucks in hub.messages:
        height = start + (0.12 if trucks is None else 0.04) * (end - start)
        if heard is None:
            crosses.append((sent / per_hour, height))
        elif trucks is None:
            dots.append((sent / per_hour, height))
        else:
            lines.append(((sent / per_hour, start), (heard / per_hour, end)))
    dotted = LineCollection(lines, linewidths=0.5, colors=MUTED, linestyles=":", zorder=0.8)
    axes.add_collection(dotted)
    for points, marker, size in ((dots, ".", 1.5), (crosses, "x", 3.5)):
        if points:
            hours, heights = np.transpose(points)
            axes.plot(hours, heights, marker, color=INK, markersize=size, markeredgewidth=0.7)
