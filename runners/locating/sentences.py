"""The answer to where to build, in plain words and in tables, for the terminal and the report."""

import json
from collections.abc import Iterator, Sequence

from corridor.phrases import counted
from runners.estimates import Estimate
from runners.locating.answer import Findings, Scored, hub_set, steps_of, worth_building
from runners.output.amounts import amount, column_decimals, money_unit, percent
from runners.studies.sentences.advice import about_estimated_flows
from runners.studies.store.manifest import Manifest


class Wording:
    def __init__(self, manifest: Manifest, findings: Findings) -> None:
        self._scenario, self._policy = manifest.scenario, manifest.policies[0]
        self._findings, self._steps = findings, steps_of(findings, manifest.scenario.hours)
        self._kept, self._chosen = findings.steps[0], findings.steps[-1]
        self._unit, self._candidates = money_unit(self._scenario), len(findings.all_hubs.hubs)
        largest = (hub_set(one, findings).profit for one in (findings.all_hubs, self._chosen))
        self._decimals = column_decimals(largest)

    def answer(self) -> Iterator[str]:
        """A sentence, and then what follows from a cost."""
        kept, chosen = self._kept.hubs, hub_set(self._chosen, self._findings)
        new, cost = self._new(self._chosen), self._findings.hub_cost
        advice = f"There is nothing to add to {_names(chosen.hubs)}"
        if new:
            hubs = "a hub" if len(new) == 1 else f"{len(new)} hubs"
            gains = self._chosen.minus(self._kept).mean > 0
            if gains and (cost is None or worth_building(self._steps) == len(new)):
                advice = f"Build {hubs} at {_names(new)}"
            else:
                advice = f"If you build {hubs}, choose {_names(new)}"
            advice += f", beside {_names(kept)}" if kept else ""
        earn = "it earns" if len(chosen.hubs) == 1 else "they earn"
        text = f"{advice}: under {self._policy} {earn} {self._money(chosen.profit)}"
        if chosen.share_of_all and len(chosen.hubs) < self._candidates:
            text += f", which is {chosen.share_of_all.mean:.0%} of what all {self._candidates:,}"
            text += " candidates earn"
        yield f"{text}."
        if new and cost is not None:
            yield " ".join(self._about_cost(cost))

    def remarks(self) -> Iterator[str]:
        findings, chosen = self._findings, self._chosen
        if other := findings.runner_up:
            closed = [hub for hub in chosen.hubs if hub not in other.hubs]
            opened = [hub for hub in other.hubs if hub not in chosen.hubs]
            swap = f"The runner-up has {_names(opened)} in place of {_names(closed)}."
            yield f"{swap} {self._verdict(other)}"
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
        yield from filter(None, [about_estimated_flows(self._scenario)])

    def method(self) -> str:
        findings, days = self._findings, counted(len(self._chosen.profits), "episode")
        scored = f"The profits come from {days} that the search never saw"
        scored += ", and ± is a 95% interval." if len(self._chosen.profits) > 1 else "."
        if findings.runner_up is None:
            return f"{scored} There was no other set of this size to choose."
        return (
            f"{scored} The search made {counted(findings.evaluations, 'evaluation')} on "
            f"{counted(findings.search_days, 'other episode')}. It adds and swaps hubs one at a "
            "time, and proves no optimum: a better set may exist."
        )

    def how_to_use(self) -> tuple[str, list[str]]:
        """A sentence, and the lines of the scenario file that it speaks of."""
        text = "To use the chosen hubs in your scenario, write this under"
        if not self._scenario.network:
            return f"{text} each of the others:", ["spaces = 0"]
        lines = [f"hubs = {json.dumps(self._chosen.hubs, ensure_ascii=False)}"]
        reason = "simplify = true  # as in the search: a hub plans for the way to the next one"
        return f"{text} [network]:", lines + [reason] * self._findings.adds_simplify

    def comparison(self) -> list[list[str]]:
        """The chosen hubs beside others, under a header."""
        findings, count = self._findings, len(self._chosen.hubs)
        busiest = "The busiest" if count == 1 else f"The {count} busiest"
        sets = {
            "None": findings.no_hubs,
            "The kept ones": self._kept if self._kept.hubs else None,
            "Kept and busiest" if self._kept.hubs else busiest: findings.busiest,
            "The runner-up": findings.runner_up,
            "The chosen": self._chosen,
            f"All {self._candidates:,}": findings.all_hubs,
        }
        rows = [["Hubs", f"Profit, {self._unit}", "% of all", "Against the chosen"]]
        for name, scored in sets.items():
            if scored:
                one = hub_set(scored, findings)
                share = percent(one.share_of_all, 1) if one.share_of_all else ""
                against = "" if scored is self._chosen else self._signed(one.shortfall.scaled(-1))
                rows.append([name, amount(one.profit, self._decimals), share, against])
        return rows

    def by_number(self) -> list[list[str]]:
        """The best set of each size, by what changes, under a header."""
        has_cost = self._findings.hub_cost is not None
        rows = [["Hubs", "Change", f"Profit, {self._unit}", "Gain", *["Net of cost"] * has_cost]]
        before: Sequence[str] = ()
        for scored, gain, net in self._steps:
            changes = [f"+ {hub}" for hub in scored.hubs if hub not in before]
            changes += [f"- {hub}" for hub in before if hub not in scored.hubs]
            change = ", ".join(changes) if gain else "the kept ones" * bool(changes)
            profit = amount(hub_set(scored, self._findings).profit, self._decimals)
            gains = [self._signed(one) if one and gain else "" for one in (gain, net)]
            rows.append([str(len(scored.hubs)), change, profit, *gains[: 1 + has_cost]])
            before = scored.hubs
        return rows

    def _about_cost(self, cost: float) -> Iterator[str]:
        steps, built = self._steps, worth_building(self._steps)
        best, price = steps[built], f"At {cost:,.10g} {self._scenario.currency} a day for each"
        assert best.net
        if built:
            pay = "1 hub pays for itself" if built == 1 else f"{built} hubs pay for themselves"
            yield f"{price}, {pay}: {_names(self._new(best.scored))}."
            yield f"After the cost, that gains {self._money(best.net)}."
        else:
            yield f"{price}, no {'further ' * bool(self._kept.hubs)}hub pays for itself."
        per_episode = cost * self._scenario.hours / 24
        for other in (built - 1, built + 1):
            if 0 <= other < len(steps):
                lead = best.scored.minus(steps[other].scored)
                if lead.ci95 and not lead.scaled(1, (other - built) * per_episode).sign:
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
        difference = f"{self._signed(lead.scaled(-1))} {self._unit}"
        return f"It is as good within the noise ({difference}), so other reasons may decide."

    def _new(self, scored: Scored) -> list[str]:
        return [hub for hub in scored.hubs if hub not in self._kept.hubs]

    def _money(self, value: Estimate) -> str:
        return f"{amount(value, self._decimals)} {self._unit}"

    def _signed(self, value: Estimate) -> str:
        return "+" * (round(value.mean, self._decimals) > 0) + amount(value, self._decimals)


def _names(hubs: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(hubs[:-1]), hubs[-1]]))
