"""A sparse linear program over non-negative variables, built in pieces and solved by HiGHS."""

import numpy as np

from corridor.arrays import Floats, Longs
from corridor.errors import RunError


class Program:
    """Each method that adds columns or rows returns their numbers."""

    def __init__(self) -> None:
        self._profits: list[Floats] = []
        self._lowest: list[Floats] = []
        self._highest: list[Floats] = []
        self._entries: list[tuple[Longs, Longs, Floats]] = []
        self._columns = self._rows = 0

    def columns(self, profits: Floats) -> Longs:
        self._profits.append(profits)
        self._columns += len(profits)
        return np.arange(self._columns - len(profits), self._columns)

    def equal(self, values: Floats) -> Longs:
        return self._add_rows(values, values)

    def at_most(self, values: Floats) -> Longs:
        return self._add_rows(np.full(len(values), -np.inf), values)

    def put(self, rows: Longs, columns: Longs, coefficient: float) -> None:
        self._entries.append((rows, columns, np.full(len(rows), float(coefficient))))

    def maximise(self) -> tuple[float, Floats]:
        """The optimum, and the variables that attain it."""
        from scipy import optimize, sparse  # slow to import

        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self._rows, self._columns))
        limits = np.concatenate(self._lowest), np.concatenate(self._highest)
        # With no integer variables, milp is HiGHS's simplex behind the simplest interface.
        result = optimize.milp(
            -np.concatenate(self._profits), constraints=optimize.LinearConstraint(matrix, *limits)
        )
        if not result.success or result.fun is None or result.x is None:
            raise RunError(f"HiGHS did not solve the bound's linear program: {result.message}")
        return 0.0 - result.fun, result.x

    def _add_rows(self, lowest: Floats, highest: Floats) -> Longs:
        self._lowest.append(lowest)
        self._highest.append(highest)
        self._rows += len(lowest)
        return np.arange(self._rows - len(lowest), self._rows)
