"""`corridor thresholds`: the queue lengths at which each hub releases, as CSV."""

from itertools import chain

from runners.commands import options
from runners.commands.studies import prepared
from runners.terminal.process import tell
from runners.text import print_csv


def thresholds(
    scenario: options.ScenarioArgument,
    policy: options.PolicyOption,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
) -> None:
    """Print, as CSV, the queue at which each hub releases.

    A hub releases when its queue has reached the threshold. w is the number of steps since trucks
    last came from upstream, and a step's last w holds for every larger one.
    """
    from runners.execution.threshold_rows import Threshold, threshold_rows

    study = prepared(scenario, [policy], settings, episodes=1, seed=seed)
    rows = threshold_rows(study)
    for line in filter(None, (study.manifest.scenario.name, study.manifest.scenario.source)):
        tell(line)
    print_csv(chain([Threshold._fields], rows))
