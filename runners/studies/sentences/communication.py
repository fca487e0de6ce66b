"""What results say of imperfect messages and of a wrong forecast."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from corridor.arrays import Floats
from corridor.scenario.settings import describe
from runners.estimates import estimate, paired_ratio
from runners.output.amounts import amount, money_unit
from runners.studies.statistics.rankings import is_baseline, mean_profits, structures
from runners.studies.statistics.statistics import Statistics
from runners.studies.store.manifest import PERFECT_MESSAGES, Manifest

MOST_VALUES = 5  # of a sweep, in one sentence
_SILENT = {"announcing_share": 0, "announcement_loss": 1}  # where no announcement is heard
_FAULTS = {
    "announcing_share": "{percent:g}% of the trucks share",
    "announcement_loss": "{percent:g}% of the messages are lost",
    "announcement_delay_minutes": "messages come {value:g} min late",
}


def conditions(manifest: Manifest) -> Iterator[str]:
    """Sentences for a heading: how messages fall short, what hubs assume, and users' parameters."""
    if imperfect := manifest.imperfect_messages:
        faults = (
            _FAULTS[key].format(value=one, percent=100 * one) for key, one in imperfect.items()
        )
        yield f"Messages are imperfect: {'; '.join(faults)}."
    assumed = {key: f"{key}={value:g}" for key, value in manifest.fixed("assumed").items()}
    for key in manifest.axes:
        if key.startswith("assumed."):
            name = key.removeprefix("assumed.")
            assumed[name] = f"{name} as it is varied"
    if assumed:
        parts = (f"{text} ({_truth(manifest, key)})" for key, text in assumed.items())
        yield f"The hubs assume {', '.join(parts)}."
    if manifest.policy_fingerprints and (parameters := manifest.fixed("policy")):
        yield f"The parameters of your own policies: {describe(parameters)}."


def _truth(manifest: Manifest, key: str) -> str:
    if key in manifest.axes:
        return "the true value is varied"
    has_own = any(getattr(hub, key, None) is not None for hub in manifest.scenario.hubs)
    if has_own or any(axis.startswith("hubs.") and axis.endswith(key) for axis in manifest.axes):
        return "the true value is each hub's own"
    return f"it is really {getattr(manifest.scenario, key):g}"


def what_is_left(results: Statistics) -> list[str]:
    """For each key of imperfect messages that a finished sweep varies, what is left of their worth.

    The other axes are held at their first values.
    """
    axes = results.manifest.axes
    keys = [key for key in axes if key in PERFECT_MESSAGES and len(axes[key]) > 1]
    return [_left_along(results, key) for key in keys] if results.finished_share == 1 else []


def _left_along(results: Statistics, key: str) -> str:
    axes, known = results.manifest.axes, structures(results.manifest)
    others = {other: axes[other][0] for other in axes if other != key}
    values = sorted(axes[key], key=lambda value: abs(value - PERFECT_MESSAGES[key]))
    cells = [results.cells.index(others | {key: value}) for value in values]
    listening = [name for name, structure in known.items() if structure.announces]
    if not listening:
        return f"None of these policies uses messages, so {key} changes nothing."
    # The centralized structures also have advance notice, which loss and delay do not touch.
    announced_only = [name for name in listening if not known[name].knows_schedules]
    profits = mean_profits(results, cells[0])
    policy = max(announced_only or listening, key=profits.__getitem__)
    silent = [name for name in known if name not in listening and not is_baseline(name)]
    is_silenced = values[-1] == _SILENT.get(key) and not known[policy].knows_schedules
    if silent:
        against = max(silent, key=profits.__getitem__)
        floor = [(against, cell) for cell in cells]
    elif is_silenced:
        against, floor = f"itself at {key}={values[-1]:g}", [(policy, cells[-1])] * len(cells)
    else:
        return _profit_left(results, policy, key, values, cells)

    def worth(at: int) -> Floats:
        return results.profits(policy, cells[at]) - results.profits(*floor[at])

    best, unit = worth(0), money_unit(results.manifest.cell_scenario(cells[0]))
    opening = f"At {describe({key: values[0]} | others)}"
    if values[0] != PERFECT_MESSAGES[key]:
        opening += f" (the sweep lacks the perfect {PERFECT_MESSAGES[key]})"
    whole = estimate(best)
    figure = f"{amount(whole)} {unit} ({policy} over {against})"
    if whole.mean <= 0 or (whole.ci95 and whole.sign < 1):
        return f"{opening}, communication has no clear worth that could be lost: {figure}."
    shares = ((values[at], paired_ratio(worth(at), best)) for at in _shown(len(values)))
    left = [f"{amount(share.scaled(100), 0)}% at {value:g}" for value, share in shares if share]
    means = [
        mean_profits(results, cell)[policy] - mean_profits(results, other_cell)[other]
        for cell, (other, other_cell) in zip(cells, floor, strict=True)
    ]
    return (
        f"{opening}, communication is worth {figure}. What is left of that is {', '.join(left)}. "
        f"{_where_half_is_gone(key, values, means)}"
    )


def _shown(count: int) -> list[int]:
    """Evenly spaced places among the values after the best, ending with the worst."""
    return [round(place) for place in np.linspace(1, count - 1, min(count - 1, MOST_VALUES))]


def _where_half_is_gone(key: str, values: Sequence[float], worths: Sequence[float]) -> str:
    """By a straight line between the first two neighbours that lie on either side of half."""
    half = worths[0] / 2
    for (better, above), (worse, below) in pairwise(zip(values, worths, strict=True)):
        if below <= half:
            value = better + (worse - better) * (above - half) / (above - below)
            return (
                f"Half is gone at about {key}={float(f'{value:.2g}'):g}, by a straight line from "
                f"{better:g} to {worse:g}."
            )
    return f"Going by the means, more than half is still left at {key}={values[-1]:g}."


def _profit_left(
    results: Statistics, policy: str, key: str, values: Sequence[float], cells: Sequence[int]
) -> str:
    """What can be said without a policy that shows what hubs earn with no messages."""
    lost = estimate(results.profits(policy, cells[0]) - results.profits(policy, cells[-1]))
    unit = money_unit(results.manifest.cell_scenario(cells[0]))
    return (
        f"From {describe(results.cells[cells[0]])} to {key}={values[-1]:g}, {policy} loses "
        f"{amount(lost)} {unit}. To see what share of communication's worth that is, add a policy "
        "that needs no messages, such as cooperative."
    )
