"""What each policy knows, and which policies stand for an information structure."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.information import Information
from runners.store.manifest import Manifest

BASELINES = ("immediate", "periodic")  # they ignore the queue, so alone they stand for no structure
SUBJECTS = {"Announcements": Information.DISTRIBUTED, "Full schedules": Information.CENTRALIZED}

_RANK = {structure: rank for rank, structure in enumerate(Information)}

Profits = Mapping[str, float]  # the mean, of each policy that has results


class StepUp(NamedTuple):
    """The best policy with some information, and the best of all that know less."""

    subject: str
    policy: str
    other: str


def structures(manifest: Manifest) -> dict[str, Information]:
    """By policy. Older folders do not tell that of a user's policy, which is then left out."""
    own = manifest.policy_fingerprints
    known = {name: one.information for name, one in BUILT_IN_POLICIES.items() if name not in own}
    known |= {name: Information(one) for name, one in manifest.policy_information.items()}
    return {name: known[name] for name in manifest.policies if name in known}


def steps_up(manifest: Manifest, profits: Profits) -> Iterator[StepUp]:
    """Those that these policies measure. A hub may ignore what it knows, so all below compete."""
    ranks = {name: _RANK[one] for name, one in structures(manifest).items() if name in profits}
    for subject, structure in SUBJECTS.items():
        informed = [name for name, rank in ranks.items() if rank == _RANK[structure]]
        others = [name for name, rank in ranks.items() if rank < _RANK[structure]]
        if informed and set(others) - set(BASELINES):
            # Of two that earn the same, the better informed stands for the step below.
            other = max(
                others, key=lambda name: (profits[name], ranks[name], name not in BASELINES)
            )
            yield StepUp(subject, max(informed, key=profits.__getitem__), other)


def is_silent(manifest: Manifest, policy: str) -> bool:
    """Whether it is known to need no communication between hubs."""
    structure = structures(manifest).get(policy)
    return structure is not None and not structure.announces


def leading_policy(manifest: Manifest, profits: Profits) -> str:
    """The one that stands for platooning itself: the best, if possible without communication."""
    waiting = [name for name in profits if name != "immediate"] or list(profits)
    silent = [name for name in waiting if is_silent(manifest, name)]
    return max(silent if set(silent) - set(BASELINES) else waiting, key=profits.__getitem__)
