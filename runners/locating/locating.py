"""From a request to the chosen hubs, and to the files of their folder."""

import json
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from corridor.errors import InputError
from corridor.locating.candidates import with_only
from runners.engines import EngineChoice
from runners.locating import folder as stored
from runners.locating.answer import Findings, lost_without
from runners.locating.finding import find
from runners.locating.location import Location
from runners.locating.request import Request
from runners.output.files import write_whole
from runners.output.folder_kinds import SEARCH
from runners.output.folders import claimed, replacing
from runners.output.optional_reports import drawing_safely, report_wanted
from runners.studies.report.repeat import scenario_toml, write_scenario
from runners.studies.statistics.geojson import Properties, write_geojson
from runners.studies.store.manifest import Manifest


def choose_hubs(
    request: Request, choice: EngineChoice, out: Path | None, *, show_progress: bool
) -> Location:
    manifest = request.study.manifest
    with ExitStack() as held:
        journal = stored.SearchJournal(manifest)
        if out is not None:
            journal = held.enter_context(stored.writing(out, manifest))
        findings = find(request, choice, journal, show_progress=show_progress)
        location = Location(manifest, findings, choice.name)
        if out is not None:
            journal.save()
            _write_answer(journal, findings, location, out, with_report=report_wanted())
    return location


def rebuild_report(folder: Path) -> Path:
    """From the folder's latest answer. Returns the page's path."""
    with claimed(folder, SEARCH):
        journal = stored.open_journal(folder)
        if journal.answer is None:
            raise InputError(
                f"The search in {folder} has no answer yet. Run the command that wrote this folder "
                "to go on."
            )
        findings = Findings.model_validate(journal.answer)
        location = Location(journal.manifest, findings, _engine_of_answer(folder))
        _write_answer(journal, findings, location, folder, with_report=False)
        return _write_report(journal.manifest, findings, folder)


def _engine_of_answer(folder: Path) -> str | None:
    try:
        engine: str | None = json.loads((folder / SEARCH.summary).read_bytes())["engine"]
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return engine


def _write_answer(
    journal: stored.SearchJournal,
    findings: Findings,
    location: Location,
    folder: Path,
    *,
    with_report: bool,
) -> None:
    """Replace all the files that show an answer, so that none is left showing an earlier one."""
    with replacing(folder, SEARCH) as draft:
        journal.write(draft, findings.model_dump(mode="json"))
        write_whole(draft / SEARCH.summary, json.dumps(location.as_dict(), indent=2).encode())
        _write_scenarios(journal.manifest, findings, folder, draft)
        if with_report:
            with drawing_safely(folder):
                _write_report(journal.manifest, findings, draft)


def _write_scenarios(manifest: Manifest, findings: Findings, folder: Path, draft: Path) -> None:
    """The scenario with all candidates and with the chosen ones, and both for a GIS."""
    scenario, chosen = manifest.scenario, findings.steps[-1].hubs
    write_scenario(scenario, draft)
    write_whole(draft / stored.CHOSEN, scenario_toml(with_only(scenario, chosen)).encode())
    roads = {leg[:2]: own for leg, own in zip(scenario.legs, findings.roads, strict=True)}
    spaces, lost = scenario.spaces, lost_without(findings)

    def of_road(origin: str, to: str) -> Properties:
        names = ("trucks_per_episode", "followers_per_episode", "profit_mean")
        return dict(zip(names, roads[origin, to], strict=True))

    def of_hub(name: str) -> Properties:
        loss = lost.get(name)
        low, high = loss.ci95 if loss and loss.ci95 else (None, None)
        return {
            "chosen": name in chosen,
            "kept": name in findings.steps[0].hubs,
            "spaces": spaces.get(name),
            "trucks_per_episode": findings.trucks.get(name),
            "lost_without_mean": loss.mean if loss else None,
            "lost_without_ci_low": low,
            "lost_without_ci_high": high,
        }

    write_geojson(folder, f"search {manifest.id}", scenario, of_road, of_hub, draft=draft)


def _write_report(manifest: Manifest, findings: Findings, folder: Path) -> Path:
    from runners.locating.report import write_report  # which loads Matplotlib

    return write_report(replace(manifest, episodes=len(findings.no_hubs.profits)), findings, folder)
