"""`corridor check`: validate a scenario and print what follows from it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from corridor.errors import InputError
from runners.commands import options
from runners.output.terminal.process import tell

if TYPE_CHECKING:
    from corridor.model.model import Model
    from corridor.networks.roads.record import NetworkRecord


def check(
    scenario: options.ScenarioArgument,
    settings: options.SetOption = None,
    out: Annotated[
        Path | None, options.option("DIR", "Draw what was read in DIR/check.html, even if refused.")
    ] = None,
) -> None:
    """Validate a scenario and print what follows from it.

    For a corridor that is each hub's benefit per follower, travel steps and joining rates. For a
    network it is the places, roads, trucks a day, mean trip and busiest roads, with what was left
    out, the pieces, the zones and the fit to any counts. Then any warnings.
    """
    from corridor.loading import load_recorded
    from corridor.model.building import build_model
    from corridor.networks.roads.record import NetworkRecord
    from corridor.scenario.settings import parse_settings

    if out:
        from runners.checking.page import CheckPage  # which loads Matplotlib
    page, record = CheckPage(out) if out else None, NetworkRecord()
    with _logged() as messages:
        try:
            model = build_model(load_recorded(scenario, parse_settings(settings or ()), record))
        except InputError as error:
            if page and (record.kept or page.path.exists()):  # An earlier page would mislead.
                page.write(Path(scenario).stem, record, None, messages, error=str(error))
                tell(f"What was read before the error is in {page.path}.")
            raise
    text, warnings = _findings(model, record)
    print(text, end="\n\n", flush=True)
    for warning in warnings:
        tell(warning)
    print("The scenario is valid.", flush=True)
    if page:
        page.write(model.scenario.name, record, model.scenario, messages + warnings, text)
        tell(f"What was read is in {page.path}.")


def _findings(model: "Model", record: "NetworkRecord") -> tuple[str, list[str]]:
    """The text to print, and the warnings."""
    from runners.checking import common, corridors, files_read, networks
    from runners.studies.sentences.advice import lookahead_warnings

    if network := model.scenario.network:
        parts = [
            networks.size(model, network),
            *files_read.parts(record, network),
            networks.busiest_roads(model),
        ]
        warnings = networks.warnings(model, network)
    else:
        parts = [corridors.roads(model), corridors.joining_rates(model)]
        warnings = corridors.warnings(model)
    text = "\n\n".join(filter(None, map("\n".join, (common.summary(model), *parts))))
    return text, [f"Warning: {w}" for w in (*model.warnings, *lookahead_warnings(model), *warnings)]


@contextmanager
def _logged() -> Iterator[list[str]]:
    """A list that gets the readers' notes and warnings, as the terminal shows them."""
    log, messages = logging.getLogger("corridor"), []

    def keep(record: logging.LogRecord) -> bool:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        messages.append(prefix + record.getMessage())
        return True

    log.addFilter(keep)
    try:
        yield messages
    finally:
        log.removeFilter(keep)
