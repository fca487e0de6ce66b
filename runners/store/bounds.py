"""`bound.json`: the hindsight bound of a folder's first episodes, as far as it was solved."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path

from runners.store.files import write_whole
from runners.store.manifest import Manifest, digest

BOUND = "bound.json"


def write_bounds(folder: Path, manifest: Manifest, profits: Sequence[float]) -> None:
    data = {"episode_profits": profits, "checksum": digest([manifest.id, profits])}
    write_whole(folder / BOUND, json.dumps(data).encode())


def read_bounds(folder: Path, manifest: Manifest) -> list[float]:
    try:
        data = json.loads((folder / BOUND).read_bytes())
        if data["checksum"] == digest([manifest.id, data["episode_profits"]]):
            return list(data["episode_profits"][: manifest.episodes])
    except FileNotFoundError:
        return []
    except (OSError, ValueError, TypeError, KeyError):
        pass
    logging.getLogger("corridor").warning(
        "%s is damaged or from other results, and is left out. --bound solves it again.",
        folder / BOUND,
    )
    return []
