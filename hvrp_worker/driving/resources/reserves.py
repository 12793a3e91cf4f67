"""The time that charging takes under windows, for a vehicle that charges only when it must.

Such a vehicle keeps a *reserve*: range that it could still have had by staying longer at its last
charger. A shortfall draws on it and delays the vehicle, waiting turns it into range for nothing,
and a window's end caps it. With one rate of charging this is exact (Schiffer and Walther 2018).
"""

import math
from typing import NamedTuple

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import Network, NodeData
from hvrp_worker.driving.resources.duration import begin_stay, hours_between
from hvrp_worker.driving.resources.energy import has_choice, hours_to
from hvrp_worker.driving.store import UNBROKEN, Charge, Rounds


class Reserve(NamedTuple):
    clock: float
    spare: float
    """The range aboard."""
    room: float
    slack: float
    """The range and the hours that the last charger could still add."""
    pace: float
    time_warp: float


@inlined
def reserve_at(charge: Charge) -> Reserve:
    return Reserve(charge.leaves, charge.spare, charge.room, charge.slack, charge.pace, 0.0)


@inlined
def _store(charge: Charge, reserve: Reserve) -> None:
    charge.leaves, charge.spare, charge.room = reserve.clock, reserve.spare, reserve.room
    charge.slack, charge.pace = reserve.slack, reserve.pace


@inlined
def _draw(reserve: Reserve, distance: float, hours: float, needed: float) -> Reserve:
    """Drive a leg, so as to arrive with the range `needed`."""
    clock, spare, room, slack, pace, time_warp = reserve
    drawn = max(min(needed + distance - spare, room), 0.0)
    delay = min(drawn * pace, slack)
    time_warp += drawn * pace - delay
    return Reserve(
        clock + hours + delay,
        spare + drawn - distance,
        room - drawn,
        slack - delay,
        pace,
        time_warp,
    )


@inlined
def stop_at(
    network: Network, reserve: Reserve, distance: float, hours: float, node: NodeData
) -> Reserve:
    """Drive to a node and stay there."""
    clock, spare, room, slack, pace, time_warp = _draw(reserve, distance, hours, 0.0)
    begins, late = begin_stay(node, clock)
    if begins > clock and pace > 0.0:
        free = min(min(begins - clock, slack) / pace, room)
        spare, room, slack = spare + free, room - free, max(slack - free * pace, 0.0)
    slack, leaves = min(slack, node.latest - begins), begins + node.hours
    vehicle = network.vehicle
    if vehicle.must_charge and node.refills == vehicle.battery:
        full, spare = vehicle.battery_range, max(spare, 0.0)
        hours = hours_to(network, node, full) - hours_to(network, node, spare)
        if has_choice(vehicle, node) and spare < full:
            halfway = hours_to(network, node, (spare + full) / 2) - hours_to(network, node, spare)
            pace = 2 * halfway / (full - spare)
            return Reserve(leaves, spare, full - spare, math.inf, pace, time_warp + late)
        return Reserve(leaves + hours, full, 0.0, 0.0, 0.0, time_warp + late)
    return Reserve(leaves, spare, room, slack, pace, time_warp + late)


@inlined
def time_warp_after(
    reserve: Reserve, distance: float, hours: float, stretch: float, latest: float, after: Charge
) -> float:
    """All the time warp, on joining the rest of a round.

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
    return arrived.time_warp + max(late, after.slope * (after.timely - arrived.spare), 0.0)


@inlined
def keep_reserves(network: Network, rounds: Rounds, row: int) -> None:
    """With a tank, there is no reserve: the times are those with the charging as chosen."""
    vehicle, size = network.vehicle, rounds.totals[row].size
    stops, legs = rounds.stops[row], rounds.legs[row]
    charges, timings = rounds.charges[row], rounds.timings[row]
    if not vehicle.must_charge:
        latest = timings[size + 1].latest
        for place in range(size, -1, -1):
            after, charge, node = charges[place + 1], charges[place], network.nodes[stops[place]]
            after.latest, after.slope, after.timely = latest, 0.0, 0.0
            charge.spare = charge.room = charge.slack = charge.pace = 0.0
            latest -= hours_between(network, stops[place], stops[place + 1], legs[place])
            charge.time_warp = max(charge.leaves - latest, 0.0)
            latest = max(min(latest - charge.stay, node.latest), node.earliest)
        return
    reserve = Reserve(timings[0].leaves, vehicle.cheap_start, 0.0, 0.0, 0.0, 0.0)
    is_late = rounds.totals[row].time_warp > 0.0 or rounds.totals[row].broken_at != UNBROKEN
    for place in range(size + 1):
        charge = charges[place]
        _store(charge, reserve)
        leg = hours_between(network, stops[place], stops[place + 1], legs[place])
        charge.time_warp = 0.0
        if is_late:
            stretch, latest = rounds.levels[row, place + 1].stretch, timings[place + 1].latest
            late = time_warp_after(reserve, legs[place], leg, stretch, latest, charges[place + 1])
            charge.time_warp = late - reserve.time_warp
        reserve = stop_at(network, reserve, legs[place], leg, network.nodes[stops[place + 1]])
