"""The answer to where to build, in plain words, for the terminal and the report."""

import json
from collections.abc import Iterator, Sequence

from corridor.phrases import counted
from corridor.scenario.settings import describe
from runners.estimates import Estimate
from runners.locating.answer import (
    Findings,
    Scored,
    additions,
    cell_results,
    hub_set,
    lost_without,
    steps_of,
    worth_building,
    yearly_additions,
)
from runners.locating.tables import money_decimals, signed
from runners.output.amounts import amount, decimals_for, money_unit, per_episode
from runners.output.text import WIDTH
from runners.studies.sentences.advice import NOTABLE_FREE_MERGING
from runners.studies.sentences.counts import SAMPLE_KEY, about_estimated_flows
from runners.studies.store.manifest import Manifest

LONGEST_LIST = 100  # letters. The first sentence leaves a longer list of hubs to the table.


class Wording:
    def __init__(self, manifest: Manifest, findings: Findings) -> None:
        self._scenario, self._policy = manifest.scenario, manifest.policies[0]
        self._findings, self._steps = findings, steps_of(findings, manifest.scenario.hours)
        self._kept, self._chosen = findings.kept, findings.steps[-1]
        self._unit, self._candidates = money_unit(self._scenario), len(findings.all_hubs.hubs)
        self._cells = cell_results(findings, manifest.cells)
        self._decimals = money_decimals(findings)
        self._varies_samples = SAMPLE_KEY in manifest.axes

    def answer(self) -> Iterator[str]:
        """A paragraph on what the hubs add, one on the whole profit, and one on their cost."""
        new, cost = self._new(self._chosen), self._findings.hub_cost
        if not new:
            profit = self._money(hub_set(self._chosen, self._findings).profit)
            yield (
                f"There is nothing to add to {_names(self._kept.hubs)}. {self._conditions()}, "
                f"platoons then earn {profit}."
            )
            return
        yield " ".join([self._advice(new), *self._about_additions(new)])
        if whole := " ".join(self._about_the_whole()):
            yield whole
        if cost is not None:
            yield " ".join(self._about_cost(cost))

    def about_lost_without(self) -> str:
        """How to read the table of the chosen hubs."""
        lost = lost_without(self._findings)
        if not lost:
            return (
                "An earlier release found this answer. Run its command again to see what would be "
                "lost without each hub."
            )
        if len(lost) == 1:
            return ""
        text = (
            "Each figure is what would be lost if that hub alone were closed. Hubs partly stand in "
            "for one another, so the figures need not add up to the total."
        )
        if harmful := [hub for hub, loss in lost.items() if loss.sign < 0]:
            text += f" More would be earned without {' or without '.join(harmful)}."
        return text

    def about_cells(self) -> Iterator[str]:
        """How to read the table of the settings, and where other hubs would do better."""
        text = (
            "The shortfall is how much more the best hubs for that setting alone would earn. Its "
            "percentage is of what those hubs add."
        )
        if any(one.shortfall.mean < 0 for one in self._cells):
            text += " Below zero, the search could not tell the two sets apart."
        if len(self._chosen.profits) > 1 and all(one.shortfall.sign <= 0 for one in self._cells):
            text += " No setting clearly calls for other hubs."
        yield text
        for one in self._cells:
            if one.shortfall.sign > 0:
                yield f"At {describe(one.settings)}, the best set has {self._swap(one.best_hubs)}."
        if idle := [describe(one.settings) for one in self._cells if one.shortfall_share is None]:
            yield f"At {' and at '.join(idle)}, not even the best hubs clearly add anything."

    def remarks(self) -> Iterator[str]:
        findings, chosen = self._findings, self._chosen
        if other := findings.runner_up:
            yield f"The runner-up has {self._swap(other.hubs)}. {self._verdict(other)}"
        if findings.busiest.hubs == chosen.hubs:
            if other:
                yield "Choosing by the number of trucks gives the same hubs."
        elif not (other and other.hubs == findings.busiest.hubs):
            verdict = self._verdict(findings.busiest)
            yield f"Choosing by the number of trucks gives another set. {verdict}"
        enough = (one for one in findings.steps[:-1] if chosen.minus(one).sign <= 0)
        if len(chosen.profits) > 1 and (fewer := next(enough, None)):
            count = counted(len(fewer.hubs), "hub") if fewer.hubs else "no hub at all"
            yield f"With {count}, the profit is as high within the noise, or higher."
        if above_all := self._about_more_than_all():
            yield above_all
        command = f"locate SCENARIO --hubs {len(chosen.hubs)}"
        if estimated := about_estimated_flows(
            self._scenario, varies_samples=self._varies_samples, command=command
        ):
            yield estimated

    def method(self) -> str:
        findings, days = self._findings, counted(len(self._chosen.profits), "episode")
        scored = f"The profits come from {days} that the search never saw"
        scored += ", and ± is a 95% interval." if len(self._chosen.profits) > 1 else "."
        if findings.runner_up is None:
            return f"{scored} There was no set of other places to choose."
        search_days = counted(findings.search_days, "other episode")
        if any(cell.search_days != findings.search_days for cell in findings.cells):
            search_days = f"up to {search_days}"
        return (
            f"{scored} The search made {counted(findings.evaluations, 'evaluation')} on "
            f"{search_days}. It adds and swaps hubs one at a "
            "time, and proves no optimum: a better set may exist."
        )

    def how_to_use(self) -> tuple[str, list[str]]:
        """A sentence, and the lines of the scenario file that it speaks of."""
        text = "To use the chosen hubs in your scenario, write this under"
        if not self._scenario.network:
            return f"{text} each of the others:", ["spaces = 0"]
        lines = [f"hubs = {json.dumps(self._chosen.hubs, ensure_ascii=False)}"]
        if len(lines[0]) > WIDTH - 2:  # The terminal indents these lines by two.
            names = (json.dumps(hub, ensure_ascii=False) for hub in self._chosen.hubs)
            lines = ["hubs = [", *(f"  {name}," for name in names), "]"]
        if self._findings.adds_simplify:
            lines.append(
                "simplify = true  # as in the search: a hub plans for the way to the next one"
            )
        return f"{text} [network]:", lines

    def _advice(self, new: Sequence[str]) -> str:
        hubs = "a hub" if len(new) == 1 else f"{len(new)} hubs"
        places = _names(new)
        if len(new) > 1 and len(places) > LONGEST_LIST:
            places = "the places in the table below"
        gains = self._chosen.minus(self._kept).mean > 0
        if gains and (self._findings.hub_cost is None or worth_building(self._steps) == len(new)):
            advice = f"Build {hubs} at {places}"
        else:
            advice = f"If you build {hubs}, choose {places}"
        if self._kept.hubs:
            advice += f", beside {_names(self._kept.hubs)}"
        return f"{advice}."

    def _conditions(self) -> str:
        if len(self._cells) > 1:
            return f"Under {self._policy}, and on average over the {len(self._cells)} settings"
        return f"Under {self._policy}"

    def _about_additions(self, new: Sequence[str]) -> Iterator[str]:
        """What the new hubs add in money, fuel and CO2."""
        scenario = self._scenario
        added, litres, tonnes = additions(self._findings)
        yearly = yearly_additions(self._findings, scenario.hours)
        subject = "it adds" if len(new) == 1 else "they add"
        text = f"{self._conditions()}, {subject} {self._money(added)}"
        if yearly:
            text += f", or about {_roughly(yearly.added.mean)} {scenario.currency} a year"
        yield f"{text}."
        if litres is None:
            return
        text = f"{'It saves' if len(new) == 1 else 'They save'} {amount(litres)} litres of fuel"
        if tonnes:
            text += f" and {amount(tonnes)} tonnes of CO2"
        text += f" {per_episode(scenario)}"
        if yearly and yearly.added_litres_saved:
            text += f", or about {_roughly(yearly.added_litres_saved.mean)} litres"
            if yearly.added_co2_tonnes_saved:
                text += f" and {_roughly(yearly.added_co2_tonnes_saved.mean)} tonnes"
            text += " a year"
        yield f"{text}."

    def _about_the_whole(self) -> Iterator[str]:
        """How that stands beside all candidates, and beside what is earned anyway."""
        findings = self._findings
        chosen, kept = hub_set(self._chosen, findings), hub_set(self._kept, findings)
        if chosen.share_of_added and len(chosen.hubs) < self._candidates:
            yield (
                f"That is {chosen.share_of_added.mean:z.0%} of what opening all "
                f"{self._candidates:,} candidates would add."
            )
            if chosen.share_of_added.mean > 1:
                yield "The note below says how it can exceed 100%."
        if kept.hubs or kept.profit.mean:
            anyway = "With the kept hubs alone, platoons"
            if not kept.hubs:
                anyway = "Without any hub, trucks that meet by chance"
            yield (
                f"{anyway} earn {self._money(kept.profit)}, so the whole profit is "
                f"{amount(chosen.profit, self._decimals)}."
            )
        by_chance = hub_set(findings.no_hubs, findings).profit.mean
        is_notable = by_chance > NOTABLE_FREE_MERGING * abs(chosen.profit.mean)
        if is_notable and self._scenario.platoons_form != "at-hubs":
            yield (
                "Trucks merge for nothing here wherever they pass in the same step, so these "
                "figures depend on the step. For a decision, set platoons_form=at-hubs."
            )

    def _about_more_than_all(self) -> str:
        """Why a set in the tables earns more than all candidates together, if one does."""
        findings = self._findings
        shown = [self._chosen, findings.busiest, findings.runner_up or self._chosen]
        lead = max((one.minus(findings.all_hubs) for one in shown), key=lambda one: one.mean)
        if lead.mean <= 0:
            return ""
        text = f"Fewer hubs earn up to {self._money(lead)} more than all {self._candidates:,} do"
        if lead.sign == 0:
            text += ", which may be chance"
        return (
            f"{text}. Opening all is no upper limit, because each hub decides for itself. It plans "
            "mainly for the way to the next open hub, so a further hub soon after it can make it "
            "release trucks too early."
        )

    def _swap(self, hubs: Sequence[str]) -> str:
        """How another set differs from the chosen one."""
        closed = [hub for hub in self._chosen.hubs if hub not in hubs]
        opened = [hub for hub in hubs if hub not in self._chosen.hubs]
        return f"{_names(opened)} in place of {_names(closed)}"

    def _about_cost(self, cost: float) -> Iterator[str]:
        steps, built = self._steps, worth_building(self._steps)
        best, price = steps[built], f"At {cost:,.10g} {self._scenario.currency} a day for each"
        assert best.net
        if built:
            pay = "1 hub pays for itself" if built == 1 else f"{built} hubs pay for themselves"
            yield f"{price}, {pay}: {_names(self._new(best.scored))}."
            yield f"After the cost, that gains {self._money(best.net)}."
        else:
            hub = "further hub" if self._kept.hubs else "hub"
            yield f"{price}, no {hub} pays for itself."
        episode_cost = cost * self._scenario.hours / 24
        for other in (built - 1, built + 1):
            if 0 <= other < len(steps):
                lead = best.scored.minus(steps[other].scored)
                if lead.ci95 and not lead.scaled(1, (other - built) * episode_cost).sign:
                    yield f"One {'more' if other > built else 'fewer'} is as good within the noise."
        if built == len(steps) - 1 and len(best.scored.hubs) < self._candidates:
            yield "More may pay too: raise --hubs."

    def _verdict(self, other: Scored) -> str:
        lead = self._chosen.minus(other)
        if lead.ci95 is None:
            return "One episode cannot tell whether it is as good."
        if lead.sign > 0:
            return f"It earns {self._money(lead)} less."
        if lead.sign < 0:
            return (
                f"On the reported days it earns {self._money(lead.scaled(-1))} more, so the search "
                "could not tell them apart. More --search-days would help."
            )
        difference = f"{signed(lead.scaled(-1), self._decimals)} {self._unit}"
        return f"It is as good within the noise ({difference}), so other reasons may decide."

    def _new(self, scored: Scored) -> list[str]:
        return [hub for hub in scored.hubs if hub not in self._kept.hubs]

    def _money(self, value: Estimate) -> str:
        return f"{amount(value, self._decimals)} {self._unit}"


def _roughly(value: float) -> str:
    """To three digits, as in "15.5 million" or "4,270"."""
    rounded = float(f"{value:.3g}")
    if abs(rounded) >= 1e6:
        return f"{rounded / 1e6:,.{decimals_for(abs(rounded) / 1e6)}f} million"
    return f"{rounded:z,.{decimals_for(abs(rounded))}f}"


def _names(hubs: Sequence[str]) -> str:
    if len(hubs) == 1:
        return hubs[0]
    return f"{', '.join(hubs[:-1])} and {hubs[-1]}"
