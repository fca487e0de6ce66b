"""The sizes past which a study is refused, before any of it is made."""

from numbers import Integral, Real

from corridor.errors import InputError

MAX_NETWORKS = 50  # that a sweep reads, and its manifest holds
MAX_CELLS = 50_000
MAX_EPISODES = 100_000_000  # of one cell and policy
MAX_TOTAL_EPISODES = 10_000_000_000  # of all cells and policies
MAX_CANDIDATES = 2_000  # hubs that `locate` chooses among
MAX_LOCATING_DAYS = 100_000  # its folder holds the profit of each
MAX_LOCATING_CELLS = 32  # Each has a search of its own, and a model in every worker.
MAX_WORKERS = 10_000
MAX_SECONDS = 1e9  # a longer time limit means the same


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not lowest <= int(value) <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest:,}, not {int(value):,}.")
    return int(value)


def positive_seconds(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"--time-limit must be a number of seconds above 0, not {value!r}.")
    return min(float(value), MAX_SECONDS)
