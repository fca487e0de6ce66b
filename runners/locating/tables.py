"""The tables of a choice of hubs, each as rows of text under a header."""

from collections.abc import Sequence

from runners.estimates import Estimate
from runners.locating.answer import Findings, cell_results, hub_set, lost_without, steps_of
from runners.output.amounts import amount, column_decimals, money_unit, percent
from runners.studies.store.manifest import Manifest

Rows = list[list[str]]


def money_decimals(findings: Findings) -> int:
    """The decimals with which all of an answer's money is shown."""
    largest = (findings.all_hubs, findings.steps[-1])
    return column_decimals(hub_set(one, findings).profit for one in largest)


def signed(value: Estimate, decimals: int) -> str:
    text = amount(value, decimals)
    return f"+{text}" if round(value.mean, decimals) > 0 else text


class HubTables:
    def __init__(self, manifest: Manifest, findings: Findings) -> None:
        self._manifest, self._findings = manifest, findings
        self._unit, self._decimals = money_unit(manifest.scenario), money_decimals(findings)

    def by_hub(self) -> Rows:
        """Each chosen hub, with what would be lost without it if the answer has that."""
        if not (lost := lost_without(self._findings)):
            return [["Hub"], *([hub] for hub in self._findings.steps[-1].hubs)]
        rows = [["Hub", f"Lost without it, {self._unit}"]]
        return rows + [[hub, amount(loss, self._decimals)] for hub, loss in lost.items()]

    def by_cell(self) -> Rows:
        """The chosen hubs under each of the varied settings, against that setting's own best."""
        rows = [["Setting", f"Added, {self._unit}", "Shortfall", "Shortfall, %"]]
        for one in cell_results(self._findings, self._manifest.cells):
            setting = ", ".join(f"{key}={value:.12g}" for key, value in one.settings.items())
            # Settings can differ a hundredfold in profit, so each has decimals of its own.
            decimals = column_decimals([one.profit])
            shortfall = amount(one.shortfall, decimals)
            share = percent(one.shortfall_share, 1) if one.shortfall_share else ""
            if tuple(one.best_hubs) == self._findings.steps[-1].hubs:
                shortfall, share = "the same hubs", ""
            rows.append([setting, amount(one.added, decimals), shortfall, share])
        return rows

    def comparison(self) -> Rows:
        """What the chosen hubs add, beside what other sets do."""
        findings = self._findings
        kept, chosen = findings.steps[0], findings.steps[-1]
        busiest = "The busiest" if len(chosen.hubs) == 1 else f"The {len(chosen.hubs)} busiest"
        sets = {
            "Kept and busiest" if kept.hubs else busiest: findings.busiest,
            "The runner-up": findings.runner_up,
            "The chosen": chosen,
            f"All {len(findings.all_hubs.hubs):,}": findings.all_hubs,
        }
        rows = [["Hubs", f"Added, {self._unit}", "% of all", "Against the chosen"]]
        for name, scored in sets.items():
            if scored:
                one = hub_set(scored, findings)
                share = percent(one.share_of_added, 1) if one.share_of_added else ""
                against = "" if scored is chosen else signed(scored.minus(chosen), self._decimals)
                rows.append([name, amount(one.added, self._decimals), share, against])
        return rows

    def by_number(self, between_changes: str = "\n") -> Rows:
        """The best set of each size, by how it differs from the one before."""
        has_cost = self._findings.hub_cost is not None
        rows = [["Hubs", "Change", f"Profit, {self._unit}", "Gain"]]
        if has_cost:
            rows[0].append("Net of cost")
        before: Sequence[str] = ()
        for scored, gain, net in steps_of(self._findings, self._manifest.scenario.hours):
            profit = amount(hub_set(scored, self._findings).profit, self._decimals)
            if gain is None:
                row = ["the kept ones" if scored.hubs else "", profit, ""]
            else:
                changes = [f"+ {hub}" for hub in scored.hubs if hub not in before]
                changes += [f"- {hub}" for hub in before if hub not in scored.hubs]
                row = [between_changes.join(changes), profit, signed(gain, self._decimals)]
            if has_cost:
                row.append(signed(net, self._decimals) if gain and net else "")
            rows.append([str(len(scored.hubs)), *row])
            before = scored.hubs
        return rows
