"""Takes all hubs through batches of episodes, in the calling process."""

from collections.abc import Iterable, Iterator, Sequence

from corridor.model.sites import Model, Site
from corridor.simulation.district import District, Layout
from corridor.simulation.outcome import Outcome
from corridor.simulation.plan import Plan
from corridor.simulation.randomness import Batch
from corridor.simulation.rules import Table
from corridor.simulation.tally import Accounts
from corridor.simulation.traffic import Traffic

BATCH_STEPS = 800_000  # episodes x steps: enough to hide Python's share, and still in cache
STAGE_STEPS = 8_000_000  # the same over all sites of a stage, which bounds a network's memory
TABLED_STAGE_STEPS = 3_000_000  # better for the cache, if Python is not called at each step

Stages = Sequence[Sequence[Site]]


def batches(stages: Stages, episodes: range, stage_steps: int = STAGE_STEPS) -> Iterator[range]:
    """The episodes in runs of about so many steps, or as many trucks if those are more."""
    work = [[site.steps_or_trucks for site in stage] for stage in stages]
    size = min(BATCH_STEPS / max(map(max, work)), stage_steps / max(map(sum, work)))
    count = max(1, int(size))
    return (episodes[first : first + count] for first in range(0, len(episodes), count))


def layouts_of(stages: Stages, plan: Plan) -> list[Layout]:
    return [Layout(stage, [plan.rules[site.index] for site in stage]) for stage in stages]


def run_district(
    district: District, inbound: Iterable[Traffic], window: int | None = None
) -> list[Traffic]:
    """Take a district through its whole episodes. Returns what it sends to later stages."""
    for traffic in inbound:
        district.receive(traffic, trusted=True)
    steps = district.layout.timeline.steps
    stops = [*range(window or steps, steps, window or steps), steps]
    return [traffic for traffic in map(district.advance, stops) if traffic is not None]


def still_needed(sent: Sequence[Traffic], sites: Sequence[Site], stage: int) -> list[Traffic]:
    """The traffic that a stage after this one reads."""

    def is_needed(road: int) -> bool:
        return any(sites[fed].stage > stage for fed in sites[road].onward)

    return [traffic for traffic in sent if any(map(is_needed, traffic.roads.tolist()))]


def run_stages(
    model: Model, layouts: Iterable[Layout], batch: Batch, window: int | None = None
) -> Iterator[District]:
    """Each stage in turn, after its last step."""
    sent: list[Traffic] = []
    for layout in layouts:
        district, stage = District(layout, batch), layout.sites[0].stage
        sent = still_needed([*sent, *run_district(district, sent, window)], model.sites, stage)
        yield district


def simulate(
    model: Model,
    plan: Plan,
    seed: int,
    episodes: range,
    window: int | None = None,
    *,
    fitting: bool = False,
) -> Outcome:
    stages, skipped = _worth_running(model, plan)
    layouts = layouts_of(stages, plan)
    accounts = [layout.new_accounts(len(episodes)) for layout in layouts]
    most = STAGE_STEPS if any(layout.is_stepwise for layout in layouts) else TABLED_STAGE_STEPS
    for some in batches(stages, episodes, most):
        districts = run_stages(model, layouts, Batch(seed, some, fitting), window)
        for district, own in zip(districts, accounts, strict=True):
            district.add_to(own)
    if skipped:
        accounts.append(Accounts(skipped, layouts[0].information, len(episodes)))
    by_site = {index: tally for each in accounts for index, tally in each.tallies().items()}
    return tuple(by_site[site.index] for site in model.sites)


def _worth_running(model: Model, plan: Plan) -> tuple[Stages, list[Site]]:
    """The stages without the sites at which nothing can happen, and those sites."""
    skipped = {
        site.index: site
        for site in model.sites
        if site.is_unused and isinstance(plan.rules[site.index], Table)
    }
    stages = [[site for site in stage if site.index not in skipped] for stage in model.stages]
    return ([*filter(None, stages)], [*skipped.values()]) if any(stages) else (model.stages, [])
