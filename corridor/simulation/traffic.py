"""What one hub sends to the next. Each field is an array with an entry per record."""

from typing import NamedTuple

from corridor.arrays import Ints, Shorts


class Platoons(NamedTuple):
    """A record per release, by episode and then step. Under a cap it may hold several platoons."""

    episode: Ints  # counted from the first of the batch
    released_step: Ints
    arrival_step: Ints
    size: Ints
    staying: Ints  # how many of them reach the next hub
    last_hubs: Shorts  # an entry per staying truck, record after record, in queue order


class Announcements(NamedTuple):
    """A record per release, sent only under distributed and centralized information."""

    episode: Ints
    step: Ints
    size: Ints
    staying: Ints | None  # told only under centralized information


class Traffic(NamedTuple):
    """All that a hub released in the steps from `start` up to, but not including, `stop`."""

    start: int
    stop: int
    platoons: Platoons
    announcements: Announcements | None
