"""A policy is a way to plan a rule for every hub. Naming one does not load Numba."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from corridor.model.model import Model
from corridor.simulation.plan import Plan

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule


@dataclass(frozen=True)
class Fingerprint:
    """Of a user's policy, so that a changed one is not resumed as the same."""

    digest: str
    narrow: str = ""  # the digest that older folders hold, which covers less
    doubt: str = ""  # why the digest may miss a change

    def objection(self, name: str, stored: str | None) -> str | None:
        """Why results that were stored under this digest cannot be resumed."""
        if stored == self.narrow:
            return None
        if self.doubt:
            return f"whether the policy {name} has changed cannot be told, because {self.doubt}"
        if stored != self.digest:
            return f"the code of the policy {name} has changed, or a value that it uses"
        return None


class Parameters(NamedTuple):
    """The keyword arguments with which a user's class can be made."""

    names: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # those without a default
    takes_any: bool = False

    def takes(self, name: str) -> bool:
        return self.takes_any or name in self.names


@dataclass(frozen=True)
class Policy:
    name: str
    planner: Callable[[Model, int], "tuple[Rule, ...]"]  # takes the model and the seed
    effort: int  # an episode's rough cost against fixed thresholds, for sizing chunks of work
    fingerprint: Fingerprint | None = None  # if it is a user's
    source: str = ""  # FILE.py:CLASS without the file's folder, if the policy came from a file
    information: str = ""  # the structure that it declares, if it is a user's
    needs_convex_reward: bool = False  # as all policies do that plan by a recursion
    parameters: Parameters | None = None  # if it is a user's
    warnings: tuple[str, ...] = ()  # about a user's class


def check_reward(model: Model, policies: Iterable[Policy]) -> None:
    """Refuse a user's reward function that one of these policies cannot plan for."""
    policy = next((one for one in policies if one.needs_convex_reward), None)
    if policy:
        for queue in model.queues:
            queue.reward.check_convex(policy.name)


def plan(model: Model, policy: Policy, seed: int) -> Plan:
    return Plan(policy.name, policy.planner(model.as_planned, seed))
