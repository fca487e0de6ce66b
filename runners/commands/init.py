"""`corridor init`: a commented scenario to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from corridor.errors import InputError
from runners.text import plain

STARTER = """\
# A corridor to start from. Its figures are made up: put in your own, then run
#   corridor check FILE      to see what follows from them
#   corridor compare FILE    to see what each release policy earns
# A line that starts with # is a comment. Remove the # from a key to use it.

name = "My corridor"
source = "Illustrative demand"  # Where the figures come from. Shown with the results.
currency = "SEK"                # A label for all prices.

# Prices
fuel_cost_per_km = 5.0          # For one truck that drives alone.
fuel_saving = 0.10              # The share that a follower saves: one number, or 24 by hour.
waiting_cost_per_hour = 200     # For one truck that waits at a hub.
# litres_per_100_km = 30        # For one truck that drives alone. Gives the litres saved.
# co2_kg_per_litre = 2.6        # With the line above, gives the tonnes of CO2 saved.

# Traffic
speed_kmh = 80
leave_probability = 0.5         # That a truck leaves the corridor before the next hub.
travel_time_sd_minutes = 0      # The standard deviation of a platoon's travel time.
demand_scale = 1                # Multiplies all demand, say by the share that can platoon.
counted = "joining"             # Or "passing", if the hubs' figures count all trucks that go by.

# Rules
lookahead_minutes = 30          # How far ahead the distributed and centralized policies see.
# max_platoon_size = 5          # Without it, a platoon may have any size.
# max_wait_minutes = 20         # Without it, a truck may wait any time.

# Simulation
hours = 24                      # The length of an episode, from midnight.
step_minutes = 1                # The time between a hub's decisions.
# fitting_episodes = 200        # The episodes on which policies are fitted.

# Hubs, in the direction of travel. Keys below a [[hubs]] line belong to that hub.
# Each has one of trucks_per_hour, counts and arrivals.

[[hubs]]
name = "North"
km_to_next = 130
trucks_per_hour = [             # 24 values; the first is 00:00-01:00.
  5, 4, 4, 5, 9, 18, 34, 42, 45, 45, 45, 44,
  44, 45, 44, 40, 32, 25, 20, 17, 14, 11, 9, 7,
]

[[hubs]]
name = "Middle"
km_to_next = 140
trucks_per_hour = 12            # Or one value for the whole day.
# leave_probability = 0.3       # For the road after this hub alone.
# travel_time_sd_minutes = 5    # Likewise.

[[hubs]]
name = "South"
km_to_next = 200                # At the last hub, how far its platoons go on together.
trucks_per_hour = 15

# In place of trucks_per_hour, a road agency's counts. The path starts from this file's folder,
# and the keys are the options of `corridor counts`, which shows how a file is read:
# counts = { file = "counts.csv", column = "Trucks", where = { Station = "17" }, days = "mon-fri" }
#
# Or a log with a timestamp for each joining truck. The first fit_days days fit the policies,
# and the others are replayed to score them:
# arrivals = { file = "gate.csv", fit_days = 10 }
"""


def init(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="Where to write it, or - to print it.")
    ] = Path("scenario.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented scenario to start from."""
    if str(file) == "-":
        print(STARTER, end="")
        return
    shown = plain(str(file))
    try:
        if file.is_dir():
            raise InputError(f"{shown} is a folder. Name a file, such as {Path(shown, 'a.toml')}.")
        if not file.parent.exists():
            file.parent.mkdir(parents=True)
        with file.open("w" if force else "x", encoding="utf-8") as scenario:
            scenario.write(STARTER)
    except FileExistsError:
        raise InputError(
            f"{shown} exists already. Name another file, or replace it with --force."
        ) from None
    except OSError as error:
        raise InputError(f"{shown} cannot be written: {error.strerror}.") from None
    print(f"Wrote {shown}. Edit it, then run: corridor check {shlex.quote(shown)}")
