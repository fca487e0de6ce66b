"""`corridor thresholds`: the queue lengths at which each hub releases, as CSV."""

from typing import Annotated

from runners.commands import options
from runners.commands.studies import prepared
from runners.terminal.process import tell
from runners.text import print_csv


def thresholds(
    scenario: options.ScenarioArgument,
    policy: Annotated[str, options.option("NAME", "One that has thresholds, such as two-hub.")],
    seed: Annotated[int, options.option("N", "Fixes the episodes that it is fitted on.")] = 0,
    settings: options.SetOption = None,
) -> None:
    """Print, as CSV, the queue at which each hub releases.

    A hub releases when its queue has reached the threshold. w is the number of steps since trucks
    last came from upstream, and a step's last w holds for every larger one.

    On a network, a hub has a queue for each road, named by `to`. A queue follows the highest stake
    among its waiting trucks, and the rows of step 0 list the destinations that have each stake.
    """
    from runners.execution.threshold_rows import threshold_cells

    study = prepared(scenario, [policy], settings, episodes=1, seed=seed)
    rows = threshold_cells(study)
    for line in filter(None, (study.manifest.scenario.name, study.manifest.scenario.source)):
        tell(line)
    print_csv(rows)
