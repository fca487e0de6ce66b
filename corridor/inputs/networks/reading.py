"""Replaces the files that a `[network]` names by the data that they hold."""

from pathlib import Path
from typing import Any

from corridor.errors import InputError
from corridor.inputs.tables.files import open_table
from corridor.inputs.tables.options import FileOptions

_COLUMNS = {
    "roads": {"from": "from", "to": "to", "length": "km"},
    "flows": {"from": "origin", "to": "destination", "trucks": "trucks"},
    "places": {"name": "name", "lon": "lon", "lat": "lat"},
}
_DAYS = {"hour": 1 / 24, "day": 1, "year": 365}


def read_network(network: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The network with all its data inline, and each road in one direction."""
    network = dict(network)
    for key, usual in _COLUMNS.items():
        if isinstance(given := network.get(key), dict):
            table, _ = open_table(FileOptions(file=given["file"]), folder)
            columns = [table.column(given.get(role, name)) for role, name in usual.items()]
            rows = [[column.cell(row) for column in columns] for row in range(len(table.lines))]
            network[key] = _entries(key, rows, given)
    roads = []
    for road in map(dict, network.get("roads", ())):
        if road.pop("two_way", False):
            roads.append(road | {"from": road["to"], "to": road["from"]})
        roads.append(road)
    return network | {"roads": roads}


def _entries(key: str, rows: list[list[str]], given: dict[str, Any]) -> list[dict[str, Any]]:
    if key == "roads":
        return [{"from": a, "to": b, "km": float(km)} for a, b, km in rows]
    if key == "places":
        return list({a: {"name": a, "lon": float(x), "lat": float(y)} for a, x, y in rows}.values())
    if given.get("per") not in _DAYS:
        raise InputError('network.flows: add per = "hour", "day" or "year".')
    days = _DAYS[given["per"]]
    return [{"from": a, "to": b, "trucks_per_day": float(n) / days} for a, b, n in rows]
