"""What a user asks of `locate`, checked before any work. It imports neither Numba nor Ray."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from corridor.errors import InputError, suggest
from corridor.loading import ScenarioSource, load_scenario
from corridor.locating.candidates import Hubs, candidate_names
from corridor.model.rewards import RewardFunction
from corridor.own_policies.finding import PolicySource
from corridor.phrases import counted, listed, quoted
from corridor.scenario.schema import Scenario
from runners.limits import MAX_CANDIDATES, MAX_LOCATING_CELLS, MAX_LOCATING_DAYS, whole_number
from runners.studies.request.preparing import prepare
from runners.studies.request.study import Study
from runners.studies.store.manifest import Manifest


class Request(NamedTuple):
    study: Study  # of one policy, with all candidates open
    candidates: Hubs
    wanted: int  # the number of hubs, the kept ones included
    kept: Hubs
    hub_cost: float | None  # a day
    search_days: int | None  # None: by the scenario's size
    adds_simplify: bool  # the scenario as it was given lacks it


def checked_request(
    source: ScenarioSource,
    count: int,
    *,
    keep: Iterable[str | int] | str | None,
    hub_cost: float | None,
    policy: PolicySource,
    search_days: int | None,
    episodes: int,
    seed: int,
    settings: Mapping[str, Any] | None,
    vary: Mapping[str, Iterable[float] | str] | None = None,
    reward: RewardFunction | None = None,
    out: Path | None = None,
) -> Request:
    count = whole_number("--hubs", count, 1, MAX_CANDIDATES)
    episodes = whole_number("--episodes", episodes, 1, MAX_LOCATING_DAYS)
    if search_days is not None:
        search_days = whole_number("--search-days", search_days, 1, MAX_LOCATING_DAYS)
    cost = None if hub_cost is None else _cost(hub_cost)
    study = prepare(
        source,
        [policy],
        episodes=episodes,
        seed=seed,
        settings=settings,
        vary=vary,
        reward=reward,
        out=out,
    )
    _check_axes(study.manifest)
    if len(study.policies) > 1:
        raise InputError("--policy takes one policy, such as cooperative.")
    if study.policies[0].name == "immediate":
        raise InputError(
            "Under immediate nobody waits, so all choices of hubs earn the same. Take another "
            "--policy, such as cooperative."
        )
    scenario = study.manifest.scenario
    candidates = _candidates(study.manifest)
    _check_count(scenario, len(candidates), count)
    kept = _kept(scenario, keep)
    if lacking := [hub for hub in kept if hub not in candidates]:
        raise InputError(
            f"--keep names {listed(lacking)}, which some settings of --vary leave out. Drop those "
            "settings, or keep other hubs."
        )
    if len(kept) > count:
        raise InputError(
            f"--keep names {len(kept)} hubs, but --hubs is {count}, and it includes those that are "
            f"kept. For {count} more, give --hubs {len(kept) + count}."
        )
    if adds_simplify := bool(scenario.network and scenario.network.simplify is None):
        study = replace(study, manifest=_with_simplified_networks(study.manifest))
    return Request(
        study=study,
        candidates=candidates,
        wanted=count,
        kept=kept,
        hub_cost=cost,
        search_days=search_days,
        adds_simplify=adds_simplify,
    )


def _check_axes(manifest: Manifest) -> None:
    if len(manifest.cells) > MAX_LOCATING_CELLS:
        raise InputError(
            f"--vary gives {len(manifest.cells):,} settings, and each needs a search of its own. "
            f"The limit is {MAX_LOCATING_CELLS}: take fewer values or keys."
        )
    if "hours" in manifest.axes:
        raise InputError(
            "--vary hours: profits from episodes of different lengths cannot be averaged. Run "
            "once for each --set hours=VALUE."
        )


def _candidates(manifest: Manifest) -> Hubs:
    """The hubs that every cell has. A smaller snap_km, for example, leaves some sites out."""
    by_cell = [candidate_names(manifest.cell_scenario(cell)) for cell in range(len(manifest.cells))]
    everywhere = set(by_cell[0]).intersection(*by_cell)
    if left_out := sorted(set().union(*by_cell) - everywhere):
        logging.getLogger("corridor").warning(
            "These are hubs under only some settings of --vary, and so are no candidates: %s.",
            listed(left_out),
        )
    return tuple(name for name in by_cell[0] if name in everywhere)


def _cost(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1e15:
        is_huge = isinstance(value, Real) and math.isfinite(value) and float(value) > 0
        raise InputError(
            f"--hub-cost is what one hub costs a day, and must be a number from 0 "
            f"{'to 1e15' if is_huge else 'up'}, not {value!r:.40}."
        )
    return float(value)


def _check_count(scenario: Scenario, found: int, count: int) -> None:
    source = "network.hubs or network.sites" if scenario.network else "[[hubs]]"
    if count > found:
        raise InputError(
            f"--hubs is {count:,}, but the scenario has only {counted(found, 'candidate')}. The "
            f"candidates are its hubs: ask for fewer, or add some under {source}."
        )
    if found > MAX_CANDIDATES:
        raise InputError(
            f"The scenario has {found:,} hubs, and each is a candidate. The limit is "
            f"{MAX_CANDIDATES:,}: name the possible ones under {source}."
        )


def _kept(scenario: Scenario, keep: Any) -> Hubs:
    """Text is a name, or else names between commas. A site stands for its hub."""
    names, network = candidate_names(scenario), scenario.network
    sites = network.site_hubs if network else {}
    hubs = {site: hub for site, hub in sites.items() if hub in names} | {n: n for n in names}
    if keep is None:
        return ()
    is_list = isinstance(keep, Iterable) and not isinstance(keep, str)
    wanted: list[str] = []
    for one in keep if is_list else [keep]:
        if isinstance(one, bool) or not isinstance(one, str | Integral):
            raise InputError(f"--keep takes the names of hubs, not {one!r:.60}.")
        parts = [str(one)] if str(one) in hubs else map(str.strip, str(one).split(","))
        wanted += filter(None, parts)
    for name in wanted:
        if name in hubs:
            continue
        if network and (name in network.place_names or name in sites):
            raise InputError(
                f"--keep names {quoted(name)}, which is not among the scenario's hubs, and so no "
                f"candidate. Add it to network.{'sites' if network.hubs is None else 'hubs'}."
            )
        raise InputError(f"--keep names {quoted(name)}, which is no hub. {suggest(name, hubs)}")
    return tuple(name for name in names if name in {hubs[one] for one in wanted})


def _with_simplified_networks(manifest: Manifest) -> Manifest:
    scenario, networks = manifest.scenario, []
    for network in manifest.networks:
        simplified = _simplified(scenario.model_copy(update={"network": network}))
        assert simplified.network
        networks.append(simplified.network)
    return replace(manifest, scenario=_simplified(scenario), networks=tuple(networks))


def _simplified(scenario: Scenario) -> Scenario:
    """The same candidates under `simplify`.

    Otherwise a hub would plan only for its first road, and its worth would depend on where the
    closed candidates and other places happen to cut the way.
    """
    assert scenario.network
    if scenario.network.hubs is None:  # Every place is a candidate, so no chain can be joined.
        network = scenario.network.model_copy(update={"simplify": True, "prepared": True})
        return scenario.model_copy(update={"network": network})

    return load_scenario(scenario, {"network.simplify": True})
