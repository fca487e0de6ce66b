"""A sparse linear or mixed-integer program over non-negative variables, solved by HiGHS."""

import math
import threading
import time
from typing import Any, NamedTuple

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.errors import RunError

LARGEST_PROFIT = 1000.0  # as HiGHS sees it. Its tolerances are absolute, and money has any unit.


class Solution(NamedTuple):
    """As much as HiGHS had found when it ended."""

    bound: float = math.inf
    values: Floats | None = None
    losses: Floats | None = None  # the reduced costs, if a linear program was solved
    was_interrupted: bool = False


class Program:
    """Each method that adds columns or rows returns their numbers."""

    def __init__(self) -> None:
        self._profits: list[Floats] = []
        self._lowest: list[Floats] = []
        self._highest: list[Floats] = []
        self._entries: list[tuple[Longs, Longs, Floats]] = []
        self.variables = self._rows = 0

    def columns(self, profits: Floats) -> Longs:
        self._profits.append(profits)
        self.variables += len(profits)
        return np.arange(self.variables - len(profits), self.variables)

    def add_profits(self, columns: Longs, profits: Floats) -> None:
        self._profits = [np.concatenate(self._profits)]
        self._profits[0][columns] += profits

    def equal(self, values: Floats) -> Longs:
        return self._add_rows(values, values)

    def at_most(self, values: Floats) -> Longs:
        return self._add_rows(np.full(len(values), -np.inf), values)

    def put(self, rows: Longs, columns: Longs, coefficients: float | Longs) -> None:
        self._entries.append((rows, columns, np.zeros(len(rows)) + coefficients))

    def maximise(
        self, seconds: float, whole: Longs | None = None, left_out: Flags | None = None
    ) -> Solution:
        """The columns `whole` take whole numbers, and those `left_out` stay 0.

        Ctrl-C ends it early, and the caller must pass that on.
        """
        deadline, profits = time.monotonic() + seconds, np.concatenate(self._profits)
        unit = float(np.abs(profits).max()) / LARGEST_PROFIT or 1.0
        highs = self._loaded(-profits / unit, whole, left_out)
        try:
            if (seconds := deadline - time.monotonic()) <= 0:
                return Solution()
            highs.setOptionValue("time_limit", seconds)
            solution = _solution(highs, _run(highs), unit, is_mixed=whole is not None)
        finally:
            # Its callbacks refer to it, so without this its memory would outlive the call.
            highs.HandleUserInterrupt = False
            highs.clear()
        if solution.bound == -math.inf and left_out is None:
            raise RunError("HiGHS did not solve the linear program: it ended with Infeasible.")
        return solution

    def _loaded(self, costs: Floats, whole: Longs | None, left_out: Flags | None) -> Any:
        import highspy  # slow to import
        from scipy import sparse

        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self._rows, self.variables))
        highest, kinds = np.full(self.variables, np.inf), np.zeros(self.variables, np.int32)
        if left_out is not None:
            highest[left_out] = 0
        if whole is not None:
            kinds[whole] = 1
        highs: Any = highspy.Highs()
        for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
            highs.setOptionValue(option, value)
        highs.passModel(
            *(self.variables, self._rows, matrix.nnz, 1, 1, 0.0),  # by column, and to minimise
            *(costs, np.zeros(self.variables), highest),
            *(np.concatenate(self._lowest), np.concatenate(self._highest)),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, kinds),
        )
        return highs

    def _add_rows(self, lowest: Floats, highest: Floats) -> Longs:
        self._lowest.append(lowest)
        self._highest.append(highest)
        self._rows += len(lowest)
        return np.arange(self._rows - len(lowest), self._rows)


def _solution(highs: Any, was_interrupted: bool, unit: float, *, is_mixed: bool) -> Solution:
    status, info, found = highs.getModelStatus().name, highs.getInfo(), highs.getSolution()
    if status == "kInfeasible":
        return Solution(-math.inf, was_interrupted=was_interrupted)
    if status not in ("kOptimal", "kTimeLimit", "kInterrupt"):
        raise RunError(f"HiGHS did not solve the linear program: it ended with {status[1:]}.")
    if is_mixed:
        values = np.array(found.col_value) if found.value_valid else None
        bound = -unit * info.mip_dual_bound if info.mip_node_count > 0 else math.inf
        if status == "kOptimal":
            bound = -unit * min(info.mip_dual_bound, info.objective_function_value)
        return Solution(bound, values, None, was_interrupted)
    if status != "kOptimal":
        return Solution(was_interrupted=was_interrupted)
    profit, losses = 0.0 - unit * info.objective_function_value, unit * np.array(found.col_dual)
    return Solution(profit, np.array(found.col_value), losses, was_interrupted)


def _run(highs: Any) -> bool:
    """Solve in a thread, so that this one hears Ctrl-C. Says whether it did."""
    ended = threading.Event()

    def solve() -> None:
        try:
            highs.run()
        finally:
            ended.set()

    highs.HandleUserInterrupt = True
    threading.Thread(target=solve, daemon=True).start()
    try:
        while not ended.wait(0.1):
            pass
    except KeyboardInterrupt:
        highs.cancelSolve()
        ended.wait()
        return True
    return False
