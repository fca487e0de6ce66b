"""The search for the best hubs: lazy greedy additions (Minoux, 1978), each followed by swaps.

A candidate's gain mostly falls as other hubs open, so its last gain serves as a bound, and only
the leaders are screened again. Hubs can also complement each other, and an early choice can become
a poor one. Swaps mend that. Screening only makes shortlists: every choice is made by comparing.

No batch's size depends on the number of workers, so every engine makes the same choice.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from corridor.locating.candidates import Candidates, Hubs
from corridor.locating.evaluation import Evaluation, Level

SCREENED_TOGETHER = 12  # leaders whose gains are brought up to date in one batch
FINALISTS = 3  # the fewest sets that are compared for an addition, and in the last swaps
REPLACEMENTS = 8  # candidates that are screened for the place of one hub
NEIGHBOURS = 2  # hubs whose place is questioned after an addition
MOST_SWAPS = 8  # compared in one pass
CLOSE_SHARE = 0.9  # a replacement is compared if its screened gain is this share of the hub's
MOST_PASSES = 4

Evaluate = Callable[[Sequence[Evaluation]], list[float]]
"""Gives the mean profit of each."""


class BestSets(NamedTuple):
    best: dict[int, Hubs]  # by number of hubs, from the kept ones up to all that were asked for
    runner_up: Hubs | None  # the best set of the full number with other parks, if there is one


class Swap(NamedTuple):
    closed: str
    opened: str


def search(
    candidates: Candidates,
    count: int,
    kept: Hubs,
    evaluate: Evaluate,
    also_compared: Sequence[Hubs] = (),
) -> BestSets:
    """The best sets of up to `count` hubs that were found, each with the `kept` ones in it.

    `also_compared` are sets of `count` hubs that the caller has reason to think good.
    """
    state, hubs, best = _Search(candidates, kept, evaluate), kept, {len(kept): kept}
    while len(hubs) < count:
        hubs, added = state.with_best_addition(hubs)
        if len(hubs) < count:
            hubs = state.improved(hubs, state.neighbours([added], hubs))
        else:
            hubs = state.best_of([hubs, candidates.busiest(count, kept), *also_compared])
            hubs = state.after_trying_other_parks(state.settled(hubs))
        best[len(hubs)] = hubs
    others = [
        some
        for some in state.compared
        if len(some) == count and not candidates.are_same_parks(some, hubs)
    ]
    return BestSets(best, max(others, key=state.compared.__getitem__, default=None))


def expected_evaluations(candidates: int, count: int, kept: int) -> dict[Level, int]:
    """Roughly how many evaluations a search takes, for showing its progress."""
    added, others = count - kept, candidates - kept
    questioned = NEIGHBOURS * max(added - 2, 0) + added
    screened = others + added * min(SCREENED_TOGETHER, others)
    screened += questioned * (1 + min(REPLACEMENTS, others))
    return {Level.SCREENING: screened if added else 0, Level.COMPARING: (FINALISTS + 1) * added}


class _Search:
    """Where profits tie, it prefers the candidate that more trucks pass."""

    def __init__(self, candidates: Candidates, kept: Hubs, evaluate: Evaluate) -> None:
        self._candidates, self._kept, self._evaluate = candidates, kept, evaluate
        self._numbers = {name: number for number, name in enumerate(candidates.names)}
        order = np.argsort(-candidates.trucks.round(6), kind="stable")
        # Each candidate's latest screened gain, and its first, when only the kept hubs were open.
        self._gains = {candidates.names[at]: math.inf for at in order}
        self._first_gains: dict[str, float] = {}
        self.compared: dict[Hubs, float] = {}

    def with_best_addition(self, hubs: Hubs) -> tuple[Hubs, str]:
        """The hubs with one more, and that one."""
        closed = [name for name in self._gains if name not in hubs]
        stale = set(closed)
        leaders = _largest(closed, self._gains)
        while stale.intersection(leaders[:FINALISTS]):
            batch = [name for name in leaders if name in stale]
            if self._first_gains:  # The first addition screens every candidate.
                batch = batch[:SCREENED_TOGETHER]
            self._gains |= self._screen({hubs: batch})[hubs]
            self._first_gains = self._first_gains or dict(self._gains)
            stale -= set(batch)
            leaders = _largest(closed, self._gains)
        sets = {self._candidates.ordered({*hubs, name}): name for name in leaders[:FINALISTS]}
        best = self.best_of(sets)
        return best, sets[best]

    def best_of(self, sets: Collection[Hubs]) -> Hubs:
        return _largest(sets, self._compare(sets))[0]

    def neighbours(self, changed: Iterable[str], hubs: Hubs) -> list[str]:
        """The hubs that share most of their trucks with each changed place."""
        found: dict[str, None] = {}
        for place in changed:
            shares = {hub: self._shared(place, hub) for hub in self._movable(hubs) if hub != place}
            nearest = _largest(shares, shares)[:NEIGHBOURS]
            found |= dict.fromkeys(hub for hub in nearest if shares[hub] > 0)
        return list(found)

    def settled(self, hubs: Hubs) -> Hubs:
        """Question every hub, and then those near any swap, until no swap gains."""
        questioned = self._movable(hubs)
        for _ in range(MOST_PASSES):
            before, hubs = hubs, self.improved(hubs, questioned, at_least=FINALISTS)
            if hubs == before:
                break
            changed = self._candidates.ordered(set(before) ^ set(hubs))
            opened = [hub for hub in hubs if hub not in before]
            questioned = list(dict.fromkeys([*opened, *self.neighbours(changed, hubs)]))
        return hubs

    def after_trying_other_parks(self, hubs: Hubs) -> Hubs:
        """Compare some swaps for another park, so that there is a good runner-up.

        Where parks have two sides, the closest swaps are all for the other side of the same park.
        The hubs stay as they are, unless one of the further swaps proves better.
        """
        movable = self._movable(hubs)
        if not any(self._candidates.other_sides.get(hub) for hub in movable):
            return hubs
        swaps = self._promising_swaps(hubs, movable, FINALISTS, only_other_parks=True)
        return self.best_of([hubs, *(self._swapped(hubs, swap) for swap in swaps[:FINALISTS])])

    def improved(self, hubs: Hubs, questioned: Sequence[str], at_least: int = 0) -> Hubs:
        """One pass of swaps, each of which closes one of the questioned hubs."""
        swaps = self._promising_swaps(hubs, questioned, at_least)
        while swaps:
            sets = {self._swapped(hubs, swap): swap for swap in swaps}
            profits = self._compare([hubs, *sets])
            better = [some for some in _largest(sets, profits) if profits[some] > profits[hubs]]
            if not better:
                break
            hubs, made = better[0], sets[better[0]]
            swaps = [sets[some] for some in better if not set(sets[some]) & set(made)]
            self._gains |= self._gains_without(made.closed, hubs)
        return hubs

    def _promising_swaps(
        self,
        hubs: Hubs,
        questioned: Sequence[str],
        at_least: int,
        *,
        only_other_parks: bool = False,
    ) -> list[Swap]:
        rests = {hub: tuple(other for other in hubs if other != hub) for hub in questioned}
        tried = {}
        for hub, rest in rests.items():
            guesses = self._gains_without(hub, hubs)
            tried[rest] = [hub, *_largest(guesses, guesses)[:REPLACEMENTS]]
        screened, changes, is_close = self._screen(tried), {}, {}
        for hub, rest in rests.items():
            own = screened[rest][hub]
            for name in tried[rest][1:]:
                changes[Swap(hub, name)] = change = screened[rest][name] - own
                is_close[Swap(hub, name)] = change > -(1 - CLOSE_SHARE) * abs(own)
        ranked = _largest(changes, changes)
        if only_other_parks:
            sides = self._candidates.other_sides
            ranked = [swap for swap in ranked if swap.opened not in sides.get(swap.closed, ())]
        close = [swap for swap in ranked if is_close[swap]]
        return list(dict.fromkeys([*ranked[:at_least], *close]))[:MOST_SWAPS]

    def _gains_without(self, hub: str, hubs: Hubs) -> dict[str, float]:
        """A guess at each closed candidate's gain once this hub is closed.

        A candidate's gain has fallen since it was first screened, because open hubs now serve its
        trucks. It is taken to win back that fall for the share of its trucks that pass this hub.
        """
        return {
            name: gain + self._shared(hub, name) * max(self._first_gains[name] - gain, 0)
            for name, gain in self._gains.items()
            if name not in hubs
        }

    def _screen(self, tried: dict[Hubs, list[str]]) -> dict[Hubs, dict[str, float]]:
        """For each base, what each of its candidates adds. One that no truck passes adds 0."""
        trucks = self._candidates.trucks
        wanted = [
            Evaluation(Level.SCREENING, base, name)
            for base, names in tried.items()
            for name in ["", *names]
            if not name or trucks[self._numbers[name]]
        ]
        means = self._evaluate(wanted)
        profits = {(one.base, one.added): mean for one, mean in zip(wanted, means, strict=True)}
        return {
            base: {
                name: profits.get((base, name), profits[base, ""]) - profits[base, ""]
                for name in names
            }
            for base, names in tried.items()
        }

    def _compare(self, sets: Iterable[Hubs]) -> dict[Hubs, float]:
        new = [some for some in dict.fromkeys(sets) if some not in self.compared]
        profits = self._evaluate([Evaluation(Level.COMPARING, some) for some in new])
        self.compared.update(zip(new, profits, strict=True))
        return self.compared

    def _movable(self, hubs: Hubs) -> list[str]:
        return [hub for hub in hubs if hub not in self._kept]

    def _shared(self, place: str, hub: str) -> float:
        return float(self._candidates.shared[self._numbers[place], self._numbers[hub]])

    def _swapped(self, hubs: Hubs, swap: Swap) -> Hubs:
        return self._candidates.ordered({*hubs, swap.opened} - {swap.closed})


Key = TypeVar("Key")


def _largest(keys: Iterable[Key], values: Mapping[Key, float]) -> list[Key]:
    """The keys, largest value first. Ties keep their order."""
    return sorted(keys, key=lambda key: -values[key])
