"""The arrays that kernels are compiled for: their types' names, and ways to make them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Shorts = NDArray[np.int16]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


VECTOR_PADDING = 64  # the entries of the widest vector that a kernel reads


def padded_zeros(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """A *padded* array of zeros, which a kernel may read past the end of with a vector.

    It begins on a cache line, and VECTOR_PADDING more zeros follow it.
    """
    size = math.prod(shape)
    zeros = np.zeros(size + 2 * VECTOR_PADDING, dtype)
    return zeros[-zeros.ctypes.data % 64 // zeros.itemsize :][:size].reshape(shape)


def offsets(lengths: Iterable[int]) -> Longs:
    """Where pieces of these lengths begin when laid end to end, and then where the last ends."""
    return np.cumsum([0, *lengths], dtype=np.int64)


def ranges(starts: Longs, stops: Longs) -> Longs:
    """The numbers from each start up to its stop, end to end."""
    lengths = stops - starts
    numbers: Longs = np.arange(lengths.sum()) + (stops - lengths.cumsum()).repeat(lengths)
    return numbers


def writable(value: Any) -> Any:
    """The value, with any read-only array in it (or in a tuple) replaced by a copy.

    Numba counts read-only arrays as another type, and would compile each kernel again for them.
    """
    if isinstance(value, np.ndarray):
        return np.require(value, requirements=["C", "W", "A"])
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(writable, value))
    if type(value) is tuple:
        return tuple(map(writable, value))
    return value


class Portable:
    """Base of the objects that travel to other processes, where their arrays arrive read-only."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({name: writable(value) for name, value in state.items()})
