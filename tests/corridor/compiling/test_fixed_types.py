"""Kernels that are called again without Numba's look-up of types."""

import numba
import numpy as np

from corridor.compiling.fixed_types import with_fixed_types


def test_later_calls_skip_the_look_up_only_if_there_is_one_version():
    total = numba.njit(lambda numbers: numbers.sum())
    whole = with_fixed_types(total)
    assert [whole(np.arange(count)) for count in (3, 4)] == [3, 6]
    halves = with_fixed_types(total)
    assert [halves(np.arange(count) / 2) for count in (3, 4)] == [1.5, 3.0]
    total._reset_overloads()
    assert whole(np.arange(5)) == 10
    assert not total.overloads
