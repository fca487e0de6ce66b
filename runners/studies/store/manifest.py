"""The manifest: the settings that define a set of results, as `manifest.json` holds them."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, Literal

from corridor.errors import InputError
from corridor.policies.policy import Fingerprint
from corridor.scenario.earlier_networks import has_speed_written_in, merged_places
from corridor.scenario.network import Network
from corridor.scenario.schema import Scenario
from corridor.scenario.settings import READING_KEYS, with_settings
from corridor.scenario.validation import validated
from corridor.version import VERSION
from runners.output.folder_kinds import STUDY

FORMAT = 3  # Format 2 adds networks, and 3 bundles. A folder has the lowest that it needs.
MANIFEST = STUDY.marker
PERFECT_MESSAGES = {"announcing_share": 1, "announcement_loss": 0, "announcement_delay_minutes": 0}

Axes = Mapping[str, tuple[float, ...]]


def grid_of(axes: Axes) -> tuple[dict[str, float], ...]:
    """Every combination of the axes' values. The last axis changes fastest."""
    return tuple(dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


@dataclass(frozen=True)
class Manifest:
    scenario: Scenario  # before the axes apply
    axes: Axes  # none for a run or a comparison, which is a sweep of one cell
    policies: tuple[str, ...]
    seed: int
    episodes: int
    policy_fingerprints: Mapping[str, str] = field(default_factory=dict)  # users' policies only
    reward_fingerprint: str | None = None
    product_version: str = VERSION  # the version that began the folder
    id: str = ""  # ties chunk files to their folder. Given once, by `new_id`
    policy_information: Mapping[str, str] = field(default_factory=dict)  # of users' policies
    has_bundles: bool = False  # whether a file may hold many cells. Given once, with the id
    # Not stored. The user's policies in this run, to compare with a folder's fingerprints.
    own_policies: Mapping[str, Fingerprint] = field(default_factory=dict, compare=False)
    # For each set of values of the `reading_axes` but the first, whose network the scenario has.
    networks: tuple[Network, ...] = ()

    @cached_property
    def cells(self) -> tuple[dict[str, float], ...]:
        """Each cell's values of the varied keys."""
        return grid_of(self.axes)

    @property
    def reading_axes(self) -> Axes:
        """Those that took effect when the network's files were read."""
        return {key: values for key, values in self.axes.items() if key in READING_KEYS}

    @property
    def total_episodes(self) -> int:
        return math.prod(map(len, self.axes.values())) * len(self.policies) * self.episodes

    def ever_sets(self, key: str) -> bool:
        """Whether a top-level key, whose default is 0, is above that in any cell."""
        return any(self.axes.get(key, [getattr(self.scenario, key)]))

    @property
    def imperfect_messages(self) -> dict[str, float]:
        """The keys that make messages worse than perfect, less those that are varied."""
        values = {key: getattr(self.scenario, key) for key in PERFECT_MESSAGES}
        fixed = {key: value for key, value in values.items() if key not in self.axes}
        return {key: value for key, value in fixed.items() if value != PERFECT_MESSAGES[key]}

    def fixed(self, table: Literal["assumed", "policy"]) -> dict[str, float]:
        """What is set in one of these two tables of the scenario, less the keys that are varied."""
        return {
            key: value
            for key, value in dict(getattr(self.scenario, table)).items()
            if value is not None and f"{table}.{key}" not in self.axes
        }

    def cell_scenario(self, cell: int) -> Scenario:
        if not self.axes:
            return self.scenario
        if (scenario := self._latest.get(cell)) is None:
            self._latest.clear()
            settings = {k: v for k, v in self.cells[cell].items() if k not in READING_KEYS}
            scenario = self._latest[cell] = with_settings(self.scenario_as_read(cell), settings)
        return scenario

    def scenario_as_read(self, cell: int) -> Scenario:
        """The scenario with the cell's roads and hubs, before the other axes apply."""
        number = 0
        for key, values in self.reading_axes.items():
            number = number * len(values) + values.index(self.cells[cell][key])
        if number == 0:
            return self.scenario
        return self.scenario.model_copy(update={"network": self.networks[number - 1]})

    @cached_property
    def _latest(self) -> dict[int, Scenario]:
        """A cell's scenario is asked for several times in a row, and is slow to validate."""
        return {}

    def new_id(self) -> str:
        return digest(self._as_dict() | {"episodes": 0})

    def as_json(self) -> bytes:
        data = self._as_dict()
        text = json.dumps(data | {"checksum": digest(data)}, indent=2, ensure_ascii=False)
        return f"{text}\n".encode()

    def _as_dict(self) -> dict[str, Any]:
        lowest_format = 2 if self.scenario.network else 1
        if self.has_bundles:
            lowest_format = 3
        declared = {"policy_information": dict(self.policy_information)}
        scenario = self.scenario.as_dict()
        networks = [_changes(scenario["network"], network) for network in self.networks]
        return {
            "format": lowest_format,
            "product_version": self.product_version,
            "id": self.id,
            "seed": self.seed,
            "episodes": self.episodes,
            "policies": self.policies,
            "policy_fingerprints": dict(self.policy_fingerprints),
            **(declared if self.policy_information else {}),
            "reward_fingerprint": self.reward_fingerprint,
            "axes": [{"key": key, "values": values} for key, values in self.axes.items()],
            "scenario": scenario,
            **({"networks": networks} if networks else {}),
        }


def _changes(first: Mapping[str, Any], network: Network) -> dict[str, Any]:
    """The keys in which a network differs from the first, with None for those that it lacks."""
    own = network.model_dump(mode="json", by_alias=True, exclude_none=True)
    return {key: own.get(key) for key in {**first, **own} if own.get(key) != first.get(key)}


def digest(data: Any) -> str:
    """A hash of the content alone: layout, key order and 1.0 for 1 make no difference."""
    content = json.loads(json.dumps(data), parse_float=_whole_or_float)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _whole_or_float(text: str) -> float:
    return int(value) if (value := float(text)).is_integer() else value


def read_manifest(folder: Path, name: str = MANIFEST) -> Manifest:
    path = folder / name
    damaged = InputError(
        f"{path} is damaged, was edited, or is not from this program. Restore it from a copy, or "
        "start a new folder."
    )
    try:
        data = json.loads(path.read_bytes())
        version = int(data["format"])
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(
            f"{folder} is not a result folder: {cause}. Name one that --out has written."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise damaged from None
    if version > FORMAT:
        raise InputError(
            f"{folder} has format {version}, and platoon-corridor {VERSION} reads formats up to "
            f"{FORMAT}. Upgrade platoon-corridor."
        )
    if data.pop("checksum", None) != digest(data):
        raise damaged
    return Manifest(
        # A key that was added after the folder was written takes its default.
        scenario=validated(Scenario, data["scenario"], str(path)),
        axes={axis["key"]: tuple(axis["values"]) for axis in data["axes"]},
        policies=tuple(data["policies"]),
        seed=data["seed"],
        episodes=data["episodes"],
        policy_fingerprints=data["policy_fingerprints"],
        reward_fingerprint=data["reward_fingerprint"],
        product_version=data["product_version"],
        id=data["id"],
        has_bundles=version >= 3,
        policy_information=data.get("policy_information", {}),
        networks=tuple(
            validated(Network, data["scenario"]["network"] | changes, str(path))
            for changes in data.get("networks", ())
        ),
    )


def differences(stored: Manifest, wanted: Manifest, begun: set[str]) -> Iterator[str]:
    """Why the wanted results cannot go into a folder. `begun` are its policies that have rows."""
    there, here = _settings(stored), _settings(wanted)
    if (old := stored.scenario.network) and (new := wanted.scenario.network):
        if merged := merged_places(old, new):
            yield (
                f"an earlier version merged {len(merged):,} of the places into others, which "
                "changed the lengths of trips. Only the folder's resolved.toml still has those "
                "settings"
            )
            return
        if old.estimated and new.estimated:
            here["network.estimated"] = old.estimated  # It only describes the flows.
            if old.flows != new.flows:
                yield (
                    "the estimated flows are not the same, since the counts, their options or the "
                    "way of estimating have changed. The folder's resolved.toml still has its flows"
                )
                here["network.flows"] = old.flows
        if has_speed_written_in(old, new, stored.scenario.speed_kmh):
            here["network.roads"] = there["network.roads"]
            if "speed_kmh" in stored.axes:
                yield (
                    "an earlier version did not vary speed_kmh on roads that have a time of their "
                    "own for a part. Only the folder's resolved.toml still has those settings"
                )
    for key in there | here:
        if there.get(key) != here.get(key):
            yield _difference(key, there.get(key), here.get(key))
    if there == here and stored.networks != wanted.networks:
        yield f"the files give other networks for {', '.join(stored.reading_axes)}"
    if wanted.episodes < stored.episodes:
        yield f"episodes is {stored.episodes:,} there and can only grow, not be {wanted.episodes:,}"
    for name, own in wanted.own_policies.items():
        if name in begun and (
            objection := own.objection(name, stored.policy_fingerprints.get(name))
        ):
            yield objection
    rewards = stored.reward_fingerprint, wanted.reward_fingerprint
    if rewards[0] != rewards[1] and (there == here or None in rewards):
        yield "the reward function is not the same"


def _settings(manifest: Manifest) -> dict[str, Any]:
    """Everything that must stay the same, under the names by which users set it."""
    settings = {"seed": manifest.seed, "policies": manifest.policies} | dict(manifest.scenario)
    del settings["assumed"], settings["policy"]
    settings |= {f"policy.{name}": value for name, value in manifest.scenario.policy.items()}
    settings |= {f"assumed.{key}": value for key, value in manifest.scenario.assumed}
    settings["hubs"] = tuple(hub.name for hub in manifest.scenario.hubs)
    for number, hub in enumerate(manifest.scenario.hubs, 1):
        settings |= {f"hubs.{number}.{key}": value for key, value in hub if key != "name"}
    settings["network"] = "given" if manifest.scenario.network else None
    settings |= {f"network.{key}": value for key, value in manifest.scenario.network or ()}
    settings["--vary"] = tuple(manifest.axes)
    return settings | {f"--vary {key}": values for key, values in manifest.axes.items()}


def _difference(key: str, there: Any, here: Any) -> str:
    if key.endswith(".recorded"):
        return f"{key.removesuffix('recorded')}arrivals gives other days or times"
    if key in (
        "network.roads",
        "network.flows",
        "network.places",
        "network.zones",
        "network.sites",
    ):
        return f"{key} are not the same"
    if isinstance(there, tuple) and isinstance(here, tuple) and len(there) == len(here) > 8:
        place = next(index for index, value in enumerate(there) if value != here[index])
        key, there, here = f"value {place + 1} of {key}", there[place], here[place]
    return f"{key} is {_shown(there)} there and {_shown(here)} here"


def _shown(value: Any) -> str:
    if value is None or value == ():
        return "not set"
    if not isinstance(value, tuple):
        return repr(value)
    items = [*value[:3], "...", f"{value[-1]} ({len(value)} values)"] if len(value) > 8 else value
    return ",".join(map(str, items))
