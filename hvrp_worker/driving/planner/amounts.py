"""How much a pending label's anchor should charge.

Cost and time are piecewise linear in the amount, so only their corners are worth trying: the
least and the most that will do, a step of the curve, just enough to reach a station on the
battery, and the stays at which waiting ends or a window begins to bind.
"""

import math

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.cost import running_cost
from hvrp_worker.driving.network import CHEAP, Network
from hvrp_worker.driving.planner.labels import Label, stay
from hvrp_worker.driving.resources.duration import room_to_stay
from hvrp_worker.driving.resources.energy import (
    buy,
    drive,
    fill_up,
    hours_to,
    level_after,
    refill,
    stop_cost,
    with_level,
)

MOST_AMOUNTS = 160


@kernel
def list_amounts(
    network: Network, labels: Vector[Label], label: Label, shares: Vector[float],
    levels: Vector[float],
) -> int:  # fmt: skip
    """Fill `levels` with the ranges to try, those among `shares` too. Returns how many."""
    vehicle, anchor = network.vehicle, labels[label.anchor]
    charger, here, full = (
        network.nodes[anchor.node],
        network.nodes[label.node],
        vehicle.battery_range,
    )
    before = hours_to(network, charger, full - anchor.room)
    opens, closes = label.later_opens, label.later_closes
    _, longest = room_to_stay(vehicle, label.hours, label.opens, label.closes, opens, closes)
    levels[0] = full - label.room
    most = min(level_after(network, charger, before + longest), full)
    distance = label.odometer - anchor.odometer
    if vehicle.battery == CHEAP and vehicle.cheap_discount == vehicle.dear_discount == 0.0:
        if label.node == vehicle.end:
            most = min(most, distance)
        elif (
            here.curve == charger.curve
            and here.surcharge <= charger.surcharge
            and vehicle.shortfall_price < math.inf
        ):
            # Beyond the waiting, it is as well to charge here.
            waited = level_after(network, charger, before + max(opens - label.opens, 0.0))
            most = min(most, max(distance, waited if charger.curve else 0.0))
    if not most > levels[0]:
        return 1
    levels[1], count = most, 2
    for hours in (opens - label.opens, opens - label.closes, closes - label.closes):
        if 0.0 < hours < math.inf:
            count = _offer(levels, count, level_after(network, charger, before + hours))
    for step in network.curves[charger.curve]:
        count = _offer(levels, count, step.high)
    count = _offer(levels, count, distance)
    refilled = label.last_refill
    while refilled != label.anchor:
        count = _offer(levels, count, labels[refilled].odometer - anchor.odometer)
        refilled = labels[labels[refilled].parent].last_refill
    for share in shares:
        count = _offer(levels, count, share)
    return count


@inlined
def _offer(levels: Vector[float], count: int, level: float) -> int:
    """Add a level that lies between the first two."""
    if not levels[0] < level < levels[1] or count == len(levels):
        return count
    for index in range(2, count):
        if levels[index] == level:
            return count
    levels[count] = level
    return count + 1


@kernel
def charge(network: Network, labels: Vector[Label], pending: int, level: float, child: int) -> bool:
    """Drive again from the anchor, having charged to `level` there. False if that fails."""
    vehicle, label, new = network.vehicle, labels[pending], labels[child]
    here, anchor = label.anchor, labels[label.anchor]
    cost, hours = buy(
        network, network.nodes[anchor.node], vehicle.battery_range - anchor.room, level
    )
    cost += anchor.cost
    cheap, dear = with_level(vehicle.battery, anchor.cheap, anchor.dear, level)
    while here != pending:
        onward, refilled = pending, label.last_refill
        while refilled != here:
            onward, refilled = refilled, labels[labels[refilled].parent].last_refill
        distance = labels[onward].odometer - labels[here].odometer
        cheap, dear, on_dear = drive(cheap, dear, distance)
        cost += running_cost(vehicle, distance, on_dear, 0.0, 0.0)
        if onward != pending:
            station = network.nodes[labels[onward].node]
            cost += fill_up(network, station, cheap, dear)[0] + vehicle.tie_break
            cost += stop_cost(vehicle, station.refills)
            cheap, dear = refill(vehicle, station.refills, cheap, dear)
        here = onward
    labels[child] = label
    new.cost, new.cheap, new.dear, new.hours = cost, cheap, dear, label.hours + hours
    new.later_opens, new.later_closes = label.later_opens - hours, label.later_closes - hours
    new.pending, new.anchor, new.room, new.charging, new.level = 0, -1, 0.0, 0.0, level
    return stay(network, labels, child)
