"""What a cell's results say, in plain words. Every claim follows from a paired interval."""

import math
from collections.abc import Collection, Iterator

from corridor.arrays import Floats
from corridor.model.building import build_model
from corridor.model.sites import Site
from corridor.scenario.schema import Scenario
from runners.statistics.bound import Bound
from runners.statistics.estimates import Estimate
from runners.statistics.statistics import Statistics
from runners.store.manifest import Manifest

FEW_FOLLOWERS = 0.05  # below this share of trucks, almost no platoon forms

# What information is worth: the first of these policies that was run, over the first of those.
_STEPS_UP = (
    ("Announcements", ("distributed", "distributed-robust"), ("two-hub", "single-hub")),
    (
        "Full schedules",
        ("centralized",),
        ("distributed", "distributed-robust", "two-hub", "single-hub"),
    ),
)


def per_episode(scenario: Scenario) -> str:
    return "a day" if scenario.hours == 24 else f"in {scenario.hours:g} h"


def amount(estimate: Estimate, decimals: int | None = None) -> str:
    """Such as "1,512 ± 120". By default, with decimals only where the numbers are small."""
    if decimals is None:
        decimals = decimals_for(max(abs(estimate.mean), estimate.margin or 0))
    mean = f"{estimate.mean:z,.{decimals}f}"
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin:,.{decimals}f}"


def decimals_for(size: float) -> int:
    """How many decimals show three digits of a number."""
    return min(6, max(0, 2 - math.floor(math.log10(size)))) if size else 0


def steps_up(policies: Collection[str]) -> Iterator[tuple[str, str | None, str | None]]:
    """Each kind of information, with a policy that has it and one that lacks it, if any does."""
    for subject, informed, uninformed in _STEPS_UP:
        policy = next((name for name in informed if name in policies), None)
        yield subject, policy, next((name for name in uninformed if name in policies), None)


def worth_of_information(results: Statistics, cell: int = 0) -> Iterator[str]:
    """What announcements and full schedules add, or else how the two best policies compare."""
    summary, said = results.summary(cell), False
    for subject, policy, other in steps_up(summary):
        if policy and other and (difference := results.difference(policy, other, cell)):
            said = True
            verdict = _verdict(difference)
            if subject == "Announcements" and len(results.scenario.hubs) == 1:
                verdict = "play no part with one hub, so only the methods differ"
            yield f"{subject} {verdict}: {evidence(results, policy, other, cell)}."
    if not said and len(summary) > 1:
        best, second, *_ = sorted(summary, key=lambda name: -summary[name].profit.mean)
        if difference := results.difference(best, second, cell):
            is_unsure = not difference.sign and (difference.mean or difference.margin)
            doubt = ", which may be chance" if is_unsure else ""
            yield f"{evidence(results, best, second, cell)}{doubt}."


def _verdict(difference: Estimate) -> str:
    if difference.ci95 is None:
        return "cannot be judged from one episode"
    if difference.ci95 == (0, 0):
        return "change nothing here"
    return {1: "pay here", -1: "do harm here", 0: "make no clear difference here"}[difference.sign]


def evidence(results: Statistics, policy: str, other: str, cell: int) -> str:
    difference, ratio = results.difference(policy, other, cell), results.ratio(policy, other, cell)
    assert difference is not None
    if not (difference.mean or difference.margin):
        return f"{policy} earns exactly what {other} does"
    direction, scenario = (
        "more" if difference.mean >= 0 else "less",
        results.manifest.cell_scenario(cell),
    )
    size = amount(difference.scaled(math.copysign(1, difference.mean)))
    percent = 100 * abs(ratio.mean - 1) if ratio else 0
    share = f" ({percent:,.{1 if percent >= 0.95 else 2}f}%)" if ratio else ""
    money = f"{size} {scenario.currency} {per_episode(scenario)}"
    return f"{policy} earns {money}{share} {direction} than {other}"


def why_few_platoons(results: Statistics, cell: int = 0) -> str | None:
    """The reason, if almost no truck follows another or if none waits for another."""
    summary = results.summary(cell)
    if not summary:
        return None
    if not any(each.trucks_per_episode for each in summary.values()):
        return "No platoon forms, because no truck comes. Check trucks_per_hour and demand_scale."
    shares = {name: each.follower_share or 0 for name, each in summary.items()}
    many = {name for name, share in shares.items() if share >= FEW_FOLLOWERS}
    if not many:
        finding = f"{'Almost no' if any(shares.values()) else 'No'} platoon forms"
    elif many == {"centralized"} and summary.keys() - {"centralized", "immediate"}:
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
    if results.policies == ("immediate",):
        return "immediate never waits, and few trucks arrive in the same step"
    if results.manifest.reward_fingerprint:
        return "the reward function seldom makes it worth waiting for the next truck"
    sites = build_model(scenario).sites
    if not any(site.reward.benefit.any() for site in sites):
        return "following saves nothing. Check fuel_saving and fuel_cost_per_km"
    site = max(sites, key=lambda site: (site.reward.benefit * _hourly_flow(site)).max())
    hour = (site.reward.benefit * _hourly_flow(site)).argmax()
    flow, benefit = _hourly_flow(site)[hour], site.reward.benefit[hour]
    if flow > 0:
        minutes = max(60 / flow, site.timeline.step_minutes)
        cost = scenario.waiting_cost_per_hour * minutes / 60
        if cost >= benefit:
            return (
                "waiting for the next truck costs more than following it saves. Even in the best "
                f"hour at {site.name} that wait is about {_rounded(minutes)} minutes and costs "
                f"{_rounded(cost)} {scenario.currency}, and a follower saves {_rounded(benefit)}"
            )
        if scenario.max_wait_minutes is not None and scenario.max_wait_minutes < minutes:
            return (
                f"max_wait_minutes = {scenario.max_wait_minutes:g} is less than the wait for the "
                f"next truck, about {_rounded(minutes)} minutes in the best hour at {site.name}"
            )
    if set(results.policies) <= {"immediate", *results.manifest.policy_fingerprints}:
        return "these policies seldom hold a truck until another comes, although that can pay"
    return "waiting for the next truck pays only at a few hubs and hours"


def _hourly_flow(site: Site) -> Floats:
    return site.timeline.by_hour(site.flow)


def _rounded(value: float) -> str:
    return f"{value:,.{decimals_for(value * 10)}f}"


def bound_sentence(bound: Bound, manifest: Manifest) -> str:
    scenario, solved = manifest.scenario, len(bound.episode_profits)
    some = f" in the first {solved:,} of the episodes" * (solved < manifest.episodes)
    return (
        f"Even with hindsight, no policy could earn more than {amount(bound.profit)} "
        f"{scenario.currency} {per_episode(scenario)}{some}."
    )


def left_to_gain(results: Statistics) -> str:
    """The bound, and how near the best policy comes. Empty without a bound."""
    if results.bound is None:
        return ""
    sentence = bound_sentence(results.bound, results.manifest)
    shares = {name: share for name in results.summary() if (share := results.share_of_bound(name))}
    if shares:
        best = max(shares, key=lambda name: shares[name].mean)
        sentence += (
            f" Under {best} the corridor earns {amount(shares[best].scaled(100), 1)}% of that."
        )
    return sentence
