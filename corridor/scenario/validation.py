"""Turns pydantic's errors into one message that says where the fault is and what to do."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from corridor.errors import InputError, suggest
from corridor.scenario.network import Network
from corridor.scenario.schema import CORRIDOR_KEYS, Assumed, HubSpec, Scenario

Schema = TypeVar("Schema", bound=BaseModel)

HUB_KEYS = (*(key for key in HubSpec.model_fields if key != "recorded"), "counts", "arrivals")
ASSUMED_KEYS = tuple(Assumed.model_fields)
_WRITTEN_BY_READING = ("map_places", "prepared", "estimated", "routed_at_kmh")  # only when stored
NETWORK_KEYS = (
    *(key for key in Network.model_fields if key not in _WRITTEN_BY_READING),
    *("counts", "mean_trip_km", "estimator", "flow_sample", "snap_km"),
)

_FILE_KEYS = {"per": "flows", "percent": "counts", "zero": "counts"} | dict.fromkeys(
    ("unit", "two_way", "crs", "layer", "join_m", "speed", "speeds", "minutes"), "roads"
)
_MUST_BE = {
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than_equal": "at most {le:g}",
    "finite_number": "a finite number",
    "float_type": "a number, written with a decimal point and no quotes or unit",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false, without quotes",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "string_too_long": "at most {max_length} characters long",
    "literal_error": "{expected}",
    "tuple_type": "a list (start each hub with [[hubs]], in double brackets)",
    "model_type": "a table of keys and values",
}


def validated(schema: type[Schema], data: Any, origin: str) -> Schema:
    """The data as a `schema`, or an InputError about the first thing to mend."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one go missing, so it is the better thing to report.
        fault = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        problem = _describe(fault, schema, data)
        raise InputError(f"{origin}: {problem}" if origin else problem) from None


def hub_label(hubs: Sequence[Any], index: int) -> str:
    """Such as "hub 2 (Skellefteå)", for hubs that may not be valid."""
    name = hubs[index].get("name") if isinstance(hubs[index], Mapping) else None
    readable = isinstance(name, str) and name and name.isprintable()
    return f"hub {index + 1} ({name})" if readable else f"hub {index + 1}"


def _describe(fault: Mapping[str, Any], schema: type[BaseModel], data: Any) -> str:
    path, kind = list(fault["loc"]), fault["type"]
    place, known = "", tuple(field.alias or key for key, field in schema.model_fields.items())
    if schema is Scenario and len(path) > 1 and path[0] == "hubs":
        place, known = f"{hub_label(data['hubs'], path[1])}: ", HUB_KEYS
        path = path[2:]
    elif schema is Scenario and len(path) > 1 and path[0] == "network":
        place, known, path = "network: ", NETWORK_KEYS, path[1:]
    elif schema is Scenario and len(path) > 1 and path[0] == "assumed":
        place, known, path = "assumed: ", ASSUMED_KEYS, path[1:]
    elif schema is Network:
        known = NETWORK_KEYS
    key = str(path[0]) if path else ""
    if kind == "extra_forbidden":
        return f"{place}unknown key '{path[-1]}'. {_key_hint(str(path[-1]), known)}"
    if kind == "missing":
        hint = "Add at least one [[hubs]] table" if key == "hubs" else "Add it"
        return f"{place}{'.'.join(map(str, path))} is missing. {hint}."
    if kind == "value_error":
        problem = str(fault["ctx"]["error"]).rstrip(".")
    elif kind in _MUST_BE:
        wanted = _MUST_BE[kind].format(**fault.get("ctx", {}))
        problem = f"must be {wanted}, not {fault['input']!r:.60}"
    else:
        problem = f"is not valid: {fault['msg']}"
    return f"{place}{key} {problem}." if key else f"{place}{problem}."


def _key_hint(key: str, known: tuple[str, ...]) -> str:
    if known is ASSUMED_KEYS:
        return f"Hubs can assume {', '.join(known)}. Other keys go above [assumed]."
    if known is HUB_KEYS and key in Scenario.model_fields:
        return "It holds for the whole corridor: move it above the first [[hubs]]."
    if known == NETWORK_KEYS:
        if key in CORRIDOR_KEYS:
            return "It is a corridor's key, and this is a network. Remove it."
        if key in Scenario.model_fields:
            return "It holds for the whole scenario: move it above [network]."
        if key in _FILE_KEYS:
            inside = f'{_FILE_KEYS[key]} = {{ file = "NAME.csv", {key} = ... }}'
            return f"It belongs to a file: write {inside}."
    elif "network" in known and key in NETWORK_KEYS:
        return "It belongs to a network: put it under [network]."
    elif "hubs" in known and key in HUB_KEYS:
        return f"It belongs to a hub: put it under [[hubs]], or set hubs.NAME.{key}."
    return suggest(key, known)
