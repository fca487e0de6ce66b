"""A queue's reward, in the forms that the recursions take. `savings.py` has the formula.

A reward function that is given from Python takes the formula's place. With S spaces, only releases
that leave at most S trucks behind are allowed.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Longs, Portable
from corridor.errors import InputError
from corridor.model.savings import platoons_in, release_saving

TIE = 1e-9  # an advantage below this share of b + c is a tie, and a tie releases
UNLIMITED = 2**31 - 1  # the spaces of a queue without a limit


class HubTerms(NamedTuple):
    """What a reward function is told about the hub, in the hour at hand."""

    name: str
    km_to_next: float
    benefit: float  # per follower
    waiting_cost: float  # per truck and step


RewardFunction = Callable[[HubTerms, int, int], float]


class Prices(NamedTuple):
    """A hub's reward, as kernels take it."""

    constant: bool  # the built-in reward with one benefit all day: decisions are thresholds
    platoon_cost: float  # constant only: b - l, plus any price on releases
    lone_cost: float  # constant only: l, which a truck that leaves alone does not earn
    waiting_cost: float
    cap: int  # 0 for none
    states: int  # queue lengths 0 .. states - 1 are solved for
    spaces: int  # the most trucks that may be left waiting. Below states - 1, it limits the plan
    steps_per_hour: int
    tie: float
    gain: Floats  # (hours, states) not constant: what releasing that many trucks earns
    loss: Floats  # (hours, states) not constant: what leaving that many behind costs


@dataclass(frozen=True, eq=False)
class Reward(Portable):
    name: str  # of the hub
    label: str  # of the queue, for messages
    km_to_next: float
    benefit: Floats  # (hours,) b
    leader_benefit: float  # l
    waiting_cost: float  # c
    cap: int  # 0 for none
    steps_per_hour: int
    longest_queue: int  # the longest that is plausible, whatever the prices
    function: RewardFunction | None = None
    spaces: int = UNLIMITED  # this queue's part of its hub's

    @functools.cached_property
    def is_constant(self) -> bool:
        return self.function is None and bool(np.all(self.benefit == self.benefit[0]))

    def held_at(self, benefit: float) -> "Reward":
        """The same reward with one benefit all day."""
        return replace(self, benefit=np.full_like(self.benefit, benefit))

    def states(self, release_price: float = 0.0) -> int:
        """How many queue lengths a recursion must solve for."""
        if not self.is_constant:
            return self.longest_queue + self.cap + 2
        if self.cap:
            return self.cap + 1
        # Holding n trucks costs c n, and gains at most one follower and one leader.
        worthwhile = (self.benefit[0] + self.leader_benefit + release_price) / self.waiting_cost
        return int(min(worthwhile, self.longest_queue, self.spaces)) + 2

    @property
    def most_kept(self) -> int:
        """The most trucks that it can pay to keep back, if a part of a queue may leave.

        Beyond those of `states`, trucks are kept only as partners for later ones. One partner is
        needed in a step at most, so the m-th waits m steps and gains l.
        """
        partners = int(self.leader_benefit / self.waiting_cost) + 1
        return min(self.states() + partners, self.longest_queue + self.cap, self.spaces)

    def prices(self, release_price: float = 0.0) -> Prices:
        """The reward as a planner sees it, who is charged `release_price` for each platoon."""
        states = self.states(release_price)
        gain = loss = np.zeros((1, 1))
        scale = self.benefit.max() + self.waiting_cost
        if not self.is_constant:
            sizes = np.arange(states)
            if self.function is None:
                gain = release_saving(self.benefit[:, None], self.leader_benefit, sizes, self.cap)
                loss = np.outer(np.full(len(self.benefit), self.waiting_cost), sizes)
            else:
                gain, loss = self._tabulated
                scale = np.abs(gain[:, :3]).max() + np.abs(loss[:, :3]).max()
            gain = gain - release_price * platoons_in(sizes, self.cap)
        return Prices(
            constant=self.is_constant,
            platoon_cost=float(self.benefit[0] - self.leader_benefit + release_price),
            lone_cost=self.leader_benefit,
            waiting_cost=self.waiting_cost,
            cap=self.cap,
            states=states,
            spaces=self.spaces,
            steps_per_hour=self.steps_per_hour,
            tie=float(TIE * scale),
            gain=gain,
            loss=loss,
        )

    def call(self, benefit: float, length: int, released: int) -> float:
        """The user's function at one point."""
        assert self.function is not None
        terms = HubTerms(self.name, self.km_to_next, float(benefit), self.waiting_cost)
        try:
            value = float(self.function(terms, length, released))
            if not math.isfinite(value):
                raise ValueError(f"it returned {value}")
        except Exception as error:
            raise InputError(
                f"The reward function failed at hub {self.label} for {released} of {length} "
                f"trucks: {type(error).__name__}: {error}. It is called as "
                "reward(hub, queue, released)."
            ) from error
        return value

    def function_values(self, steps: Longs, length: Ints | Longs, released: Ints | Longs) -> Floats:
        """The function's reward for each entry of these arrays, which NumPy broadcasts."""
        benefits, row = np.unique(self.benefit, return_inverse=True)
        shape = (len(benefits), length.max(initial=0) + 1, length.max(initial=0) + 1)
        cases = np.ravel_multi_index((row[steps // self.steps_per_hour], length, released), shape)
        distinct, which = np.unique(cases, return_inverse=True)
        points = np.column_stack(np.unravel_index(distinct, shape)).tolist()
        values: Floats = np.array([self.call(benefits[b], n, u) for b, n, u in points])[which]
        return values

    def function_profit(self, length: Ints, released: Ints) -> Floats:
        """The function's reward by episode and hour, from arrays of shape (episodes, steps)."""
        steps = np.arange(length.shape[1])
        values = self.function_values(steps, length, released)
        return np.add.reduceat(values, steps[:: self.steps_per_hour], axis=1)

    def check_function(self) -> None:
        """Refuse a function that fails, or that pays an empty hub."""
        gain, _ = self._tabulated
        if gain[:, 0].any():
            raise InputError(f"The reward function must give 0 for an empty hub ({self.label}).")

    def check_convex(self, policy: str) -> None:
        """Refuse a function for which the policy's all-or-nothing release need not be optimal."""
        if self.function is None:
            return
        others = "immediate, periodic and policies of your own take any reward function."
        if self.cap:
            raise InputError(
                f"{policy} cannot plan for a reward function together with max_platoon_size, "
                f"because a cap makes the reward non-convex. Drop one of them. Only {others}"
            )
        gain, loss = self._tabulated
        lines = {"releasing every truck": gain, "holding every truck": -loss}
        for length in {*range(2, min(self.states(), 41)), self.states() - 1}:
            lines[f"the trucks released out of {length}"] = np.array(
                [[self.call(b, length, u) for u in range(length + 1)] for b in set(self.benefit)]
            )
        for along, values in lines.items():
            if np.diff(values, 2).min(initial=0) < -TIE * np.abs(values).max():
                raise InputError(
                    f"The reward function is not convex at hub {self.label}, in {along}. "
                    f"{policy} needs a convex one. In its place, max_platoon_size limits platoons "
                    f"and leader_saving pays leaders. Only {others}"
                )

    @functools.cached_property
    def _tabulated(self) -> tuple[Floats, Floats]:
        benefits, row = np.unique(self.benefit, return_inverse=True)
        sizes = range(self.states())
        gain = np.array([[self.call(b, n, n) for n in sizes] for b in benefits])
        loss = np.array([[-self.call(b, n, 0) for n in sizes] for b in benefits])
        return gain[row], loss[row]
