"""Changes to a scenario by key, as `--set` and `--vary` make them."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from corridor.errors import InputError, suggest
from corridor.scenario.schema import CORRIDOR_KEYS, Scenario
from corridor.scenario.validation import HUB_KEYS, validated

_TEXT_KEYS = ("name", "source", "currency", "counted")
_DEMAND_KEYS = ("trucks_per_hour", "counts", "arrivals", "recorded")


def parse_settings(pairs: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE strings as a dictionary. A value is TOML, `a,b,c`, bare text, or `none`."""
    settings = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {pair}: write KEY=VALUE, such as leave_probability=0.8.")
        settings[key] = _parse_value(text, is_text=key.rpartition(".")[2] in _TEXT_KEYS)
    return settings


def _parse_value(text: str, *, is_text: bool) -> Any:
    if is_text and text[0] not in "\"'":
        return text
    if text.lower() == "none":
        return None
    for toml in (text, f"[{text}]"):
        try:
            return tomllib.loads(f"value = {toml}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    try:
        return float(text)  # TOML has no ".5"
    except ValueError:
        return text


def with_settings(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """The scenario with these keys changed, validated afresh."""
    data = dict(scenario) | {"hubs": [dict(hub) for hub in scenario.hubs]}
    if scenario.network:
        data = {key: value for key, value in data.items() if key not in CORRIDOR_KEYS}
    return validated(Scenario, apply(data, settings), describe(settings))


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value!s:.40}" for key, value in settings.items())


def apply(data: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of unvalidated scenario data with the settings in it. None restores the default."""
    changed = dict(data)
    if isinstance(hubs := changed.get("hubs"), list | tuple):
        changed["hubs"] = [dict(hub) if isinstance(hub, Mapping) else hub for hub in hubs]
    for path, value in settings.items():
        hub, key = locate(changed, path)
        table = changed if hub is None else changed["hubs"][hub]
        for replaced in _DEMAND_KEYS if hub is not None and key in _DEMAND_KEYS else (key,):
            table.pop(replaced, None)
        if value is not None:
            table[key] = value
    return changed


def locate(data: Mapping[str, Any], path: str) -> tuple[int | None, str]:
    """The hub's index (None at the top level) and the key that KEY or hubs.HUB.KEY names.

    HUB is a hub's name, or its number counted from 1.
    """
    which, dot, key = path.removeprefix("hubs.").rpartition(".")
    if not dot:
        if key in HUB_KEYS and key not in Scenario.model_fields:
            raise InputError(f"{key} belongs to a hub. Write hubs.HUB.{key}, as in hubs.1.{key}.")
        if key not in Scenario.model_fields:
            raise InputError(f"Unknown scenario key '{key}'. {suggest(key, Scenario.model_fields)}")
        return None, key
    hubs = data.get("hubs")
    if not isinstance(hubs, list | tuple) or not all(isinstance(hub, Mapping) for hub in hubs):
        raise InputError(f"{path}: the scenario has no [[hubs]] tables.")
    if key not in HUB_KEYS:
        raise InputError(f"{path}: a hub has no key '{key}'. {suggest(key, HUB_KEYS)}")
    names = [str(hub.get("name")) for hub in hubs]
    if which in names:
        return names.index(which), key
    if which.isdecimal() and 1 <= int(which) <= len(names):
        return int(which) - 1, key
    raise InputError(
        f"{path}: there is no hub '{which}'. {suggest(which, names)} "
        f"A hub's number, from 1 to {len(names)}, works too."
    )
