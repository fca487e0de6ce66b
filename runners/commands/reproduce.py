"""`corridor reproduce`: the paper's study, with a verdict on each of its claims."""

from pathlib import Path
from typing import Annotated

from runners.commands import options
from runners.terminal.process import tell
from runners.text import print_json

Out = Annotated[Path, options.option("DIR", "Keep the results here. The same command resumes it.")]


def reproduce(
    out: Out,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    engine: options.EngineOption = "tasks",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Repeat the paper's study on e4, and judge each of its claims."""
    from runners.execution.engines import EngineChoice
    from runners.execution.runner import drawing_safely, report_wanted
    from runners.reproduction import conclusions
    from runners.reproduction.claims import claims
    from runners.reproduction.studies import reproduced

    choice = EngineChoice(engine, address, workers, window)
    with reproduced(out, choice, episodes, seed) as findings:
        judged = claims(findings)
        conclusions.write_claims(judged, out)
        if report_wanted():
            with drawing_safely(out):
                conclusions.write_page(findings, judged, out)
    if as_json:
        print_json(conclusions.as_dict(findings, judged))
    else:
        print(conclusions.as_text(findings, judged), flush=True)
    tell(f"The results are in {out}: see {'report.html and ' * report_wanted()}claims.csv.")
