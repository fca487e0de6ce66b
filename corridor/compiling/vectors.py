"""Vectors (SIMD) for kernels: a fixed number of neighbouring entries of an array, used at once.

LLVM vectorises a long loop by itself, but not a search, and it wraps a short loop in checks that
cost more than the loop. A vector may be of any width: LLVM cuts it to the processor's registers.

The plain NumPy code here runs where a kernel runs as Python. In compiled code `llvm_vectors` takes
its place. Widths must then be constants, and no index is checked.
Compiled single precision fuses multiplications with additions where the processor can. Double
precision gives the same bits on every processor, and in both forms.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from corridor.compiling.kernels import before_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)


class Vector:
    """Operators work entry by entry, and a number stands for a vector full of it.

    A comparison gives a bit for each entry, with the first entry as the lowest bit.
    """

    def __init__(self, entries: NDArray[Any]) -> None:
        self.entries = entries

    def __add__(self, other: "Vector | float") -> "Vector":
        return Vector(self.entries + self.like(other))

    def __sub__(self, other: "Vector | float") -> "Vector":
        return Vector(self.entries - self.like(other))

    def __mul__(self, other: "Vector | float") -> "Vector":
        return Vector(self.entries * self.like(other))

    def __truediv__(self, other: "Vector | float") -> "Vector":
        return Vector(self.entries / self.like(other))

    def __gt__(self, other: "Vector | float") -> np.uint64:
        return _as_bits(self.entries > self.like(other))

    def __ge__(self, other: "Vector | float") -> np.uint64:
        return _as_bits(self.entries >= self.like(other))

    def like(self, other: "Vector | float") -> NDArray[Any]:
        """The other operand, in this vector's type of number."""
        values = other.entries if isinstance(other, Vector) else other
        return np.asarray(values).astype(self.entries.dtype)


def _as_bits(held: NDArray[np.bool_]) -> np.uint64:
    return np.uint64(_BITS[: len(held)][held].sum())


def _operation(plain: Function) -> Function:
    def declare() -> None:
        from corridor.compiling.llvm_vectors import stand_in_for

        stand_in_for(plain)

    before_compiling(declare)
    return plain


@_operation
def load(array: NDArray[Any], at: int, width: int) -> Vector:
    """`width` entries from `at` on, counted through all the array's axes."""
    return Vector(_memory(array, at, width).copy())


@_operation
def store(array: NDArray[Any], at: int, vector: Vector) -> None:
    _memory(array, at, len(vector.entries))[:] = vector.entries


def _memory(array: NDArray[Any], at: int, width: int) -> NDArray[Any]:
    """A vector may run past the end of a slice, but not past the array that it was cut from."""
    whole = array.base if isinstance(array.base, np.ndarray) else array
    start = (array.ctypes.data - whole.ctypes.data) // array.itemsize + int(at)
    if not 0 <= start <= whole.size - width:
        raise IndexError(f"{width} entries from {start} lie outside an array of {whole.size}")
    return whole.reshape(-1)[start : start + width]


@_operation
def prefetch(array: NDArray[Any], index: tuple[Any, ...]) -> None:
    """Ask the processor to bring an entry into its cache. The entry need not exist."""


@_operation
def filled(like: Vector, number: float) -> Vector:
    """A vector of the same type and width, full of the number."""
    return Vector(np.full_like(like.entries, number))


@_operation
def larger(first: Vector, second: Vector | float) -> Vector:
    other = first.like(second)
    return Vector(np.where(first.entries > other, first.entries, other))


@_operation
def smaller(first: Vector, second: Vector | float) -> Vector:
    other = first.like(second)
    return Vector(np.where(first.entries < other, first.entries, other))


@_operation
def where(bits: np.uint64, first: Vector, second: Vector) -> Vector:
    """The first vector's entry where a comparison held, and else the second's."""
    return Vector(np.where(_BITS[: len(first.entries)] & bits, first.entries, second.entries))


@_operation
def largest(vector: Vector) -> Any:
    return vector.entries.max()


@_operation
def entry(vector: Vector, at: int) -> Any:
    return vector.entries[at]


@_operation
def shifted(vector: Vector, by: int) -> Vector:
    """Entry i is the vector's entry i + by, or zero if there is none."""
    width, zeros = len(vector.entries), np.zeros_like(vector.entries)
    return Vector(np.concatenate([zeros, vector.entries, zeros])[width + by :][:width])


@_operation
def last(vector: Vector, count: int) -> Vector:
    return Vector(vector.entries[-count:])


@_operation
def repeated(vector: Vector, count: int) -> Vector:
    """The first `count` entries, again and again."""
    return Vector(np.resize(vector.entries[:count], len(vector.entries)))


@_operation
def first_bit(bits: np.uint64) -> int:
    """The first entry for which a comparison held, or 64 if it held for none."""
    return (int(bits) & -int(bits) or 2**64).bit_length() - 1
