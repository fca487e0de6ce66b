"""The resolved scenario as a file, and the command that repeats a run from it."""

import json
import shlex
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from corridor.scenario.schema import Scenario
from runners.report.blocks import Block, Code, Section
from runners.store.manifest import Manifest

SCENARIO = "resolved.toml"


def scenario_toml(scenario: Scenario, *, with_logs: bool = True) -> str:
    """Every key, with defaults filled in and count files read. It loads as the same scenario."""
    data = scenario.as_dict()
    hubs = data.pop("hubs")
    lines = list(_pairs(data))
    for hub in hubs:
        recorded = hub.pop("recorded", {})
        lines += ["", "[[hubs]]", *_pairs(hub)]
        for purpose, days in recorded.items():
            times = _pairs(days) if with_logs else [f"# The times are in {SCENARIO}."]
            lines += [f"[hubs.recorded.{purpose}]", *times]
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, Any]) -> Iterator[str]:
    """JSON spells these numbers, lists and one-line strings as TOML does."""
    for key, value in table.items():
        text = json.dumps(value, ensure_ascii=False)
        if isinstance(value, list):
            lines = textwrap.wrap(text[1:-1], 96, break_on_hyphens=False)
            text = "\n  ".join(["[", *lines]) + "\n]"
        yield f"{key} = {text}"


def command(manifest: Manifest, sources: Mapping[str, str], with_bound: bool) -> str:
    """`sources` gives users' policies as FILE.py:CLASS, where that is known."""
    policies = ",".join(
        (sources.get(name) or "FILE.py:CLASS") if name in manifest.policy_fingerprints else name
        for name in manifest.policies
    )
    if manifest.axes or with_bound or len(manifest.policies) > 1:
        words = ["sweep" if manifest.axes else "compare", SCENARIO, "--policies", policies]
    else:
        words = ["run", SCENARIO, "--policy", policies]
    words += ["--bound"] * with_bound
    for key, values in manifest.axes.items():
        words += ["--vary", f"{key}={','.join(map(repr, values))}"]
    words += ["--episodes", str(manifest.episodes), "--seed", str(manifest.seed), "--out", "repeat"]
    return shlex.join(["corridor", *words])


def repeat_section(manifest: Manifest, sources: Mapping[str, str], with_bound: bool) -> Section:
    blocks: list[Block] = [
        f"In the result folder, this command gives the same results on any engine. {SCENARIO} is "
        "the scenario with its defaults filled in, its settings applied and its counts read.",
        Code(command(manifest, sources, with_bound)),
    ]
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
    scenario = scenario_toml(manifest.scenario, with_logs=False)
    return Section("Repeat this run", [*blocks, Code(scenario, "The resolved scenario")])
