"""The chosen hubs, and the forms in which users get them."""

from dataclasses import replace
from typing import Any

from corridor.locating.candidates import with_only
from corridor.phrases import counted
from runners.estimates import Estimate
from runners.locating.answer import Findings, HubSet, hub_set, steps_of, worth_building
from runners.locating.sentences import Wording
from runners.output.amounts import amount, money_unit
from runners.output.text import columns, paragraph, plain
from runners.studies.statistics.exports import about
from runners.studies.store.manifest import Manifest
from runners.studies.terminal.tables import heading


class Location:
    """What `locate` returns: the chosen hubs. It prints as the command's tables.

    hubs, profit: their names, and an `Estimate` from days that the search never saw.
    steps: the best set of each size up to theirs. These and the next have `hubs`, `profit`,
        `share_of_all`, and `shortfall`, which is how much more the chosen hubs earn.
    no_hubs, all_hubs, busiest, runner_up: for comparison. The last is None if there is no other.
    worth_building: with `hub_cost`, the set that earns most after it, and otherwise None.
    scenario: the scenario with only the chosen hubs, on which `run` gives the same profit.

    `as_dict()` gives what `--json` prints.
    """

    def __init__(self, manifest: Manifest, findings: Findings, engine: str | None = None) -> None:
        self._findings, self._engine = findings, engine
        self._manifest = replace(manifest, episodes=len(findings.no_hubs.profits))
        self._steps = steps_of(findings, manifest.scenario.hours)
        self.steps = [hub_set(one, findings) for one in findings.steps if one.hubs]
        self.hubs, self.profit = self.steps[-1].hubs, self.steps[-1].profit
        self.no_hubs, self.all_hubs, self.busiest = (
            hub_set(one, findings)
            for one in (findings.no_hubs, findings.all_hubs, findings.busiest)
        )
        self.runner_up = hub_set(findings.runner_up, findings) if findings.runner_up else None
        best = findings.steps[worth_building(self._steps)]
        self.worth_building = None if findings.hub_cost is None else hub_set(best, findings)
        self.scenario = with_only(manifest.scenario, tuple(self.hubs))

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        findings, runner_up = self._findings, None
        steps = [
            _fields(hub_set(scored, findings), gain=gain, net_gain=net)
            for scored, gain, net in self._steps
        ]
        if self.runner_up:
            is_close = self.runner_up.shortfall.sign == 0
            runner_up = _fields(self.runner_up) | {"within_noise": is_close}
        built = worth_building(self._steps)
        return about(self._manifest, self._engine) | {
            "policy": self._manifest.policies[0],
            "kept": list(findings.steps[0].hubs),
            **_fields(self.steps[-1], shortfall=False),
            "steps": [step for step in steps if step["hubs"]],
            "no_hubs": _fields(self.no_hubs),
            "all_hubs": _fields(self.all_hubs),
            "busiest": _fields(self.busiest),
            "runner_up": runner_up,
            "hub_cost": findings.hub_cost,
            "worth_building": self.worth_building and {"count": built} | steps[built],
            "search": {
                "days": findings.search_days,
                "evaluations": findings.evaluations,
                "adds_simplify": findings.adds_simplify,
            },
        }

    def __str__(self) -> str:
        words = Wording(self._manifest, self._findings)
        advice, lines = words.how_to_use()
        blocks = [
            heading(self._manifest, self._engine),
            *map(paragraph, words.answer()),
            columns(words.comparison()),
            columns(words.by_number(), left=2),
            *map(paragraph, [*words.remarks(), words.method()]),
            [*paragraph(advice), *(f"  {plain(line)}" for line in lines)],
        ]
        return "\n\n".join("\n".join(block) for block in blocks)

    def __repr__(self) -> str:
        profit = f"{amount(self.profit)} {money_unit(self.scenario)}"
        return f"<Location of {counted(len(self.hubs), 'hub')}: {profit}>"


def _fields(one: HubSet, *, shortfall: bool = True, **more: Estimate | None) -> dict[str, Any]:
    estimates = {"profit": one.profit, "share_of_all": one.share_of_all}
    estimates |= ({"shortfall": one.shortfall} if shortfall else {}) | more
    return {"hubs": one.hubs} | {key: value and value.as_dict() for key, value in estimates.items()}
