"""Which policies and hubs earn most, and which policies measure the worth of information."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.scenario.schema import Scenario
from corridor.simulation.information import Information
from runners.estimates import Estimate
from runners.studies.statistics.statistics import Statistics
from runners.studies.statistics.summaries import Summary
from runners.studies.store.manifest import Manifest


class Subject(NamedTuple):
    """A kind of communication whose worth is measured."""

    information: Information
    asks: str  # of carriers
    meaning: str


SUBJECTS = {
    "Announcements": Subject(
        Information.DISTRIBUTED, "times", "When each hub tells the next what it has released"
    ),
    "Destinations": Subject(
        Information.DISTRIBUTED_ROUTES,
        "destinations",
        "When announcements also say where each truck is going",
    ),
    "Full schedules": Subject(
        Information.CENTRALIZED, "advance notice", "When hubs know which trucks will come, and when"
    ),
    "Schedules with destinations": Subject(
        Information.CENTRALIZED_ROUTES,
        "notice and destinations",
        "When hubs know which trucks will come, when, and where each is going",
    ),
}

_RANK = {structure: rank for rank, structure in enumerate(Information)}

Profits = Mapping[str, float]  # the mean profit of each policy that has results


class StepUp(NamedTuple):
    """The best policy with some information, and the best of all that know less."""

    subject: str
    policy: str
    other: str


def structures(manifest: Manifest) -> dict[str, Information]:
    """Each policy's information. A user's policy is left out if an older folder does not say."""
    own = manifest.policy_fingerprints
    known = {name: one.information for name, one in BUILT_IN_POLICIES.items() if name not in own}
    known |= {name: Information(one) for name, one in manifest.policy_information.items()}
    return {name: known[name] for name in manifest.policies if name in known}


def is_baseline(policy: str) -> bool:
    """A baseline ignores the queue, so alone it does not show what its information can earn."""
    return policy in BUILT_IN_POLICIES and BUILT_IN_POLICIES[policy].is_baseline


def steps_up(manifest: Manifest, profits: Profits) -> Iterator[StepUp]:
    """The steps that these policies measure. Every policy that knows less can be the `other`."""
    known = {name: one for name, one in structures(manifest).items() if name in profits}
    for subject, (structure, *_) in SUBJECTS.items():
        informed = [name for name, one in known.items() if one is structure]
        others = [
            name for name in known if structure.includes(known[name]) and name not in informed
        ]
        if informed and not all(map(is_baseline, others)):
            # Of two that earn the same, take the better informed: it is the closer comparison.
            other = max(
                others, key=lambda name: (profits[name], _RANK[known[name]], not is_baseline(name))
            )
            yield StepUp(subject, max(informed, key=profits.__getitem__), other)


def names_routes(manifest: Manifest) -> bool:
    """Whether any of the policies is told the trucks' destinations."""
    return any(structure.knows_routes for structure in structures(manifest).values())


def needs_no_messages(manifest: Manifest, policy: str) -> bool:
    """Whether the policy is known to work without communication between hubs."""
    structure = structures(manifest).get(policy)
    return structure is not None and not structure.announces


def leading_policy(manifest: Manifest, profits: Profits) -> str:
    """The policy behind headline figures: the best one, without communication if possible."""
    waiting = [name for name in profits if name != "immediate"] or list(profits)
    local = [name for name in waiting if needs_no_messages(manifest, name)]
    choices = waiting if all(map(is_baseline, local)) else local
    return max(choices, key=profits.__getitem__)


def mean_profits(results: Statistics, cell: int = 0) -> dict[str, float]:
    return {name: summary.profit.mean for name, summary in results.summary(cell).items()}


def leader(results: Statistics, cell: int = 0) -> Summary:
    """The summary of the `leading_policy`."""
    return results.summary(cell)[leading_policy(results.manifest, mean_profits(results, cell))]


def losses(results: Statistics, cell: int = 0) -> dict[str, Estimate]:
    """Each policy's loss, in percent of the reference policy's profit, where that is defined."""
    reference = results.reference
    return {
        name: loss
        for name in results.summary(cell)
        if reference and name != reference and (loss := results.loss_percent(name, reference, cell))
    }


def percents_of_bound(results: Statistics) -> dict[str, Estimate]:
    shares = {name: results.share_of_bound(name) for name in results.summary() if results.bound}
    return {name: share.scaled(100) for name, share in shares.items() if share}


def measured_steps(results: Statistics, cell: int = 0) -> dict[StepUp, Estimate]:
    """Each step up in information, with the paired difference between its two policies."""
    return {
        step: difference
        for step in steps_up(results.manifest, mean_profits(results, cell))
        if (difference := results.difference(step.policy, step.other, cell))
    }


def ranked_hubs(scenario: Scenario, summary: Summary) -> list[Summary]:
    """The hubs by falling profit. Places where no truck may wait are left out."""
    hubs = scenario.waiting_places
    return sorted(
        (one for one in summary.hubs if one.name in hubs), key=lambda one: -one.profit.mean
    )


def hubs_by_policy(
    scenario: Scenario, summaries: Mapping[str, Summary], leader: Summary
) -> dict[str, list[Summary]]:
    """A corridor's hubs in their order, or a network's as they rank under the leader."""
    order = ranked_hubs(scenario, leader) if scenario.network else leader.hubs
    by_name = {policy: {hub.name: hub for hub in one.hubs} for policy, one in summaries.items()}
    return {policy: [hubs[hub.name] for hub in order] for policy, hubs in by_name.items()}
