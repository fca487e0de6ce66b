"""A planned policy, ready to simulate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # importing the rules would load Numba
    from corridor.simulation.rules import Rule


@dataclass(frozen=True)
class Plan:
    policy: str
    rules: "tuple[Rule, ...]"  # queue by queue
