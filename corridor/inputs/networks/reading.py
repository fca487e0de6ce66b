"""From a `[network]` as users write it, with files or lists, to the `Network` that is stored."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from corridor import limits
from corridor.errors import InputError
from corridor.inputs.networks import tntp
from corridor.inputs.networks.flows import Zones, read_flows, routed_flows
from corridor.inputs.networks.geography import wrong_scale
from corridor.inputs.networks.names import PlaceNames
from corridor.inputs.networks.options import FlowFile, NetworkFile, PlaceFile, RoadEntry, RoadFile
from corridor.inputs.networks.pairs import Pairs
from corridor.inputs.networks.places import Positions, placed, read_places, read_zones
from corridor.inputs.networks.roads import read_roads, usable_roads
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.table import Column, Table
from corridor.inputs.text import GUESSED_ENCODING
from corridor.phrases import counted
from corridor.scenario.fields import Keys
from corridor.scenario.network import FlowSpec, Network, PlaceSpec, RoadSpec, place_order
from corridor.scenario.validation import validated

Options = TypeVar("Options", bound=NetworkFile)
Entry = TypeVar("Entry", bound=Keys)

_STORED_BYTES_PER_ENTRY = 100  # at most, beside its names
_PLACEHOLDER_ROADS = [{"from": "A", "to": "B", "km": 1}]

log = logging.getLogger("corridor")


def read_network(given: Mapping[str, Any], folder: Path) -> Network:
    """The same roads and flows give the same network, whatever their form and order."""
    read = {"roads", "flows", "places", "hubs", "no_through"}
    rest = {key: value for key, value in given.items() if key not in read}
    validated(Network, rest | {"roads": _PLACEHOLDER_ROADS}, "network")  # before any file is read
    if "roads" not in given:
        raise InputError(
            'network: roads is missing. Add roads = { file = "roads.csv" }, or a list of '
            "{ from, to, km }."
        )
    with _about_file("roads", given["roads"]):
        roads, table = _roads(given["roads"], folder)
    data: dict[str, Any] = rest | {"roads": roads}
    places = PlaceNames(validated(Network, data, "network").place_names)
    if table and "no_through" not in given and (closed := tntp.no_through(table, places.names)):
        data["no_through"] = closed
        below = counted(len(closed), "place")
        log.info("roads: No route passes through the %s below FIRST THRU NODE.", below)
    for key in ("hubs", "no_through"):
        if given.get(key) is not None:
            with about(f"network.{key}"):
                data[key] = _named(given[key], places)
    zones: Zones = {}
    if given.get("places") not in (None, [], ()):
        with _about_file("places", given["places"]):
            data["places"], zones = _places(given["places"], folder, places)
    bare = validated(Network, data, "network")
    if warning := wrong_scale(bare):
        log.warning("%s", warning)
    if given.get("flows") not in (None, [], ()):
        with _about_file("flows", given["flows"]):
            data["flows"] = _flows(given["flows"], folder, bare, zones)
    _check_storable(data)
    return validated(Network, data, "network")


def _roads(given: Any, folder: Path) -> tuple[list[dict[str, Any]], Table | None]:
    table = None
    if isinstance(given, list | tuple):
        entries, account = _entries(RoadEntry, given)
        roads = _pairs(entries, [road.km for road in entries])
        two_way = np.array([road.two_way for road in entries])
    else:
        options = _options(RoadFile, given)
        table = open_table(options, folder, tntp.read_net)
        account = table.account
        roads, two_way = read_roads(table, options, folder)
        names = "".join((*roads.origin.values, *roads.to.values))
        if table.description.startswith(GUESSED_ENCODING) and not (
            options.encoding or names.isascii()
        ):
            mend = f"save it as UTF-8, or add one such as {options.spell('encoding', 'cp1250')}"
            account.warn(f"The file names no encoding. If places look wrong, {mend}.")
    usable = usable_roads(roads, two_way, account)
    account.tell("roads")
    return usable, table


def _flows(given: Any, folder: Path, network: Network, zones: Zones) -> list[dict[str, Any]]:
    if isinstance(given, list | tuple):
        entries, account = _entries(FlowSpec, given)
        flows = _pairs(entries, [flow.trucks_per_day for flow in entries])
    else:
        options = _options(FlowFile, given)
        table = open_table(options, folder, tntp.read_trips)
        account = table.account
        flows = read_flows(table, options, PlaceNames(network.place_names), zones)
    routed = routed_flows(flows, network, account)
    account.tell("flows")
    return routed


def _places(given: Any, folder: Path, places: PlaceNames) -> tuple[list[dict[str, Any]], Zones]:
    zones: Zones = {}
    if isinstance(given, list | tuple):
        entries, account = _entries(PlaceSpec, given)
        positions = Positions(
            Column.of("name", (place.name for place in entries)),
            np.array([(place.lon, place.lat) for place in entries]),
            np.arange(len(entries)) + 1,
        )
    else:
        options = _options(PlaceFile, given)
        table = open_table(options, folder)
        account = table.account
        positions = read_places(table, options, places)
        zones = read_zones(table, options, places)
    found = placed(positions, places, account)
    account.tell("places")
    return found, zones


def _named(given: Any, places: PlaceNames) -> list[str]:
    found = set()
    for name in given if isinstance(given, list | tuple) else [given]:
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise InputError(
                f'{name!r:.60} is no name. Write a list, such as ["{places.names[0]}"].'
            )
        if (place := places.find(str(name))) is None:
            raise InputError(places.unknown(str(name)))
        found.add(place)
    return sorted(found, key=place_order)


def _options(kind: type[Options], given: Any) -> Options:
    if not isinstance(given, str | Mapping):
        raise InputError(f'write a list, or {{ file = "NAME.csv" }}, not {given!r:.60}.')
    return validated(kind, {"file": given} if isinstance(given, str) else given, "")


def _entries(kind: type[Entry], given: Iterable[Any]) -> tuple[list[Entry], Account]:
    entries = [validated(kind, entry, f"entry {at}") for at, entry in enumerate(given, 1)]
    return entries, Account("", row_word="entry")


def _pairs(entries: Iterable[RoadSpec | FlowSpec], amounts: list[float]) -> Pairs:
    origin = Column.of("from", (entry.origin for entry in entries))
    to = Column.of("to", (entry.to for entry in entries))
    return Pairs(origin, to, np.array(amounts), np.arange(len(amounts)) + 1)


def _check_storable(data: Mapping[str, Any]) -> None:
    """Results hold the network as a scenario file, which must load again."""
    entries = [*data["roads"], *data.get("flows", ())]
    names = "".join(entry["from"] + entry["to"] for entry in entries)
    size = len(names.encode()) + names.count('"') + names.count("\\")
    if size + _STORED_BYTES_PER_ENTRY * len(entries) > 0.9 * limits.MAX_SCENARIO_BYTES:
        raise InputError(
            f"network: with its results it would be stored in a file past the limit of "
            f"{limits.MAX_SCENARIO_BYTES / 1e6:g} MB. Give the places shorter names."
        )


@contextmanager
def _about_file(key: str, given: Any) -> Iterator[None]:
    """Name the key in any refusal. If that asks for an option, show where options are written."""
    try:
        yield
    except InputError as error:
        mend = ""
        if isinstance(given, str) and re.search(r"\w = ", str(error)):
            mend = f' Options stand beside the file: {key} = {{ file = "NAME.csv", ... }}.'
        raise InputError(f"network.{key}: {error}{mend}") from None


@contextmanager
def about(place: str) -> Iterator[None]:
    """Put a place before the message of any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
