"""`corridor locate`: which of a scenario's hubs to build."""

from typing import Annotated

from runners.commands import options
from runners.commands.options import option
from runners.output.terminal.process import tell
from runners.output.text import print_json


def locate(
    scenario: options.ScenarioArgument,
    hubs: Annotated[int, option("K", "How many to choose, the kept ones included.")],
    keep: Annotated[
        list[str] | None, option("A,B,...", "Hubs that exist, and so are in every choice.")
    ] = None,
    hub_cost: Annotated[
        float | None, option("PER_DAY", "What a hub costs. Says how many pay for themselves.")
    ] = None,
    policy: Annotated[
        str, option("NAME", "How hubs release trucks: a built-in policy, or FILE.py:CLASS.")
    ] = "cooperative",
    search_days: Annotated[
        int | None, option("N", "Episodes for comparing sets. By default 8 to 400, by their size.")
    ] = None,
    episodes: Annotated[int, option("N", "Other episodes, for the reported profits.")] = 50,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    vary: Annotated[
        list[str] | None,
        option("KEY=VALUES", "Choose the hubs that do best on average over these, as in sweep."),
    ] = None,
    engine: Annotated[str, option("NAME", "tasks or local. Both make the same choice.")] = "tasks",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.TaskWorkersOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Choose which hubs to build, among the scenario's."""
    from corridor.scenario.settings import parse_settings
    from runners.engines import EngineChoice
    from runners.locating.folder import CHOSEN
    from runners.locating.locating import choose_hubs
    from runners.locating.request import checked_request
    from runners.output.optional_reports import where_to_look
    from runners.studies.request.axes import parse_axes

    choice = EngineChoice(engine, address, workers, window)
    request = checked_request(
        scenario,
        hubs,
        keep=keep,
        hub_cost=hub_cost,
        policy=policy,
        search_days=search_days,
        episodes=episodes,
        seed=seed,
        settings=parse_settings(settings or ()),
        vary=parse_axes(vary or ()),
        out=out,
    )
    location = choose_hubs(request, choice, out, show_progress=True)
    if as_json:
        print_json(location.as_dict())
    else:
        print(location, flush=True)
    if out is None:
        tell("Add --out DIR for a report with a map, and to reuse this work for other questions.")
    else:
        tell(where_to_look(out, CHOSEN))
