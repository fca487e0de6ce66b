"""Lets a folder go on with the estimator that release 0.3.0 began it with."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from corridor.errors import InputError
from corridor.scenario.network import FEW_COUNTED_PERCENT, Estimation
from corridor.scenario.schema import Scenario
from runners.output.folder_kinds import SEARCH, STUDY
from runners.studies.store.manifest import read_manifest

ENTROPY = {"network.estimator": "entropy"}


def resumes_with_entropy(out: Path | None, scenario: Scenario, settings: Mapping[str, Any]) -> bool:
    """Whether the scenario must be read again with `ENTROPY` to give the flows that `out` has.

    That release used entropy also where few roads are counted, and did not store its name.
    """
    wanted = _estimation(scenario)
    is_chosen = "network.estimator" in settings or (wanted and wanted.flow_sample)
    if out is None or not wanted or wanted.estimator != "gravity" or is_chosen:
        return False
    for kind in (STUDY, SEARCH):
        try:
            stored = _estimation(read_manifest(out, kind.marker).scenario)
        except InputError:  # The folder is new, or it is refused when it is opened for writing.
            continue
        if stored and not stored.estimator and stored.counted_percent <= FEW_COUNTED_PERCENT:
            logging.getLogger("corridor").warning(
                '%s was begun with estimator = "entropy", and goes on with it. With so few counts '
                "that tends to understate the profits. For today's estimate, name another --out.",
                out,
            )
            return True
    return False


def _estimation(scenario: Scenario) -> Estimation | None:
    return scenario.network.estimated if scenario.network else None
