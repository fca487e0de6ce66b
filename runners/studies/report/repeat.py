"""The resolved scenario as a file, and the command that repeats a run from it."""

import json
import shlex
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

from corridor.scenario.schema import Scenario
from runners.output.files import write_whole
from runners.output.pages.blocks import Block, Code, Section
from runners.studies.store.manifest import Manifest

SCENARIO = "resolved.toml"
MOST_ON_PAGE = 40  # entries of one of a network's lists
MOST_LISTED = 12  # values of an axis


def write_scenario(scenario: Scenario, folder: Path) -> None:
    write_whole(folder / SCENARIO, scenario_toml(scenario).encode())


def scenario_toml(scenario: Scenario, *, in_full: bool = True) -> str:
    """Every key, with defaults filled in and count files read. It loads as the same scenario.

    Unless `in_full`, a log's times, roads' lines and long lists are left out, as on the page.
    """
    data = scenario.as_dict()
    hubs, network = data.pop("hubs", []), data.pop("network", {})
    lines = list(_pairs(data))
    for hub in hubs:
        recorded = hub.pop("recorded", {})
        lines += ["", "[[hubs]]", *_pairs(hub)]
        for purpose, days in recorded.items():
            times = _pairs(days) if in_full else [f"# The times are in {SCENARIO}."]
            lines += [f"[hubs.recorded.{purpose}]", *times]
    if network:
        lines += ["", "[network]"]
    if not in_full and (drawn := [road for road in network.get("roads", ()) if "line" in road]):
        for road in drawn:
            del road["line"]
        lines.append(f"# The roads' lines are in {SCENARIO}.")
    for key, entries in network.items():
        if in_full or not isinstance(entries, list) or len(entries) <= MOST_ON_PAGE:
            lines += _pairs({key: entries})
        else:
            lines.append(f"# {key} has {len(entries):,} entries, which are in {SCENARIO}.")
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, Any]) -> Iterator[str]:
    return (f"{key} = {_value(value)}" for key, value in table.items())


def _value(value: Any) -> str:
    """JSON spells numbers and one-line strings as TOML does."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if not isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    if any(isinstance(entry, str | dict) for entry in value):
        lines = [f"{_value(entry)}," for entry in value]
    else:
        lines = textwrap.wrap(json.dumps(value)[1:-1], 96, break_on_hyphens=False)
    return "\n  ".join(["[", *lines]) + "\n]"


def command(manifest: Manifest, sources: Mapping[str, str], with_bound: bool) -> str:
    """`sources` gives users' policies as FILE.py:CLASS, where that is known."""
    policies = ",".join(
        (sources.get(name) or "FILE.py:CLASS") if name in manifest.policy_fingerprints else name
        for name in manifest.policies
    )
    if manifest.axes or with_bound or len(manifest.policies) > 1:
        scenario = "SCENARIO" if manifest.reading_axes else SCENARIO
        words = ["sweep" if manifest.axes else "compare", scenario, "--policies", policies]
    else:
        words = ["run", SCENARIO, "--policy", policies]
    if with_bound:
        words.append("--bound")
    words += vary_options(manifest)
    words += ["--episodes", str(manifest.episodes), "--seed", str(manifest.seed), "--out", "repeat"]
    return shlex.join(["corridor", *words])


def vary_options(manifest: Manifest) -> list[str]:
    """The words of a command line that give the manifest's axes."""
    words = []
    for key, values in manifest.axes.items():
        words += ["--vary", f"{key}={_spelt(values)}"]
    return words


def _spelt(values: Sequence[float]) -> str:
    """Values for `--vary`. Many even steps become a range, as a list may not fit a command line."""
    steps = {Decimal(repr(after)) - Decimal(repr(before)) for before, after in pairwise(values)}
    is_one_type = len(set(map(type, values))) == 1  # a range gives all ints or all floats
    if len(values) > MOST_LISTED and len(steps) == 1 and is_one_type:
        return f"{values[0]!r}:{values[-1]!r}:{steps.pop()}"
    return ",".join(map(repr, values))


def repeat_section(manifest: Manifest, sources: Mapping[str, str], with_bound: bool) -> Section:
    blocks: list[Block] = [
        f"In the result folder, this command gives the same results on any engine. {SCENARIO} is "
        "the scenario with its defaults filled in, its settings applied and its files read.",
        Code(command(manifest, sources, with_bound)),
    ]
    if manifest.reading_axes:
        blocks[0] = (
            "This command gives the same results on any engine. SCENARIO is your own file, with "
            f"any --set that you gave it: {SCENARIO} has its files read already, at the first "
            f"value of {' and '.join(manifest.reading_axes)}."
        )
    if manifest.policy_fingerprints:
        blocks.append(
            f"The folder does not hold the code of {', '.join(manifest.policy_fingerprints)}. Copy "
            "each policy's file there, or give its path."
        )
    if manifest.reward_fingerprint:
        blocks.append(
            "These results used a reward function, which the folder does not hold and a command "
            "cannot take. To repeat them, pass it as reward= in Python, with these settings."
        )
    scenario = scenario_toml(manifest.scenario, in_full=False)
    return Section("Repeat this run", [*blocks, Code(scenario, "The resolved scenario")])
