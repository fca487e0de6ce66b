"""Reads a scenario, and the files that it names, into a `Scenario`."""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from corridor import limits
from corridor.errors import InputError, suggest
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.counts.profile import read_counts
from corridor.inputs.logs.days import LogOptions, split
from corridor.inputs.logs.log import read_log
from corridor.inputs.python_values import plain_settings, plain_table
from corridor.inputs.text import GUESSED_ENCODING, read_text
from corridor.inputs.toml_text import parse_toml
from corridor.networks.given import PLACEHOLDER, about
from corridor.networks.reading import read_network
from corridor.networks.roads.record import NetworkRecord
from corridor.scenario import settings as keyed
from corridor.scenario.schema import CORRIDOR_KEYS, Scenario
from corridor.scenario.validation import hub_label, validated

SHIPPED = Path(__file__).with_name("shipped")

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario

log = logging.getLogger("corridor")


def load_scenario(source: ScenarioSource, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Return the validated `Scenario` from a TOML file, a shipped name or a dictionary.

    `settings` changes keys, as `--set` does. Raises `InputError`, which names the cause, if the
    scenario or one of its files is bad.

    >>> load_scenario("e4", {"demand_scale": 2}).demand_scale
    2.0
    """
    return load_recorded(source, settings, None)


def load_recorded(
    source: ScenarioSource,
    settings: Mapping[str, Any] | None,
    record: NetworkRecord | None,
    *,
    is_for_schedule: bool = False,
) -> Scenario:
    """As `load_scenario`. `record` gets what was understood of a network, even a refused one."""
    settings = plain_settings(settings)
    if isinstance(source, Scenario):
        source = source.as_dict()
    if not isinstance(source, str | os.PathLike):
        data = plain_table(source, "A scenario that is no path or name", "{'hubs': [...]}")
        origin, folder, path = "scenario", Path(), None
    else:
        path = _find(source)
        data = {"name": path.stem} | _parse(path)
        origin, folder = os.fspath(source), Path() if path.parent == SHIPPED else path.parent
    of_sites = {key: value for key, value in settings.items() if keyed.is_of_a_site(key)}
    data = keyed.apply(data, {key: settings[key] for key in settings if key not in of_sites})
    if settings:
        origin += f" with {keyed.describe(settings)}"
    if data.get("network") is None:
        if isinstance(data.get("hubs"), list):
            with about(origin):
                _read_demand(data["hubs"], folder)
    elif key := next((key for key in CORRIDOR_KEYS if key in data), None):
        if path and key not in settings:  # Validation refuses it, and this adds where it stands.
            origin += _line_of(key, path)
    elif isinstance(data["network"], dict):
        # The other keys are checked first, since a network's files may take long to read.
        speed_kmh = validated(Scenario, data | {"network": PLACEHOLDER}, origin).speed_kmh
        with about(origin):
            data["network"] = read_network(
                data["network"], folder, speed_kmh, record, is_for_schedule=is_for_schedule
            )
    scenario = validated(Scenario, data, origin)
    return keyed.with_settings(scenario, of_sites) if of_sites else scenario


def _find(source: str | os.PathLike[str]) -> Path:
    path, shipped = Path(source), sorted(file.stem for file in SHIPPED.glob("*.toml"))
    if os.fspath(source) in shipped and not os.path.isfile(path):
        return SHIPPED / f"{source}.toml"
    if not os.path.exists(path):
        near = shipped + [str(file) for file in path.parent.glob("*.toml")]
        raise InputError(
            f"No scenario file or shipped scenario is named '{path}'. {suggest(str(path), near)}"
        )
    return path


def _parse(path: Path) -> dict[str, Any]:
    text, encoding = read_text(path, max_bytes=limits.MAX_SCENARIO_BYTES)
    data = parse_toml(text, str(path))
    if encoding == GUESSED_ENCODING:
        log.warning("%s is read as %s. If names look wrong, save it as UTF-8.", path, encoding)
    if path.parent == SHIPPED and (base := data.pop("adds_to", None)):
        whole = _parse(SHIPPED / base)
        return whole | data | {"network": whole["network"] | data["network"]}
    return data


def _line_of(key: str, path: Path) -> str:
    text = read_text(path, max_bytes=limits.MAX_SCENARIO_BYTES).text
    found = re.search(rf"^[ \t\[]*{key}\b", text, re.MULTILINE)
    return f", line {len(text[: found.end()].splitlines())}" if found else ""


def _read_demand(hubs: list[Any], folder: Path) -> None:
    """Replace each hub's `counts` or `arrivals` by the data that it names."""
    logs, fit_days = {}, set()
    for index, hub in enumerate(hubs):
        if not isinstance(hub, dict) or not hub.keys() & {"counts", "arrivals"}:
            continue
        with about(label := hub_label(hubs, index)):
            if len(hub.keys() & {"trucks_per_hour", "counts", "arrivals"}) > 1:
                raise InputError("give only one of trucks_per_hour, counts and arrivals.")
            if "counts" in hub:
                counts = validated(CountOptions, hub.pop("counts"), "counts")
                hub["trucks_per_hour"], account = read_counts(counts, folder)
            else:
                arrivals = validated(LogOptions, hub.pop("arrivals"), "arrivals")
                logs[index], account = read_log(arrivals, folder)
                fit_days.add(arrivals.fit_days)
        account.tell(label)
    if logs:
        for index, days in zip(logs, split(list(logs.values()), fit_days), strict=True):
            hubs[index]["recorded"] = days
