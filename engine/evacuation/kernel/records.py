"""The kernel's data.

Each piece of road p is two links: 2p as drawn and 2p + 1 against it. A destination is a last, instant link
into one sink node. A route is a chain of hops; chains share their tails, so a route tree is stored once.
"""

from __future__ import annotations

from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

NONE = -1
LIVE = 2
"""Costs and trees come in three tables: driving and walking on empty roads, and driving in live traffic."""

AT_HOME, WAITING, MOVING, SAFE, SWEPT, TRAPPED, STAYED = range(7)
PACE_STEPS = 1024


def _record(floats: str, integers: str) -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


AGENT = _record(
    """
    clock position pace fording puddle max_depth max_velocity max_dv
    deadline left held_since worst_depth worst_velocity worst_dv
    """,
    """
    status mode people link hop ahead behind queued_for queue_before queue_after
    reroutes jammed epoch memory destination
    """,
)
"""A vehicle or a party on foot. `pace` is its share of the free-flow speed; `hop` leads on from its link;
`ahead` and `behind` chain the vehicles on a link; it cannot leave home after `deadline`."""

LINK = _record(
    """
    length lanes vehicles background storage free crawl break_density jam_density
    headway next_slot wet_from wet_until slowest
    """,
    """
    destination front back stopped queue_first queue_last curve road passed listed pending ring
    tail head next_out next_in turns turns_at_head water_first water_last water_cursor memories shut
    """,
)
"""`vehicles` includes the `stopped` ones. The queue holds those waiting to come onto it."""

NODE = _record(
    "spent cached_time",
    "first_out first_in seen settled via judged clear cached_epoch cached_memory cached_hop",
)
BRANCH = _record("time", "link hop")
"""A node's way out in a route tree."""
HOP = _record("", "link next")
MEMORY = _record("", "closed earlier sibling hop")
"""What a group knows: one closed link, on top of an earlier memory. Records 0 and 1 are the empty memories
of drivers and walkers. Groups who learnt the same things share a record, and with it the route onward."""
WATER = _record("time depth velocity dv", "")
HEAP_ITEM = _record("key", "node")
TRAIL = _record("clock position", "agent link")
RULES = _record("step look_ahead walking live_interval fade_from fade_span horizon", "")
TALLY = _record(
    "step now end background",
    "departed on_road queues pending hops memories heap trail stamp epoch live_epoch overflow",
)


class Roads(NamedTuple):
    """What no iteration changes."""

    water: Any
    paces: Any
    """By road class: the share of free-flow speed, from the break point to a jam."""


class State(NamedTuple):
    rules: Any
    tally: Any
    agents: Any
    """In order of departure."""
    on_road: Any
    links: Any
    queues: Any
    pending: Any
    places: Any
    """Room left at each destination."""
    nodes: Any
    costs: Any
    trees: Any
    hops: Any
    memories: Any
    heap: Any
    trail: Any
    """Empty unless the iteration is being replayed."""


F = TypeVar("F", bound=Callable[..., Any])
FUNCTIONS: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: F) -> F:
    FUNCTIONS.append((function, False))
    return function


def hot(function: F) -> F:
    """A kernel function that is compiled into its callers, because a call would copy the whole state."""
    FUNCTIONS.append((function, True))
    return function
