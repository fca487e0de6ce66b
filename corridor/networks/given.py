"""A `[network]` as the user wrote it, checked as far as is possible before any file is opened."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from corridor.errors import InputError
from corridor.inputs.networks.options import ReadingOptions
from corridor.scenario.network import Network
from corridor.scenario.validation import validated

PLACEHOLDER = {"roads": [{"from": "A", "to": "B", "km": 1}]}  # to validate other keys with
_READ_KEYS = ("roads", "flows", "places", "zones", "sites", "counts", "hubs", "no_through")


@dataclass(frozen=True)
class Given:
    keys: Mapping[str, Any]
    folder: Path  # where the paths of its files start
    options: ReadingOptions
    passed_on: Mapping[str, Any]  # the keys that need no reading, such as `day_profile`
    is_for_schedule: bool = False  # if so, the flows or counts must not shape the network

    def has(self, key: str) -> bool:
        return self.keys.get(key) not in (None, [], ())

    def is_list(self, key: str) -> bool:
        """Whether the key holds its entries itself, and names no file."""
        return isinstance(self.keys.get(key), list | tuple)

    @property
    def was_read_before(self) -> bool:
        """Whether these are the lists of a stored network, whose places must stay as they are."""
        return bool(self.keys.get("prepared")) and self.is_list("roads")

    def is_simplified(self, *, is_drawn: bool) -> bool:
        """What `simplify` says. By default it is on for roads drawn as lines, and with sites."""
        if self.keys.get("simplify") is None:
            return is_drawn or self.has("sites")
        return bool(self.keys["simplify"])

    @contextmanager
    def reading(self, key: str) -> Iterator[Any]:
        """Yield the key's value, and name the key in any refusal.

        If the refusal asks for an option of a file, it also shows where options are written.
        """
        value = self.keys[key]
        try:
            yield value
        except InputError as error:
            message = f"network.{key}: {error}"
            if isinstance(value, str) and re.search(r"\w = ", str(error)):
                name = f"NAME{Path(value).suffix[:10]}"
                message += f' Options stand beside the file: {key} = {{ file = "{name}", ... }}.'
            raise InputError(message) from None


def checked(keys: Mapping[str, Any], folder: Path) -> Given:
    of_reading = ReadingOptions.model_fields
    passed_on = {key: value for key, value in keys.items() if key not in (*_READ_KEYS, *of_reading)}
    validated(Network, passed_on | PLACEHOLDER, "network")
    options = {key: keys[key] for key in of_reading if keys.get(key) is not None}
    given = Given(keys, folder, validated(ReadingOptions, options, "network"), passed_on)
    if "roads" not in keys:
        raise InputError(
            'network: roads is missing. Add roads = { file = "roads.csv" }, or a list of '
            "{ from, to, km }."
        )
    _check_demand(given)
    return given


def _check_demand(given: Given) -> None:
    if given.has("counts") and given.has("flows"):
        raise InputError("network: counts stand in place of flows. Keep one of them.")
    if given.has("counts") and not given.options.mean_trip_km:
        raise InputError(
            "network: mean_trip_km is missing. Counts do not show how far trucks go, and the "
            "profits depend on it. Add the mean distance that a truck drives on these roads."
        )
    for key in ("mean_trip_km", "estimator", "flow_sample"):
        if given.has(key) and not given.has("counts"):
            fix = "Remove it, or add those."
            if given.keys.get("estimated"):
                fix = "These flows are estimated already: use the scenario that names the counts."
            raise InputError(f"network: {key} serves only with counts. {fix}")
    if given.options.estimator == "entropy" and given.options.flow_sample:
        raise InputError(
            'network: estimator = "entropy" gives only one set of flows. Remove it to use '
            "flow_sample."
        )


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the subject, such as a file or a key, before the message of any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
