"""The four studies of `corridor reproduce`. Each is an ordinary result folder inside --out."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from corridor.errors import InputError
from corridor.loading import SHIPPED
from runners.engines import EngineChoice
from runners.output.files import make_folder
from runners.output.folder_kinds import REPRODUCTION, refuse_other_work
from runners.output.folders import claimed
from runners.studies.execution.runner import Runner
from runners.studies.request.preparing import prepare
from runners.studies.results import Results, open_results
from runners.studies.store.folder import resumable
from runners.studies.store.manifest import MANIFEST

SCENARIO = SHIPPED / "e4.toml"  # by its path, since a user's file may be named e4
POLICIES = ("single-hub", "two-hub", "distributed", "centralized")
VARIED = {
    "hourly": {},
    "leave-probability": {"leave_probability": "0:1:0.1"},
    "travel-time": {"travel_time_sd_minutes": "0:10:2"},
    "demand": {"demand_scale": "0.25,0.5,1,2,4,8"},
}
CLAIMS = "claims.csv"


class Reproduction(NamedTuple):
    """The results of the four studies, in the order of VARIED."""

    hourly: Results
    leaving: Results
    noise: Results
    demand: Results


@contextmanager
def reproduced(out: Path, choice: EngineChoice, episodes: int, seed: int) -> Iterator[Reproduction]:
    """Run or resume the studies, and keep the folder locked while conclusions are written."""
    studies = {
        name: prepare(SCENARIO, POLICIES, episodes=episodes, seed=seed, vary=vary)
        for name, vary in VARIED.items()
    }
    refuse_other_work(out, REPRODUCTION)
    for name, study in studies.items():
        resumable(out / name, study.manifest)
    with claimed(out, REPRODUCTION):
        for name in studies:  # These folders tell a reproduction from a user's own studies.
            make_folder(out / name)
        results = []
        with Runner(choice, show_progress=True, with_report=False) as runner:
            for number, (name, study) in enumerate(studies.items(), 1):
                logging.getLogger("corridor").info("Study %d of %d: %s", number, len(VARIED), name)
                results.append(runner.run(study, out / name))
        yield Reproduction(*results)


def stored(folder: Path) -> Reproduction:
    """The results of a finished reproduction."""
    begun = [open_results(folder / name) for name in VARIED if (folder / name / MANIFEST).exists()]
    is_done = len(begun) == len(VARIED) and all(one.finished_share == 1 for one in begun)
    if not is_done or len({one.manifest.episodes for one in begun}) > 1:
        raise InputError(
            f"The claims need all four studies, and {folder} is unfinished. Run corridor reproduce "
            f"again, or name one study's folder, such as {folder / 'hourly'}."
        )
    return Reproduction(*begun)
