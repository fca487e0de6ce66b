"""Runs the search, and then simulates the sets that the answer shows on days that it never saw.

With varied settings, each cell first gets a search of its own. A last search then compares sets by
their mean profit over the cells. Without, there is one cell, and only that last search.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from corridor.locating.candidates import Candidates, Hubs, candidates_of, on_average
from corridor.locating.evaluation import Earnings, Evaluation, Evaluator, Level, search_days_for
from corridor.locating.search import expected_evaluations, search
from runners.engines import EngineChoice
from runners.locating.answer import CellFindings, Findings, Scored
from runners.locating.evaluating import CellEvaluation, Evaluating
from runners.locating.folder import SearchJournal
from runners.locating.request import Request
from runners.studies.execution.runner import Runner

Earned = Mapping[CellEvaluation, Earnings]


def find(
    request: Request, choice: EngineChoice, journal: SearchJournal, *, show_progress: bool
) -> Findings:
    count, kept = request.wanted, request.kept
    by_cell, evaluators = _cells(request, choice)
    candidates, cells = on_average(by_cell), range(len(by_cell))
    fits_curve_in_full = all(one.fits_curve_in_full for one in evaluators)
    full_level = Level.CURVE if fits_curve_in_full else Level.REPORTING
    expected = _expected(request, full_level)
    with (
        Runner(choice) as runner,
        Evaluating(evaluators, journal, runner, expected, show_progress=show_progress) as work,
    ):
        own_best = []
        if request.study.manifest.axes:
            for cell, own in enumerate(by_cell):
                found = search(own, count, kept, partial(_mean_profits, work, [cell]))
                own_best.append(found.best[count])
        best, runner_up = search(
            candidates, count, kept, partial(_mean_profits, work, cells), also_compared=own_best
        )
        chosen, busiest = best[count], candidates.busiest(count, kept)
        own_best = [_better(work, cell, chosen, hubs) for cell, hubs in enumerate(own_best)]
        evaluations = len(work.seen)
        work.skip(Level.SCREENING, Level.COMPARING)

        compared = [candidates.names, chosen, busiest, runner_up or busiest]
        shown = {hubs: Evaluation(Level.REPORTING, hubs) for hubs in compared}
        for hubs in [*reversed(best.values()), ()]:
            shown.setdefault(hubs, Evaluation(Level.CURVE, hubs))
        # What is set against the chosen hubs is fitted in full, as they are. No hub needs no fit.
        others = {hub: tuple(other for other in chosen if other != hub) for hub in chosen}
        in_full = {hubs: Evaluation(full_level, hubs) for hubs in (*others.values(), kept)}
        in_full |= {hubs: shown[hubs] for hubs in [(), *compared]}
        of_own_best = [
            CellEvaluation(cell, Evaluation(Level.REPORTING, hubs))
            for cell, hubs in enumerate(own_best)
        ]
        # The largest sets come first, so that no worker is left alone with a slow one at the end.
        in_every_cell = sorted([*shown.values(), *in_full.values()], key=lambda one: -len(one.base))
        batch = of_own_best + [CellEvaluation(cell, one) for one in in_every_cell for cell in cells]
        earned = dict(zip(batch, work.earnings(batch), strict=True))

    scored = partial(_scored, earned, cells)
    return Findings(
        steps=[scored(shown[hubs]) for hubs in best.values()],
        no_hubs=scored(shown[()]),
        all_hubs=scored(shown[candidates.names]),
        busiest=scored(shown[busiest]),
        runner_up=scored(shown[runner_up]) if runner_up else None,
        trucks=dict(zip(candidates.names, candidates.trucks.tolist(), strict=True)),
        roads=earned[CellEvaluation(0, shown[chosen])].roads,
        hub_cost=request.hub_cost,
        search_days=max(one.search_days for one in evaluators),
        evaluations=evaluations,
        curve_fitting_days=min(one.fitting_days(Level.CURVE) for one in evaluators),
        policy_source=request.study.policies[0].source,
        adds_simplify=request.adds_simplify,
        without={hub: scored(in_full[hubs]) for hub, hubs in others.items()},
        kept_in_full=scored(in_full[kept]),
        cells=[
            CellFindings(
                kept=_scored(earned, [cell], in_full[kept]),
                chosen=_scored(earned, [cell], shown[chosen]),
                best=_scored(earned, [cell], own),
                search_days=evaluators[cell].search_days,
            )
            for cell, own in of_own_best
        ],
    )


def _cells(request: Request, choice: EngineChoice) -> tuple[list[Candidates], list[Evaluator]]:
    """For each cell, the candidates with its traffic, and what evaluates sets under it."""
    study, manifest = request.study, request.study.manifest
    candidates, evaluators = [], []
    for cell in range(len(manifest.cells)):
        model, policy = study.model(cell), study.policies[0]
        candidates.append(candidates_of(model, request.candidates))
        evaluators.append(
            Evaluator(
                scenario=manifest.cell_scenario(cell),
                policy=policy,
                seed=manifest.seed,
                search_days=request.search_days or search_days_for(model, policy),
                episodes=manifest.episodes,
                reward=study.reward,
                window=choice.window if choice.name == "local" else None,
            )
        )
    return candidates, evaluators


def _expected(request: Request, full_level: Level) -> dict[Level, int]:
    """Roughly how many evaluations of each level there will be, for showing the progress.

    The runs without each hub are of the `full_level`.
    """
    manifest, count, kept = request.study.manifest, request.wanted, len(request.kept)
    searches = 2 if manifest.axes else 1  # in each cell
    in_search = expected_evaluations(len(request.candidates), count, kept)
    expected = {level: searches * number for level, number in in_search.items()}
    expected |= {Level.CURVE: count - kept, Level.REPORTING: 4}
    expected[full_level] += count
    return {level: len(manifest.cells) * number for level, number in expected.items()}


def _mean_profits(
    work: Evaluating, cells: Sequence[int], batch: Sequence[Evaluation]
) -> list[float]:
    """Each set's profit on the search days, as a mean over these cells."""
    found = iter(work.earnings([CellEvaluation(cell, one) for one in batch for cell in cells]))
    return [math.fsum(next(found).profits[0] for _ in cells) / len(cells) for _ in batch]


def _better(work: Evaluating, cell: int, chosen: Hubs, other: Hubs) -> Hubs:
    """The set that earns more in this cell. A cell's own search may have missed the chosen one."""
    batch = [Evaluation(Level.COMPARING, hubs) for hubs in (chosen, other)]
    of_chosen, of_other = _mean_profits(work, [cell], batch)
    return other if of_other > of_chosen else chosen


def _scored(earned: Earned, cells: Sequence[int], evaluation: Evaluation) -> Scored:
    """A set's figures on each reported day, as means over these cells."""
    found = [earned[CellEvaluation(cell, evaluation)] for cell in cells]
    return Scored(
        hubs=evaluation.base,
        profits=_daily_means([one.profits for one in found]),
        litres=_daily_means([one.litres for one in found]),
        co2_tonnes=_daily_means([one.co2_tonnes for one in found]),
    )


def _daily_means(by_cell: Sequence[Sequence[float]]) -> list[float]:
    """Empty if a cell lacks the figure, and one mean for all days if a cell has only that."""
    if not all(by_cell):
        return []
    if len(set(map(len, by_cell))) > 1:
        by_cell = [[float(np.mean(days))] for days in by_cell]
    means: list[float] = np.mean(by_cell, axis=0).tolist()
    return means
