"""What information is worth, in plain words. A hub may ignore it, so it is never harmful."""

from collections.abc import Iterator, Mapping

from corridor.phrases import counted
from corridor.policies.catalogue import BEST_POLICIES, ROUTED_POLICIES
from corridor.scenario.settings import describe
from runners.estimates import Estimate
from runners.studies.sentences.advice import lookahead_fault
from runners.studies.sentences.findings import evidence
from runners.studies.statistics.rankings import (
    SUBJECTS,
    StepUp,
    is_baseline,
    mean_profits,
    measured_steps,
    names_routes,
)
from runners.studies.statistics.statistics import Statistics, cell_model

_BEST = {name for name in ROUTED_POLICIES if not is_baseline(name)}
_RECEDING_HORIZON = ("distributed", "distributed-robust", "centralized")  # whose faults are known
_TRY_BEST = "--policies best runs the best built-in policy for each kind of information."


def has_no_sender(results: Statistics, step: StepUp) -> bool:
    """A corridor of one hub has nobody to announce anything."""
    is_announced = not SUBJECTS[step.subject].information.knows_schedules
    return is_announced and len(results.scenario.hubs) == 1


def weighs_what_is_asked(results: Statistics) -> bool:
    """Whether to say what carriers must disclose. A corridor's usual output leaves that out."""
    return bool(results.scenario.network) or names_routes(results.manifest)


def about_destinations(results: Statistics) -> str:
    """How to measure what destinations add, if a comparison on a network has left them out."""
    if not results.scenario.network or names_routes(results.manifest) or not results.reference:
        return ""
    return (
        "On a network, announcements can be worth much more if they name each truck's destination. "
        "--policies routed measures that."
    )


def worth_of_information(results: Statistics, cell: int = 0) -> Iterator[str]:
    """What each step in information adds, or else how the two best policies compare."""
    steps, profits = measured_steps(results, cell), mean_profits(results, cell)
    for step, difference in steps.items():
        verdict = _verdict(difference)
        if has_no_sender(results, step):
            verdict = "play no part with one hub, so only the methods differ"
        sentence = f"{step.subject} {verdict}: {evidence(results, step.policy, step.other, cell)}."
        if weighs_what_is_asked(results):
            sentence += f" That asks carriers for {SUBJECTS[step.subject].asks}."
        yield sentence
    if not steps and len(profits) > 1:
        best, second, *_ = sorted(profits, key=lambda name: -profits[name])
        if found := results.difference(best, second, cell):
            is_unsure = not found.sign and (found.mean or found.margin)
            doubt = ", which may be chance" if is_unsure else ""
            yield f"{evidence(results, best, second, cell)}{doubt}."


def _verdict(difference: Estimate) -> str:
    if difference.ci95 is None:
        return "cannot be judged from one episode"
    if difference.ci95 == (0, 0):
        return "change nothing here"
    return {
        1: "pay here",
        -1: "add nothing under these policies",
        0: "make no clear difference here",
    }[difference.sign]


def about_the_policies(results: Statistics, cell: int = 0) -> str:
    """Why a better informed policy loses, if one does, and how to run better policies."""
    steps = measured_steps(results, cell)
    losers: dict[str, list[str]] = {}
    for step in (step for step, difference in steps.items() if difference.sign < 0):
        losers.setdefault(_cause(results, step, cell), []).append(step.policy)
    said = [
        f"{' and '.join(names)} {'lose' if len(names) > 1 else 'loses'} because {cause}."
        for cause, names in losers.items()
    ]
    if said:
        said.insert(0, "The information is not at fault, since a hub can ignore it:")
    best_were_run = _BEST.intersection(BEST_POLICIES).issubset(results.policies)
    if steps and not best_were_run:
        if not said:
            said.append("Better policies may change this answer:")
        said.append(_TRY_BEST)
    return " ".join(said)


def about_losses(results: Statistics, steps: Mapping[int, Mapping[StepUp, Estimate]]) -> str:
    """`about_the_policies` for the cell of a sweep in which a better informed policy loses most."""
    least = {
        cell: min(losses)
        for cell, measured in steps.items()
        if (losses := [one.mean for one in measured.values() if one.sign < 0])
    }
    if not least:
        return ""
    cell = min(least, key=least.__getitem__)
    where = f"A better informed policy loses at {describe(results.cells[cell])}"
    if len(least) > 1:
        where += f" and in {counted(len(least) - 1, 'other cell')}"
    return f"{where}. {about_the_policies(results, cell)}"


def _cause(results: Statistics, step: StepUp, cell: int) -> str:
    manifest = results.manifest
    if step.policy not in (*_BEST, *_RECEDING_HORIZON):
        return "its own rule makes worse decisions"
    if step.other in manifest.policy_fingerprints and step.policy in _BEST:
        return f"{step.other} has found a better rule"
    model = cell_model(results, cell)
    if model.assumed and model.assumed.scenario != model.scenario:
        return "the hubs plan for what they assume, and that is not what happens"
    if step.policy in _BEST:
        return (
            f"each rule is chosen on {model.scenario.fitting_episodes:,} fitting episodes, which "
            "leaves room for chance. Raise fitting_episodes"
        )
    fault = lookahead_fault(model, other_reward=bool(manifest.reward_fingerprint))
    causes = [fault] if fault else []
    is_noisy = any(turn.road.is_noisy for queue in model.queues for turn in queue.turns)
    if is_noisy and step.policy != "distributed-robust":
        causes.append("travel times vary, while each hub plans on the nominal ones")
    if step.other.startswith("cooperative") and any(queue.onward for queue in model.queues):
        causes.append(
            f"each hub counts only its own road, while {step.other} also counts the roads ahead"
        )
    return ", and because ".join(causes) or (
        "each hub plans as if the trucks that it expects were certain, and as if all had to leave "
        "when the look-ahead ends"
    )
