"""From a command's arguments to a study, and from its results to what is printed."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from runners.terminal.process import tell
from runners.text import print_json

if TYPE_CHECKING:
    from runners.results import Results
    from runners.study.study import Study


def prepared(
    scenario: str, policies: list[str] | None, settings: list[str] | None, **rest: Any
) -> "Study":
    from corridor.scenario.settings import parse_settings
    from runners.study.preparing import prepare

    names = None if policies is None else ",".join(policies)
    return prepare(scenario, names, settings=parse_settings(settings or ()), **rest)


def show(results: "Results", as_json: bool, out: Path | None) -> None:
    if as_json:
        print_json(results.as_dict())
    else:
        print(results, flush=True)
    if out is not None:
        from runners.execution.runner import report_wanted
        from runners.store.folder import ROAD_SUMMARY, SUMMARY

        roads = f" {ROAD_SUMMARY} has every road." * bool(results.scenario.network)
        files = f"{'report.html and ' * report_wanted()}{SUMMARY}"
        tell(f"The results are in {out}: see {files}.{roads}")
