"""The paper's claims as inequalities, each judged by a paired 95% interval."""

import enum
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from corridor.arrays import Floats
from runners.estimates import Estimate, estimate, paired_ratio
from runners.reproduction.sizes import release_sizes
from runners.reproduction.studies import POLICIES, Reproduction
from runners.studies.results import Results

DECENTRALIZED, INFORMED = POLICIES[:2], POLICIES[2:]
PAPERS_WORST_LEAVING = 0.8


class Verdict(enum.StrEnum):
    """In order from worst to best, which `weakest` relies on."""

    FAILS = "does not hold"
    UNSETTLED = "unsettled"
    HOLDS = "holds"


class Check(NamedTuple):
    """An inequality: the measured value is above zero or, if `below` is given, below that."""

    measure: str
    value: Estimate
    unit: str = "%"
    below: float | None = None

    @property
    def wanted(self) -> str:
        return "> 0" if self.below is None else f"< {self.below:g}"

    @property
    def headroom(self) -> Estimate:
        """How far the value lies on the claim's side."""
        return self.value if self.below is None else self.value.scaled(-1, plus=self.below)

    @property
    def verdict(self) -> Verdict:
        """The check is settled only if the whole interval lies on one side."""
        if self.headroom.ci95 and self.headroom.ci95[1] <= 0:
            return Verdict.FAILS
        return Verdict.HOLDS if self.headroom.sign > 0 else Verdict.UNSETTLED


class Claim(NamedTuple):
    text: str
    checks: list[Check]

    @property
    def verdict(self) -> Verdict:
        return weakest(self.checks).verdict


def weakest(checks: list[Check]) -> Check:
    """The check that decides whether all of them hold."""
    return min(checks, key=lambda check: (list(Verdict).index(check.verdict), check.headroom.mean))


def claims(reproduction: Reproduction) -> list[Claim]:
    hourly, leaving, noise, _ = reproduction
    steps = list(pairwise(POLICIES))
    return [
        Claim(
            "Profit rises from single-hub to two-hub, distributed and centralized.",
            [
                Check(f"{more} over {less}", _loss(*_profits(hourly, more, less)).scaled(-1))
                for less, more in steps
            ],
        ),
        Claim(
            "Decentralized policies lose less than 3.5% against distributed, at any leave "
            "probability l.",
            [_worst_loss(leaving, policy, "distributed", 3.5) for policy in DECENTRALIZED],
        ),
        Claim(
            "They lose less than 8% against centralized, at any l. The paper finds the largest "
            f"loss at l = {PAPERS_WORST_LEAVING}.",
            [
                *(_loss_at_papers_worst(leaving, policy) for policy in DECENTRALIZED),
                *(_worst_loss(leaving, policy, "centralized", 8) for policy in DECENTRALIZED),
            ],
        ),
        Claim(
            "Profit falls as more trucks leave. Shown: the smallest fall from one l to the next.",
            [_smallest_fall(leaving, policy) for policy in POLICIES],
        ),
        *_size_claims(hourly),
        Claim(
            "With a travel-time deviation of 10 minutes, decentralized policies lose less than 2%.",
            [_noise_loss(noise, policy, 2) for policy in DECENTRALIZED],
        ),
        Claim(
            "At the same deviation, distributed and centralized lose less than 5%.",
            [_noise_loss(noise, policy, 5) for policy in INFORMED],
        ),
    ]


def _profits(results: Results, policy: str, other: str, cell: int = 0) -> tuple[Floats, Floats]:
    return results.profits(policy, cell), results.profits(other, cell)


def _loss(profits: Floats, reference: Floats) -> Estimate:
    """The loss in percent. Cells use common random numbers too, so it is paired across cells."""
    ratio = paired_ratio(profits, reference)
    assert ratio is not None
    return ratio.scaled(-100, plus=100)


def _values(results: Results) -> Mapping[int, float]:
    """The value of the one varied key in each cell."""
    (values,) = results.manifest.axes.values()
    return dict(enumerate(values))


def _losses(leaving: Results, policy: str, other: str, limit: float) -> dict[float, Check]:
    return {
        value: Check(
            f"{policy} at l = {value:g}", _loss(*_profits(leaving, policy, other, cell)), "%", limit
        )
        for cell, value in _values(leaving).items()
    }


def _worst_loss(leaving: Results, policy: str, other: str, limit: float) -> Check:
    check = weakest(list(_losses(leaving, policy, other, limit).values()))
    return check._replace(measure=check.measure.replace(" at ", ", worst at "))


def _loss_at_papers_worst(leaving: Results, policy: str) -> Check:
    return _losses(leaving, policy, "centralized", 8)[PAPERS_WORST_LEAVING]


def _smallest_fall(leaving: Results, policy: str) -> Check:
    falls = [
        Check(
            f"{policy}, l = {start:g} to {stop:g}",
            _loss(leaving.profits(policy, after), leaving.profits(policy, before)),
        )
        for (before, start), (after, stop) in pairwise(_values(leaving).items())
    ]
    return weakest(falls)


def _noise_loss(noise: Results, policy: str, limit: float) -> Check:
    cell = {minutes: cell for cell, minutes in _values(noise).items()}
    loss = _loss(noise.profits(policy, cell[10]), noise.profits(policy, cell[0]))
    return Check(policy, loss, "%", limit)


def _size_claims(hourly: Results) -> Iterator[Claim]:
    sizes = {policy: release_sizes(hourly, policy) for policy in POLICIES}
    pairs = [("two-hub", "single-hub"), *((policy, "two-hub") for policy in INFORMED)]
    texts = (
        "Releases are larger with more information. Shown: the added mean size, in trucks.",
        "Releases vary more with more information. Shown: the added standard "
        "deviation of their size within a hub and hour, in trucks.",
    )
    for field, text in zip(("mean", "deviation"), texts, strict=True):
        values = {policy: getattr(one, field) for policy, one in sizes.items()}
        yield Claim(
            text,
            [
                Check(f"{more} over {less}", estimate(values[more] - values[less]), "trucks")
                for more, less in pairs
            ],
        )
