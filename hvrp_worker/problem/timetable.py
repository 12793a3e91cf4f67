"""The rules of time: when a round leaves, and when it is at each stop."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hvrp_worker.problem.nodes import Node


class Timetable(NamedTuple):
    moments: list[tuple[float, float, float]]
    """For each stop, when the vehicle arrives, when its stay begins, and when it leaves."""
    elapsed: list[float]
    """For each leg, the hours from the departure to its end."""


def timetable(
    nodes: Sequence[Node], staying: Sequence[float], driving: Sequence[float]
) -> Timetable:
    """Leave at the earliest time that makes the round as short as it can be.

    `staying[i]` and `driving[i]` are the hours at stop `i` and on the leg after it.
    """
    opening = nodes[0].earliest or 0.0
    early = _leaving_at(opening, nodes, staying, driving)
    # Leaving later first uses up waiting, and only then makes a stop later.
    waited, delay = 0.0, math.inf
    for node, (arrives, begins, _) in zip(nodes, early.moments, strict=True):
        waited += begins - arrives
        if node.latest is not None:
            delay = min(delay, waited + max(node.latest - begins, 0.0))
    delay = min(delay, waited)
    return _leaving_at(opening + delay, nodes, staying, driving) if delay else early


def _leaving_at(
    departure: float, nodes: Sequence[Node], staying: Sequence[float], driving: Sequence[float]
) -> Timetable:
    times, hours = Timetable([], []), 0.0
    for node, stay, drive in zip(nodes, staying, driving, strict=False):
        arrives = departure + hours
        begins = max(arrives, node.earliest or 0.0)
        times.moments.append((arrives, begins, begins + stay))
        hours += begins - arrives + stay + drive
        times.elapsed.append(hours)
    times.moments.append((departure + hours,) * 3)
    return times
