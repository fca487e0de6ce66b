"""Changes to a scenario by key, as `--set` and `--vary` make them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from corridor.errors import InputError, suggest
from corridor.scenario.fields import Keys
from corridor.scenario.network import Network, SiteSpec
from corridor.scenario.schema import CORRIDOR_KEYS, Scenario
from corridor.scenario.validation import ASSUMED_KEYS, HUB_KEYS, NETWORK_KEYS, validated

_TEXT_KEYS = ("name", "source", "currency", "counted", "platoons_form")
_DEMAND_KEYS = ("trucks_per_hour", "counts", "arrivals", "recorded")
_FILES = ("roads", "flows", "places", "zones", "sites", "counts")  # they may name a file
_SITE_SPACES = re.compile(r"network\.sites\.(.+)\.spaces")
_ALL, _EVERY_HUB = "all", -1  # as a name in a key, and as a hub's index

# The numeric keys that take effect while a network's files are read, and are not stored.
READING_KEYS = (
    "network.mean_trip_km",
    "network.flow_sample",
    "network.snap_km",
    "network.roads.join_m",
)


def parse_settings(pairs: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE strings as a dictionary. A value is TOML, `a,b,c`, bare text, or `none`."""
    settings: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {pair}: write KEY=VALUE, such as leave_probability=0.8.")
        if key.startswith("network.") and not is_of_a_site(key):
            settings[key] = _parse_network_value(key.split(".")[1:], text)
        elif key.startswith("policy."):
            settings[key] = _parse_value(text, is_text=False)
        else:
            settings[key] = _parse_value(text, is_text=key.rpartition(".")[2] in _TEXT_KEYS)
    return settings


def _parse_network_value(keys: list[str], text: str) -> Any:
    """Names of places, files and columns stay as they are typed, even if they look like numbers."""
    is_bare = text[0] not in "\"'[{" and text.lower() != "none"
    if is_bare and keys[0] in ("hubs", "no_through"):
        return [name.strip() for name in text.split(",") if name.strip()]
    if keys[-1] in ("two_way", "simplify", "join_m"):
        return _parse_value(text.lower(), is_text=False)
    return _parse_value(text, is_text=is_bare and keys[0] in _FILES)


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


def is_of_a_site(path: str) -> bool:
    """Whether it is network.sites.SITE.spaces, which can only be set once the sites are read."""
    return _SITE_SPACES.fullmatch(path) is not None


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value!s:.40}" for key, value in settings.items())


def apply(data: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of unvalidated scenario data with the settings in it. None restores the default."""
    changed = dict(data)
    if isinstance(hubs := changed.get("hubs"), list | tuple):
        changed["hubs"] = [dict(hub) if isinstance(hub, Mapping) else hub for hub in hubs]
    # One hub's own value outranks that for all, in whichever order they are given.
    for path, value in sorted(settings.items(), key=lambda pair: f".{_ALL}." not in pair[0]):
        hub, key = locate(changed, path)
        if is_of_a_site(key):
            changed["network"] = _with_site_spaces(changed["network"], key, value)
        elif key.startswith("network."):
            changed["network"] = _network_with(changed["network"], key, value, settings)
        elif key.startswith(("assumed.", "policy.")):
            table_name = key.partition(".")[0]
            changed[table_name] = _table_with(changed.get(table_name, {}), key, value)
        elif hub is None:
            _set(changed, key, value, (key,))
        else:
            for table in changed["hubs"] if hub == _EVERY_HUB else [changed["hubs"][hub]]:
                _set(table, key, value, _DEMAND_KEYS if key in _DEMAND_KEYS else (key,))
    return changed


def _set(table: dict[str, Any], key: str, value: Any, replaced: Iterable[str]) -> None:
    for old in replaced:
        table.pop(old, None)
    if value is not None:
        table[key] = value


def _table_with(table: Any, path: str, value: Any) -> Any:
    """A copy of a table of numbers, with the key set that follows the dot in TABLE.KEY."""
    if not isinstance(table, Mapping | Keys):
        return table  # for validation to refuse
    changed, key = dict(table), path.partition(".")[2]
    _set(changed, key, value, (key,))
    return changed


def _with_site_spaces(network: Any, path: str, value: Any) -> dict[str, Any]:
    """A copy of a network that has been read, with the spaces of one site or of all set."""
    changed, wanted = dict(network), path.removeprefix("network.sites.").removesuffix(".spaces")
    if not (sites := changed["sites"]):
        raise InputError(
            f"{path}: this network has no sites. Add network.sites, or give every hub the same "
            "number with network.spaces."
        )
    names = [site.name for site in sites]
    if wanted not in (*names, _ALL):
        raise InputError(f"{path}: there is no site '{wanted}'. {suggest(wanted, names)}")
    changed["sites"] = tuple(
        validated(SiteSpec, dict(site) | {"spaces": value}, path)
        if site.name == wanted or wanted not in names
        else site
        for site in sites
    )
    return changed


def _network_with(network: Any, path: str, value: Any, settings: Mapping[str, Any]) -> Any:
    """A copy of the network with network.KEY, or a file's option network.KEY.OPTION, set."""
    if not isinstance(network, Mapping | Network):
        return network  # for validation to refuse
    table = changed = dict(network)
    _, key, *option = path.split(".")
    if option:
        file = changed.get(key)
        if not isinstance(file, Mapping | str) and f"network.{key}.file" not in settings:
            raise InputError(
                f"{path} is an option of a file, and this network's {key} come from none. "
                f"Name one with network.{key}.file=NAME.csv."
            )
        options = {"file": file} if isinstance(file, str) else file
        table = changed[key] = dict(options) if isinstance(options, Mapping) else {}
        key = option[0]
    _set(table, key, value, (key,))
    return changed


def locate(data: Mapping[str, Any], path: str) -> tuple[int | None, str]:
    """The hub's index (None at the top level) and the key that KEY or hubs.HUB.KEY names.

    HUB is a hub's name, its number from 1, or "all". A network's keys keep their whole path.
    """
    if path.startswith("policy."):  # Only the class knows which names it takes.
        return None, path
    if path.startswith("assumed."):
        if path.removeprefix("assumed.") not in ASSUMED_KEYS:
            known = [f"assumed.{key}" for key in ASSUMED_KEYS]
            raise InputError(f"Unknown scenario key '{path}'. Hubs can assume {', '.join(known)}.")
        return None, path
    if data.get("network") is not None and path not in Scenario.model_fields.keys() - {"hubs"}:
        return None, _network_key(path)
    if path.startswith("network.") and path.split(".")[1] in NETWORK_KEYS:
        raise InputError(f"{path} is a network's key, and this scenario has no [network].")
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
    if which == _ALL:
        return _EVERY_HUB, key
    raise InputError(
        f"{path}: there is no hub '{which}'. {suggest(which, names)} "
        f"A hub's number, from 1 to {len(names)}, works too, and so does {_ALL}."
    )


def _network_key(path: str) -> str:
    """The path, if it names a key of a network that can be set."""
    if is_of_a_site(path):
        return path
    first, *inner = path.split(".")
    if first in NETWORK_KEYS and (first in _FILES or not inner):
        raise InputError(f"{path} belongs to the network. Write network.{path}.")
    if first != "network" and path.endswith(".spaces"):
        raise InputError(
            f"{path} is a corridor's key, and this is a network. Write network.sites.SITE.spaces, "
            f"with a site's name or {_ALL}, or network.spaces for each hub without its own number."
        )
    if first == "hubs" or (path.rpartition(".")[2] in HUB_KEYS and first != "network"):
        raise InputError(
            f"{path} is a corridor's key, and this is a network. Its lengths are in network.roads, "
            "its demand in network.flows, and network.hubs says where trucks may wait."
        )
    if first != "network" or inner[0] not in NETWORK_KEYS:
        top = [key for key in Scenario.model_fields if key not in CORRIDOR_KEYS]
        known = [*top, *(f"network.{key}" for key in NETWORK_KEYS)]
        meant = inner[0] if first == "network" and inner[0] in top else path
        raise InputError(f"Unknown scenario key '{path}'. {suggest(meant, known)}")
    # A file has options that can be set, but the numbered entries of a list cannot be.
    names_entry = len(inner) > 1 and inner[1].isdecimal()
    depth = 2 if inner[0] in _FILES and not names_entry else 1
    if len(inner) > depth:
        whole = ".".join([first, *inner[:depth]])
        raise InputError(f"{path}: {whole} has no keys that can be set. Set it as a whole.")
    return path
