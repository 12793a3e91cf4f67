"""The planner's labels: partial rounds, how they are extended, and when one is as good as another.

How much to charge is left open for as long as possible. A label that has passed a charger, its
*anchor*, stands for every amount there: its ranges are as if the battery had been filled, and its
cost and time as if no more had been bought than it has needed so far. At the next charger or the
depot it is *pending*, until `amounts.py` has replaced it by one label for each good amount.
"""

import math
from typing import NamedTuple

from hvrp_worker.compiled.arrays import Grid, Int32, Record, Vector
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.cost import running_cost
from hvrp_worker.driving.network import CHEAP, NOTHING, Network
from hvrp_worker.driving.resources.duration import (
    duration,
    hours_between,
    least_hours_between,
    narrow,
)
from hvrp_worker.driving.resources.energy import (
    buy,
    drive,
    fill_up,
    has_choice,
    level_of,
    refill,
    stop_cost,
)


class Label(Record):
    cost: float
    """Without the paid hours, until the round has ended."""
    hours: float
    cheap: float
    dear: float
    node: Int32
    gap: Int32
    slot: Int32
    """0 at the gap's start, else 1 + the station's place in the gap."""
    parent: Int32
    rival: Int32
    """The label settled before it at the same slot, or -1."""
    pending: Int32
    anchor: Int32
    """-1 if no amount is open."""
    last_refill: Int32
    opens: float
    closes: float
    """The bounds on the departure from the windows up to the anchor."""
    later_opens: float
    later_closes: float
    odometer: float
    room: float
    """How much more could be bought at the anchor."""
    charging: float
    """The hours of what must be bought there. They are not among `hours`."""
    level: float
    """Where the label replaces a pending one: the range to which its anchor charged."""


class Remainder(Record):
    """What is still to come on leaving a place in the order, at the least."""

    service: float
    driving: float
    latest: float
    """The last arrival here that keeps the windows."""
    finish: float
    """The first return that they allow."""


class Route(NamedTuple):
    """What the planner is asked. Gap `i` lies between `order[i]` and `order[i + 1]`."""

    order: Vector[int]
    """The depot, the customers and reloads, and the end."""
    stations: Grid[int]
    """For each gap, the stations that may be visited in it."""
    station_counts: Vector[int]
    remainders: Vector[Remainder]


@inlined
def begin(network: Network, start: Label) -> None:
    vehicle = network.vehicle
    depot = network.nodes[vehicle.depot]
    start.cost, start.hours, start.node = 0.0, depot.hours, vehicle.depot
    start.cheap, start.dear = vehicle.cheap_start, vehicle.dear_start
    start.gap = start.slot = start.pending = start.last_refill = 0
    start.anchor = -1
    start.opens, start.closes = depot.earliest, depot.latest
    start.later_opens, start.later_closes = -math.inf, math.inf
    start.odometer = start.room = start.charging = 0.0


@inlined
def extend(
    network: Network, route: Route, labels: Vector[Label], parent: int, slot: int, child: int
) -> bool:
    """Drive on to a station of the gap, or with slot 0 to its end. False if that fails."""
    vehicle, label, new = network.vehicle, labels[parent], labels[child]
    end = route.order[label.gap + 1]
    node = route.stations[label.gap, slot - 1] if slot > 0 else end
    distance = network.distance[label.node, node]
    cheap, dear, on_dear = drive(label.cheap, label.dear, distance)
    arrival = label.hours + hours_between(network, label.node, node, distance)
    hours = arrival + (network.nodes[node].hours if node != vehicle.end else 0.0)
    if slot > 0:
        to_come = route.remainders[label.gap].service + least_hours_between(network, node, end)
    else:
        to_come = route.remainders[label.gap + 1].service
    to_come += route.remainders[label.gap + 1].driving
    if dear < -vehicle.range_slack or hours + to_come > vehicle.max_hours:
        return False
    labels[child] = label
    new.cost = label.cost + running_cost(vehicle, distance, on_dear, 0.0, 0.0)
    new.hours, new.node, new.slot, new.parent = hours, node, slot, parent
    new.gap = label.gap + (slot == 0)
    new.cheap, new.dear, new.odometer = cheap, dear, label.odometer + distance
    return _arrive(network, route, labels, child, arrival, to_come)


@inlined
def _arrive(
    network: Network, route: Route, labels: Vector[Label], index: int, arrival: float,
    to_come: float,
) -> bool:  # fmt: skip
    vehicle, new = network.vehicle, labels[index]
    node = network.nodes[new.node]
    if new.anchor >= 0:
        _buy_what_is_needed(network, labels, new)
    is_end = new.node == vehicle.end
    if network.windows:
        if arrival + max(new.opens + new.charging, new.later_opens) > node.latest:
            return False
        opens, new.later_closes = narrow(node, arrival, new.later_opens, new.later_closes)
        new.later_opens = new.later_opens if is_end else opens
        if new.charging > new.later_closes - new.opens:
            return False
        if not is_end:
            onward = least_hours_between(network, new.node, route.order[new.gap + 1])
            leaves = new.hours + max(new.opens + new.charging, new.later_opens)
            if leaves + onward > route.remainders[new.gap + 1].latest:
                return False
    if new.hours + new.charging + to_come > vehicle.max_hours:
        return False
    if new.slot == 0 and not is_end:
        return True
    new.pending = new.anchor >= 0 and (is_end or node.refills == vehicle.battery)
    return bool(new.pending) or stay(network, labels, index)


@inlined
def _buy_what_is_needed(network: Network, labels: Vector[Label], new: Label) -> None:
    vehicle, full = network.vehicle, network.vehicle.battery_range
    needed = full - new.dear
    if vehicle.battery == CHEAP:
        refilled = labels[new.last_refill]
        short = new.odometer - refilled.odometer > refilled.dear + vehicle.range_slack
        needed = new.odometer - labels[new.anchor].odometer - refilled.dear if short else 0.0
    needed = min(needed, full)
    if needed > full - new.room:
        charger = network.nodes[labels[new.anchor].node]
        cost, hours = buy(network, charger, full - new.room, needed)
        new.cost, new.charging, new.room = new.cost + cost, new.charging + hours, full - needed


@kernel
def stay(network: Network, labels: Vector[Label], index: int) -> bool:
    """At a station or the round's end. False if the round takes too long."""
    vehicle, new = network.vehicle, labels[index]
    node = network.nodes[new.node]
    if new.anchor < 0:
        new.opens, new.closes = max(new.opens, new.later_opens), min(new.closes, new.later_closes)
        new.later_opens, new.later_closes = -math.inf, math.inf
    if new.node == vehicle.end:
        hours = duration(new.hours, new.opens, new.closes)
        new.cost += running_cost(vehicle, 0.0, 0.0, 0.0, hours)
        return hours <= vehicle.max_hours
    new.cost += vehicle.tie_break + stop_cost(vehicle, node.refills)
    if node.refills == NOTHING:
        return True
    room = vehicle.battery_range - level_of(node.refills, new.cheap, new.dear)
    if has_choice(vehicle, node) and room > 0.0:
        new.anchor, new.room = index, room
    else:
        cost, hours = fill_up(network, node, new.cheap, new.dear)
        new.cost, new.hours = new.cost + cost, new.hours + hours
    new.cheap, new.dear = refill(vehicle, node.refills, new.cheap, new.dear)
    new.last_refill = index
    return True


@inlined
def least_ranges(network: Network, label: Label) -> tuple[float, float]:
    """If no more is bought at the anchor. Negative where the other energy makes up for it."""
    if network.vehicle.battery == CHEAP:
        return label.cheap - label.room, label.dear
    return label.cheap, label.dear - label.room


@inlined
def is_dominated(network: Network, labels: Vector[Label], label: Label, index: int) -> bool:
    """By a settled label, from `index` on, even after making up its cheap range with dear."""
    while index >= 0:
        rival = labels[index]
        if _is_as_good(network, labels, rival, label):
            return True
        index = rival.rival
    return False


@inlined
def _is_as_good(network: Network, labels: Vector[Label], rival: Label, label: Label) -> bool:
    vehicle = network.vehicle
    if rival.cost > label.cost:
        return False
    if _has_left_anchor(labels, rival) or _has_left_anchor(labels, label):
        return rival.anchor == label.anchor and _is_better_way(vehicle.dear_discount, rival, label)
    opens, closes = max(label.opens, label.later_opens), min(label.closes, label.later_closes)
    its_opens, its_closes = (
        max(rival.opens, rival.later_opens),
        min(rival.closes, rival.later_closes),
    )
    if rival.hours + its_opens > label.hours + opens or (
        vehicle.lasting
        and (
            its_closes < closes
            or duration(rival.hours, its_opens, its_closes) > duration(label.hours, opens, closes)
        )
    ):
        return False
    cheap, dear = least_ranges(network, label)
    its_cheap, its_dear = least_ranges(network, rival)
    short = max(cheap - its_cheap, 0.0)
    # A fuller vehicle can buy less where that pays.
    surplus = max(its_cheap - cheap, 0.0) + its_dear - dear
    handicap = surplus * max(vehicle.cheap_discount, vehicle.dear_discount)
    if short > 0.0:
        handicap += short * vehicle.shortfall_price
    return its_dear - short >= dear and rival.cost + handicap <= label.cost


@inlined
def _has_left_anchor(labels: Vector[Label], label: Label) -> bool:
    if label.anchor < 0:
        return False
    return labels[label.anchor].gap != label.gap or labels[label.anchor].slot != label.slot


@inlined
def _is_better_way(discount: float, rival: Label, label: Label) -> bool:
    """Of two that have left the same anchor, by different fuel stations."""
    surplus = rival.cheap + rival.dear - label.cheap - label.dear
    return (
        rival.odometer <= label.odometer
        and rival.room >= label.room
        and rival.cheap >= label.cheap
        and rival.dear >= label.dear
        and rival.cost + surplus * discount <= label.cost
        and rival.hours <= label.hours
        and rival.hours + rival.later_opens <= label.hours + label.later_opens
        and rival.later_closes >= label.later_closes
    )
