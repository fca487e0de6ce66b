"""Which trucks drive together, where platoons form only at hubs.

Each truck in a line carries flags. Until it leaves, FOLLOWS says whether it came in one platoon
with the truck ahead of it. Its release rewrites that to say how it drives on, and the accounts and
the trace read the result.
"""

from corridor.arrays import Bytes
from corridor.compiling.kernels import inlined, inner
from corridor.model.savings import first_platoon, leaders_in, platoons_in
from corridor.simulation.traffic import FOLLOWS, FORMING

# Kernels call these formulas too.
inner(first_platoon)
inner(leaders_in)
inner(platoons_in)


@inner
def form_platoons(flags: Bytes, may_form: bool, cap: int, leaders_save: bool) -> None:
    """Rewrite the flags of one release's trucks. Away from a hub, platoons stay as they came.

    At a hub they also stay so, and nobody waits for forming, if no other platoons would earn more.
    """
    trucks = len(flags)
    flags[0] &= ~FOLLOWS  # The truck ahead may have left with an earlier release.
    if not may_form:
        return
    platoons, leaders, _, _ = count_platoons(flags)
    lacks_leaders = leaders_save and leaders < leaders_in(trucks, cap)
    if platoons == platoons_in(trucks, cap) and not lacks_leaders:
        return
    leader = 0
    while leader < trucks:
        stop = leader + first_platoon(trucks - leader, cap, leaders_save)
        for truck in range(leader, stop):
            flags[truck] |= FOLLOWS | FORMING
        flags[leader] &= ~FOLLOWS
        leader = stop


@inner
def count_platoons(flags: Bytes) -> tuple[int, int, int, int]:
    """The platoons, those with a follower, the sum of their squared sizes, and the largest size."""
    platoons = leaders = squares = largest = size = 0
    for flag in flags:
        if flag & FOLLOWS:
            size += 1
        else:
            platoons, size = platoons + 1, 1
        leaders += size == 2
        squares += 2 * size - 1  # which takes (size - 1)² to size²
        largest = max(largest, size)
    return platoons, leaders, squares, largest


@inlined
def count_forming(flags: Bytes) -> int:
    """How many of these trucks waited for their platoon to form."""
    trucks = 0
    for flag in flags:
        trucks += (flag & FORMING) != 0
    return trucks
