"""A sweep's axes: reading `--vary`, and checking the keys and values."""

import logging
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal, DecimalException
from itertools import islice
from numbers import Integral, Real
from typing import Any

from corridor.errors import InputError
from corridor.scenario.schema import HubSpec, Scenario
from corridor.scenario.settings import READING_KEYS, is_of_a_site, locate, with_settings
from runners.limits import MAX_CELLS
from runners.studies.store.manifest import Axes

_NOT_NUMERIC = (
    *("name", "source", "currency", "counted", "platoons_form"),
    *("assumed", "policy", "hubs", "counts", "arrivals"),
)
_OF_NETWORK = ("network.spaces", *READING_KEYS)
_FORMS = "write KEY=a,b,c or KEY=START:STOP:STEP, such as leave_probability=0:1:0.25"


def parse_axes(pairs: Iterable[str]) -> dict[str, str]:
    """The text of each `--vary KEY=VALUES`, by key."""
    axes = {}
    for pair in pairs:
        key, equals, values = (part.strip() for part in pair.rpartition("="))
        if not (key and equals and values):
            raise InputError(f"--vary {pair}: {_FORMS}.")
        if key in axes:
            raise InputError(f"--vary names {key} twice. Give all its values at once: {key}=a,b,c.")
        axes[key] = values
    return axes


def reading_axes(vary: Mapping[str, Iterable[float] | str]) -> Axes:
    """The axes whose values are needed before the scenario can be loaded."""
    return {key: _values(key, values) for key, values in vary.items() if key in READING_KEYS}


def checked_axes(
    vary: Mapping[str, Iterable[float] | str], scenario: Scenario, settings: Mapping[str, Any]
) -> Axes:
    """Axes of distinct numbers, over distinct numeric keys that `settings` does not fix."""
    data = {"hubs": [{"name": hub.name} for hub in scenario.hubs], "network": scenario.network}
    axes, taken = {}, {}
    for key in settings:
        with suppress(InputError):  # its hub may have been renamed by another setting
            taken[locate(data, key)] = f"--set {key}"
    for key, values in vary.items():
        hub, name = place = locate(data, key)
        if name.partition(".")[0] == "network" and not (name in _OF_NETWORK or is_of_a_site(name)):
            raise InputError(
                f"--vary {key}: only keys that hold a number can be varied. A network's are "
                f"network.sites.SITE.spaces (with a name or all), {', '.join(_OF_NETWORK)}. Vary "
                f"demand_scale for more or fewer trucks, or run once for each --set {key}=VALUE."
            )
        if name in _NOT_NUMERIC:
            raise InputError(f"--vary {key}: only keys that hold a number can be varied.")
        if place in taken:
            raise InputError(f"--vary {key} and {taken[place]} name the same key. Drop one.")
        taken[place] = f"--vary {key}"
        axes[key] = _values(key, values)
        if hub is None and (reason := _why_idle(name, scenario)):
            logging.getLogger("corridor").warning(
                "Varying %s changes nothing, because %s.", key, reason
            )
    if (cells := math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise InputError(
            f"--vary gives {cells:,} cells; the limit is {MAX_CELLS:,}. Take fewer values or keys."
        )
    return axes


def _why_idle(key: str, scenario: Scenario) -> str:
    """Why a key that belongs to no hub of a corridor has no effect, or "" if it has one."""
    if not scenario.network:
        has_own = key in HubSpec.model_fields and all(
            getattr(hub, key) is not None for hub in scenario.hubs
        )
        return "every hub has a value of its own" if has_own else ""
    if key != "network.spaces" and not is_of_a_site(key):
        return ""
    if with_settings(scenario, {key: 0}).spaces != with_settings(scenario, {key: 1}).spaces:
        return ""
    if key == "network.spaces":
        return "every hub has spaces of its own. Vary network.sites.all.spaces"
    return "that site is not among network.hubs, or shares its spot with a site without a limit"


def _values(key: str, given: Iterable[float] | str) -> tuple[float, ...]:
    if isinstance(given, str):
        given = _parse_values(f"--vary {key}={given}", given)
    if not isinstance(given, Iterable):
        raise InputError(f"--vary {key}: give a list of numbers, not {given!r}.")
    values: dict[float, None] = {}
    for value in islice(given, MAX_CELLS + 1):
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < math.inf:
            raise InputError(f"--vary {key}: {value!r} is not a finite number.")
        if value in values:
            raise InputError(f"--vary {key}: {value} comes twice. Give each value once.")
        values[int(value) if isinstance(value, Integral) else float(value)] = None
    if not 0 < len(values) <= MAX_CELLS:
        raise InputError(f"--vary {key}: give at least one value; the limit is {MAX_CELLS:,}.")
    return tuple(values)


def _parse_values(place: str, text: str) -> Iterable[float]:
    """In decimal arithmetic, so that 0:0.3:0.1 ends at exactly 0.3."""
    for item in text.split(","):
        parts = [_number(place, part) for part in item.split(":")]
        if len(parts) not in (1, 3):
            raise InputError(f"{place}: {_FORMS}.")
        start, stop, step = parts if len(parts) == 3 else (parts[0], parts[0], Decimal(1))
        if not float(step) or (stop - start) * step < 0:
            raise InputError(f"{place}: steps of {step} never lead from {start} to {stop}.")
        if (stop - start) / step >= MAX_CELLS:
            raise InputError(
                f"{place} exceeds the limit of {MAX_CELLS:,} cells. Take a longer step."
            )
        is_whole = not any(mark in item.lower() for mark in ".e")
        for index in range(int((stop - start) / step) + 1):
            value = start + index * step
            yield int(value) if is_whole else float(value)


def _number(place: str, text: str) -> Decimal:
    try:
        if math.isfinite(number := Decimal(text)):
            return number
    except (DecimalException, ValueError):
        pass
    raise InputError(f"{place}: '{text.strip()}' is not a finite number; {_FORMS}.")
