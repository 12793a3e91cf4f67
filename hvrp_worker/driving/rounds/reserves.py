"""The time that charging takes under windows, for a vehicle that charges only when it must.

Such a vehicle keeps a *reserve*: range that it could still have had by staying longer at its last
charger. A shortfall draws on it and delays the vehicle, waiting turns it into range for nothing,
and a window's end caps it. With one rate of charging this is exact (Schiffer and Walther 2018).
"""

import math
from typing import NamedTuple

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.legs import begin_stay, has_choice, hours_to
from hvrp_worker.driving.network import Network, Place
from hvrp_worker.driving.rounds.store import Charge


class Reserve(NamedTuple):
    clock: float
    spare: float
    """The range aboard."""
    room: float
    slack: float
    """The range and the hours that the last charger could still add."""
    pace: float
    lateness: float


@inlined
def reserve_at(charge: Charge) -> Reserve:
    return Reserve(charge.leaves, charge.spare, charge.room, charge.slack, charge.pace, 0.0)


@inlined
def store(charge: Charge, reserve: Reserve) -> None:
    charge.leaves, charge.spare, charge.room = reserve.clock, reserve.spare, reserve.room
    charge.slack, charge.pace = reserve.slack, reserve.pace


@inlined
def _draw(reserve: Reserve, distance: float, hours: float, needed: float) -> Reserve:
    """Drive a leg, so as to arrive with the range `needed`."""
    clock, spare, room, slack, pace, lateness = reserve
    drawn = max(min(needed + distance - spare, room), 0.0)
    delay = min(drawn * pace, slack)
    lateness += drawn * pace - delay
    return Reserve(
        clock + hours + delay, spare + drawn - distance, room - drawn, slack - delay, pace, lateness
    )


@inlined
def stop_at(
    network: Network, reserve: Reserve, distance: float, hours: float, node: Place
) -> Reserve:
    """Drive to a node and stay there."""
    clock, spare, room, slack, pace, lateness = _draw(reserve, distance, hours, 0.0)
    begins, late = begin_stay(node, clock)
    if begins > clock and pace > 0.0:
        free = min(min(begins - clock, slack) / pace, room)
        spare, room, slack = spare + free, room - free, max(slack - free * pace, 0.0)
    slack, leaves = min(slack, node.latest - begins), begins + node.hours
    limits = network.limits
    if limits.must_charge and node.refills == limits.battery:
        full, spare = limits.battery_range, max(spare, 0.0)
        hours = hours_to(network, node, full) - hours_to(network, node, spare)
        if has_choice(limits, node) and spare < full:
            halfway = hours_to(network, node, (spare + full) / 2) - hours_to(network, node, spare)
            pace = 2 * halfway / (full - spare)
            return Reserve(leaves, spare, full - spare, math.inf, pace, lateness + late)
        return Reserve(leaves + hours, full, 0.0, 0.0, 0.0, lateness + late)
    return Reserve(leaves, spare, room, slack, pace, lateness + late)


@inlined
def lateness_after(
    reserve: Reserve, distance: float, hours: float, stretch: float, latest: float, after: Charge
) -> float:
    """All the lateness, on joining the rest of a round.

    `stretch` is the distance from there to a charger, and `latest` the last arrival there.
    """
    arrived = _draw(reserve, distance, hours, max(stretch, after.timely))
    if arrived.pace < after.slope:
        # The last charger is the quicker, so it had better give all that time allows.
        behind = arrived.clock - after.slope * arrived.spare - after.latest
        more = behind / (after.slope - arrived.pace)
        if arrived.pace > 0.0:
            more = min(more, min(arrived.slack, latest - arrived.clock) / arrived.pace)
        arrived = _draw(arrived, 0.0, 0.0, arrived.spare + more)
    late = max(arrived.clock - latest, arrived.clock - after.slope * arrived.spare - after.latest)
    return arrived.lateness + max(late, after.slope * (after.timely - arrived.spare), 0.0)
