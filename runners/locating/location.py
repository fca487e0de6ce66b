"""The chosen hubs, and the forms in which users get them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from corridor.locating.candidates import with_only
from corridor.phrases import counted
from runners.estimates import Estimate
from runners.locating.answer import (
    CellResult,
    Findings,
    HubSet,
    additions,
    cell_results,
    hub_set,
    lost_without,
    steps_of,
    worth_building,
    yearly_additions,
)
from runners.locating.sentences import Wording
from runners.locating.tables import HubTables
from runners.output.amounts import amount, money_unit
from runners.output.text import paragraph, plain, wrapped_columns
from runners.studies.statistics.exports import about
from runners.studies.store.manifest import Manifest
from runners.studies.terminal.tables import heading


class Location:
    """What `locate` returns: the chosen hubs. It prints as the command's tables.

    hubs, profit: their names, and an `Estimate` from days that the search never saw.
    added: how much more they earn in an episode than the kept hubs alone, or than no hub.
    lost_without: by chosen hub, how much less is earned if that hub alone is closed.
    steps: the best set of each size up to theirs. These and the next have `hubs`, `profit`,
        `share_of_all`, `added`, `share_of_added`, and `shortfall`, which is how much more the
        chosen hubs earn.
    no_hubs, all_hubs, busiest, runner_up: for comparison. The last is None if there is no other.
    worth_building: with `hub_cost`, the set that earns most after it, and otherwise None.
    scenario: the scenario with only the chosen hubs, on which `run` gives the same profit.
    cells: with `vary`, for each setting its `settings`, the chosen hubs' `profit` and `added`, its
        own `best_hubs`, and the `shortfall` and `shortfall_share` of the chosen against those.
        All other figures are then means over the settings.

    `as_dict()` gives what `--json` prints, which has litres, CO2 and a year's figures too.
    """

    def __init__(self, manifest: Manifest, findings: Findings, engine: str | None = None) -> None:
        self._findings, self._engine = findings, engine
        self._manifest = replace(manifest, episodes=len(findings.no_hubs.profits))
        self._steps = steps_of(findings, manifest.scenario.hours)
        self.steps = [hub_set(one, findings) for one in findings.steps if one.hubs]
        self.hubs, self.profit = self.steps[-1].hubs, self.steps[-1].profit
        self.added, self.lost_without = self.steps[-1].added, lost_without(findings)
        self.cells = cell_results(findings, manifest.cells)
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
        yearly = yearly_additions(findings, self.scenario.hours)
        fields = about(self._manifest, self._engine) | {
            "policy": self._manifest.policies[0],
            "kept": list(findings.steps[0].hubs),
            **_fields(self.steps[-1], shortfall=False),
            **_as_dicts(additions(findings)._asdict()),
            "per_year": _as_dicts(yearly._asdict()) if yearly else None,
            "lost_without": _as_dicts(self.lost_without),
            "steps": [step for step in steps if step["hubs"]],
            "no_hubs": _fields(self.no_hubs),
            "all_hubs": _fields(self.all_hubs),
            "busiest": _fields(self.busiest),
            "runner_up": runner_up,
            "hub_cost": findings.hub_cost,
            "worth_building": {"count": built} | steps[built] if self.worth_building else None,
            "search": {
                "days": findings.search_days,
                "evaluations": findings.evaluations,
                "adds_simplify": findings.adds_simplify,
            },
        }
        if self.cells:
            fields["cells"] = [_cell_fields(*entry) for entry in enumerate(self.cells)]
        return fields

    def __str__(self) -> str:
        words = Wording(self._manifest, self._findings)
        advice, lines = words.how_to_use()
        tables = HubTables(self._manifest, self._findings)
        blocks = [
            heading(self._manifest, self._engine),
            *map(paragraph, words.answer()),
            wrapped_columns(tables.by_hub(), wrapped=0),
            paragraph(words.about_lost_without()),
        ]
        if self.cells:
            blocks.append(wrapped_columns(tables.by_cell(), wrapped=0))
            blocks += map(paragraph, words.about_cells())
        blocks += [
            wrapped_columns(tables.comparison(), wrapped=0),
            wrapped_columns(tables.by_number(), wrapped=1),
            *map(paragraph, [*words.remarks(), words.method()]),
            [*paragraph(advice), *(f"  {plain(line)}" for line in lines)],
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def __repr__(self) -> str:
        profit = f"{amount(self.profit)} {money_unit(self.scenario)}"
        return f"<Location of {counted(len(self.hubs), 'hub')}: {profit}>"


def _fields(one: HubSet, *, shortfall: bool = True, **more: Estimate | None) -> dict[str, Any]:
    estimates = {
        "profit": one.profit,
        "share_of_all": one.share_of_all,
        "added": one.added,
        "share_of_added": one.share_of_added,
    }
    if shortfall:
        estimates["shortfall"] = one.shortfall
    return {"hubs": one.hubs} | _as_dicts(estimates | more)


def _cell_fields(cell: int, one: CellResult) -> dict[str, Any]:
    estimates = {
        "profit": one.profit,
        "added": one.added,
        "shortfall": one.shortfall,
        "shortfall_share": one.shortfall_share,
    }
    names = {"cell": cell, "settings": one.settings, "best_hubs": one.best_hubs}
    return names | _as_dicts(estimates)


def _as_dicts(estimates: Mapping[str, Estimate | None]) -> dict[str, Any]:
    return {name: one.as_dict() if one else None for name, one in estimates.items()}
