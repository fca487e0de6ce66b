"""Our own translation of indexing and of variables means what the Python does."""

import itertools

import numpy as np
import pytest

from corridor.compiling.kernels import inlined, inner, kernel


@inner
def describe(found, view):
    """A view's length, number of entries, and a sum that depends on their order."""
    found[0], found[1], found[2] = len(view), view.size, 0
    for at in range(len(view)):
        found[2] += (at + 1) * view[at]


@kernel
def cut(found, table, at, start, stop):
    describe(found[0], table[at][start:stop])
    describe(found[1], table[at, start:])
    describe(found[2], table[:stop, at])
    describe(found[3], table[start:stop][:, at])
    describe(found[4], table[at][::-2])
    found[-1, -1] = table[at, -1] + table[start:stop].size


@pytest.mark.parametrize(
    "table", [np.arange(12).reshape(3, 4), np.arange(24).reshape(3, 8)[:, ::2]]
)
def test_numbers_and_slices_select_what_they_do_in_numpy(table):
    for at, start, stop in itertools.product(range(-3, 3), range(-6, 7), range(-6, 7)):
        compiled, plain = np.zeros((2, 6, 3), np.int64)
        cut(compiled, table, at, start, stop)
        cut.py_func(plain, table, at, start, stop)
        assert compiled.tolist() == plain.tolist(), (at, start, stop)


@inlined
def difference(first, second):
    return first - second


@kernel
def carry(count):
    """`last` has one assignment, which not every turn of the loop runs."""
    total = 0
    for number in range(count):
        if number % 3 == 0:
            last = number
        total += difference(second=last, first=10 * number)
    return total, last


def test_a_variable_keeps_its_value_from_one_turn_of_a_loop_to_the_next():
    assert [carry(count) for count in range(1, 9)] == list(map(carry.py_func, range(1, 9)))
