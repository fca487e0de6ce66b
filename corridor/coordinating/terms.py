"""What two hubs, or a hub and its journal, must have in common to understand each other."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from corridor.phrases import listed, quoted
from corridor.policies.policy import Policy
from corridor.scenario.schema import Scenario

FORMAT = 1  # of the frames between hubs
_ONLY_LABELS = ("name", "source", "currency")  # no decision depends on these keys


def terms_of(scenario: Scenario, policy: Policy, seed: int) -> dict[str, Any]:
    """Each scenario key has a digest of its own, so that a difference can be named."""
    keys = {key: value for key, value in scenario.as_dict().items() if key not in _ONLY_LABELS}
    return {
        "format": FORMAT,
        "policy": policy.name,
        "code": policy.fingerprint.digest if policy.fingerprint else None,
        "seed": seed,
        "scenario": {key: _digest(value) for key, value in keys.items()},
    }


def difference(own: Mapping[str, Any], other: object) -> str | None:
    """How other terms differ, as a clause that begins with "it". None if they do not."""
    if other == own:
        return None
    is_readable = isinstance(other, dict) and other.get("format") == own["format"]
    if not (is_readable and isinstance(other, dict) and isinstance(other.get("scenario"), dict)):
        return "it uses a format that this version of platoon-corridor cannot read"
    if other.get("policy") != own["policy"]:
        return f"it has the policy {quoted(str(other.get('policy')))}, not {quoted(own['policy'])}"
    if other.get("code") != own["code"]:
        return f"it has other code for the policy {quoted(own['policy'])}"
    if other.get("seed") != own["seed"]:
        return f"it has the seed {other.get('seed')!r:.30}, not {own['seed']}"
    mine, theirs = own["scenario"], other["scenario"]
    keys = [key for key in sorted(mine | theirs) if mine.get(key) != theirs.get(key)]
    return f"it has another scenario, which differs in {listed(keys)}" if keys else None


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]
