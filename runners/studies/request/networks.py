"""Sweeps over the keys that take effect while a network's files are read, such as snap_km.

A folder must open without those files, so the network is read beforehand for each set of values,
and the manifest holds them all.
"""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from corridor.errors import InputError
from corridor.loading import ScenarioSource, load_scenario
from corridor.phrases import listed
from corridor.scenario.network import Network
from corridor.scenario.schema import Scenario
from runners.limits import MAX_NETWORKS
from runners.studies.store.manifest import Axes, grid_of

log = logging.getLogger("corridor")


def load_with_networks(
    source: ScenarioSource, settings: Mapping[str, Any], axes: Axes
) -> tuple[Scenario, tuple[Network, ...]]:
    """The scenario at the first values of these axes, and the network at each further set."""
    if not axes:
        return load_scenario(source, settings), ()
    keys = listed(axes, quote=False)
    if (count := math.prod(map(len, axes.values()))) > MAX_NETWORKS:
        raise InputError(
            f"--vary {keys} would read and store {count:,} networks; the limit is "
            f"{MAX_NETWORKS}. Take fewer values."
        )
    first, *rest = ({**settings, **values} for values in grid_of(axes))
    with _without_repeats() as said:
        scenario = load_scenario(source, first)
        said.is_first = False
        networks = tuple(filter(None, (load_scenario(source, one).network for one in rest)))
    if networks and all(network == scenario.network for network in networks):
        log.warning(
            "Varying %s changes nothing: every value gives the same network. It acts only while "
            "files and coordinates are read, and so not on a resolved scenario.",
            keys,
        )
    return scenario, networks


class _Repeats(logging.Filter):
    """Lets through all that the first reading says, and of the others only new warnings."""

    def __init__(self) -> None:
        super().__init__()
        self.is_first, self._seen = True, set[str]()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self._seen
        self._seen.add(record.getMessage())
        return self.is_first or (is_new and record.levelno >= logging.WARNING)


@contextmanager
def _without_repeats() -> Iterator[_Repeats]:
    log.addFilter(repeats := _Repeats())
    try:
        yield repeats
    finally:
        log.removeFilter(repeats)
