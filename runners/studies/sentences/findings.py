"""What a cell's results say, in plain words. Every claim follows from a paired interval."""

import math

from runners.estimates import Bound
from runners.output.amounts import (
    amount,
    decimals_for,
    money_unit,
    per_episode,
    percent,
)
from runners.studies.statistics.rankings import leader, percents_of_bound, structures
from runners.studies.statistics.statistics import Statistics, cell_model
from runners.studies.store.manifest import Manifest

FEW_FOLLOWERS = 0.05  # below this share of trucks, almost no platoon forms


def sweep_unit(manifest: Manifest) -> str:
    """The unit of money that suits every cell."""
    scenario = manifest.scenario
    return f"{scenario.currency} an episode" if "hours" in manifest.axes else money_unit(scenario)


def fuel_saved(results: Statistics, cell: int = 0) -> str:
    """A sentence on the fuel saved under the leading policy. Empty without trucks."""
    summary = leader(results, cell)
    following, share, litres, tonnes = summary.fuel
    if not (following and share):
        return ""
    sentence = (
        f"Under {summary.name}, trucks drive {percent(following, 1)}% of their "
        f"kilometres as followers and save {percent(share, 2)}% of their fuel"
    )
    scenario = results.manifest.cell_scenario(cell)
    if litres:
        co2 = f" and {amount(tonnes)} tonnes of CO2" if tonnes else ""
        sentence += f": {amount(litres)} litres{co2} {per_episode(scenario)}"
    elif scenario.co2_kg_per_litre:
        sentence += " (for tonnes of CO2, set litres_per_100_km too)"
    if summary.savings and scenario.follower_saving_per_hour:
        fuel, other = map(amount, summary.savings)
        sentence += (
            f". The fuel is worth {fuel} {money_unit(scenario)}, and followers save {other} "
            "besides fuel"
        )
    return f"{sentence}."


def evidence(results: Statistics, policy: str, other: str, cell: int) -> str:
    """A clause on how much more or less the policy earns than the other."""
    difference, ratio = results.difference(policy, other, cell), results.ratio(policy, other, cell)
    assert difference is not None
    if not (difference.mean or difference.margin):
        return f"{policy} earns exactly what {other} does"
    direction = "more" if difference.mean >= 0 else "less"
    size = amount(difference.scaled(math.copysign(1, difference.mean)))
    apart = 100 * abs(ratio.mean - 1) if ratio else 0
    share = f" ({apart:,.{1 if apart >= 0.95 else 2}f}%)" if ratio else ""
    unit = money_unit(results.manifest.cell_scenario(cell))
    return f"{policy} earns {size} {unit}{share} {direction} than {other}"


def why_few_platoons(results: Statistics, cell: int = 0) -> str | None:
    """A sentence with the reason, if almost no truck follows another or none ever waits."""
    summary = results.summary(cell)
    if not summary:
        return None
    if not any(each.trucks_per_episode for each in summary.values()):
        demand = "network.flows" if results.scenario.network else "trucks_per_hour"
        return f"No platoon forms, because no truck comes. Check {demand} and demand_scale."
    shares = {name: each.follower_share or 0 for name, each in summary.items()}
    many = {name for name, share in shares.items() if share >= FEW_FOLLOWERS}
    known = structures(results.manifest)
    scheduled = {name for name, structure in known.items() if structure.knows_schedules}
    if not many:
        finding = f"{'Almost no' if any(shares.values()) else 'No'} platoon forms"
    elif many <= scheduled and summary.keys() - {*scheduled, "immediate"}:
        finding = "Without full schedules almost no platoon forms"
    elif summary.keys() != {"immediate"} and not any(
        each.longest_wait_minutes for each in summary.values()
    ):
        finding = "Only trucks that arrive together form platoons"
    else:
        return None
    return f"{finding}, because {_reason(results, cell)}."


def _reason(results: Statistics, cell: int) -> str:
    scenario = results.manifest.cell_scenario(cell)
    if scenario.max_platoon_size == 1:
        return "max_platoon_size = 1 lets no truck follow another"
    if scenario.max_wait_minutes == 0:
        return "max_wait_minutes = 0 lets no truck wait"
    if not scenario.waiting_places and not scenario.forming_places:
        return "platoons form only at hubs, and there is none. Check network.hubs"
    if set(map(scenario.spaces.get, scenario.waiting_places)) == {0}:
        return "no hub has a space to wait in"
    if results.policies == ("immediate",):
        return "immediate never waits, and few trucks arrive in the same step"
    if results.manifest.reward_fingerprint:
        return "the reward function seldom makes it worth waiting for the next truck"
    queues = [queue for queue in cell_model(results, cell).queues if queue.is_hub]
    if scenario.network and not any(queue.trucks for queue in queues):
        return "no truck sets out from a hub or passes one. Check network.hubs"
    if not any(queue.reward.benefit.any() for queue in queues):
        return "following saves nothing. Check fuel_saving and fuel_cost_per_km"
    by_hour = queues[0].timeline.by_hour
    queue = max(queues, key=lambda queue: (queue.reward.benefit * by_hour(queue.flow)).max())
    hour = (queue.reward.benefit * by_hour(queue.flow)).argmax()
    flow, benefit = by_hour(queue.flow)[hour], queue.reward.benefit[hour]
    if flow > 0:
        minutes = max(60 / flow, queue.timeline.step_minutes)
        cost = scenario.waiting_cost_per_hour * minutes / 60
        if cost >= benefit:
            return (
                "waiting for the next truck costs more than following it saves. Even in the best "
                f"hour at {queue.label} that wait is about {_rounded(minutes)} minutes and costs "
                f"{_rounded(cost)} {scenario.currency}, and a follower saves {_rounded(benefit)}"
            )
        if scenario.max_wait_minutes is not None and scenario.max_wait_minutes < minutes:
            return (
                f"max_wait_minutes = {scenario.max_wait_minutes:g} is less than the wait for the "
                f"next truck, about {_rounded(minutes)} minutes in the best hour at {queue.label}"
            )
    if set(results.policies) <= {"immediate", *results.manifest.policy_fingerprints}:
        return "these policies seldom hold a truck until another comes, although that can pay"
    return "waiting for the next truck pays only at a few hubs and hours"


def _rounded(value: float) -> str:
    """To two digits, or to a whole number."""
    return f"{value:,.{decimals_for(value * 10)}f}"


def bound_sentence(bound: Bound, manifest: Manifest) -> str:
    solved = len(bound.episode_profits)
    some = f" in the first {solved:,} of the episodes" if solved < manifest.episodes else ""
    sentence = (
        f"Even with hindsight, no policy could earn more than {amount(bound.profit)} "
        f"{money_unit(manifest.scenario)}{some}."
    )
    if manifest.scenario.spaces:
        sentence += " That ignores the hubs' spaces, so the true limit may be lower."
    if manifest.scenario.platoons_form == "at-hubs":
        sentence += " It is loose, because it lets trucks merge anywhere and for nothing."
    return sentence


def left_to_gain(results: Statistics) -> str:
    """The bound, and how near the best policy comes. Empty without a bound."""
    if results.bound is None:
        return ""
    sentence = bound_sentence(results.bound, results.manifest)
    if shares := percents_of_bound(results):
        best = max(shares, key=lambda name: shares[name].mean)
        whole = "network" if results.scenario.network else "corridor"
        sentence += f" Under {best} the {whole} earns {amount(shares[best], 1)}% of that."
    return sentence
