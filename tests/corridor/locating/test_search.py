"""The search, on profits that are made up, so that the best set is known."""

import itertools

import numpy as np
import pytest

from corridor.locating.candidates import Candidates
from corridor.locating.search import search


def covering(reach, bonus=lambda hubs: 0):
    """Candidates that each serve some trucks. A truck earns 1 if any hub serves it."""
    names, sets = tuple(reach), [set(trucks) for trucks in reach.values()]
    shared = np.array([[len(a & b) / len(b) for b in sets] for a in sets])
    candidates, asked = Candidates(names, np.array([len(one) for one in sets], float), shared), []

    def evaluate(batch):
        asked.extend(batch)
        opened = [{*one.base, one.added} - {""} for one in batch]
        return [len({t for hub in hubs for t in reach[hub]}) + bonus(hubs) for hubs in opened]

    return candidates, evaluate, asked


TRAP = {"middle": "bcdefg", "west": "abcdx", "east": "efghy", "spur": "z"}


def test_a_swap_drops_the_first_choice_once_it_is_a_poor_one():
    candidates, evaluate, _ = covering(TRAP)
    found = search(candidates, 2, (), evaluate)
    assert found.best == {0: (), 1: ("middle",), 2: ("west", "east")}
    assert "middle" in found.runner_up


def test_a_kept_hub_is_in_every_set_that_is_tried():
    candidates, evaluate, asked = covering(TRAP)
    assert search(candidates, 3, ("spur",), evaluate).best[3] == ("west", "east", "spur")
    assert all("spur" in one.base for one in asked)


def test_hubs_that_complement_each_other_are_found():
    reach = {"a": "1234", "b": "567", "c": "8", "d": "9"}
    candidates, evaluate, _ = covering(reach, lambda hubs: 5 * ({"a", "d"} <= hubs))
    assert search(candidates, 2, (), evaluate).best[2] == ("a", "d")


def test_there_is_no_runner_up_when_all_are_chosen():
    candidates, evaluate, _ = covering(TRAP)
    found = search(candidates, 4, (), evaluate)
    assert (found.best[4], found.runner_up) == (tuple(TRAP), None)


@pytest.mark.parametrize("seed", range(5))
def test_it_comes_within_a_percent_of_the_best_of_thousands_of_sets_in_few_evaluations(seed):
    random = np.random.default_rng(seed)
    spans = zip(random.integers(200, size=30), random.integers(5, 50, size=30), strict=True)
    reach = {f"H{n}": range(start, start + length) for n, (start, length) in enumerate(spans)}
    candidates, evaluate, asked = covering(reach)
    served = {
        hubs: len(set().union(*map(reach.get, hubs))) for hubs in itertools.combinations(reach, 3)
    }
    assert served[search(candidates, 3, (), evaluate).best[3]] >= 0.99 * max(served.values())
    assert len(set(asked)) < len(served) / 20


def with_two_sides(reach):
    """Each park as two candidates, of which the second serves one truck fewer."""
    sides = {}
    for name, trucks in reach.items():
        sides |= {f"{name} north": trucks, f"{name} south": trucks[1:]}
    candidates, evaluate, _ = covering(sides)
    other_sides = {f"{name} north": (f"{name} south",) for name in reach}
    other_sides |= {south: (north,) for north, (south,) in other_sides.items()}
    return candidates._replace(other_sides=other_sides), evaluate


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_runner_up_is_the_best_set_with_another_park(count):
    reach = {name: range(100 * at, 100 * at + 60 - 10 * at) for at, name in enumerate("abcde")}
    candidates, evaluate = with_two_sides(reach)
    found = search(candidates, count, (), evaluate)
    north = [f"{name} north" for name in reach]
    assert list(found.best[count]) == north[:count]
    assert list(found.runner_up) == [*north[: count - 1], north[count]]


def test_there_is_no_runner_up_if_only_the_other_side_is_left():
    candidates, evaluate = with_two_sides({"a": range(9)})
    assert search(candidates, 1, (), evaluate).runner_up is None
