"""Energy: what a leg uses, what a stop gives and costs, and what the rest of a round needs."""

import math

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import CHEAP, DEAR, NOTHING, Network, NodeData, VehicleType
from hvrp_worker.driving.store import Level, Rounds


@inlined
def drive(cheap: float, dear: float, distance: float) -> tuple[float, float, float]:
    """The two ranges left after a leg, and the distance driven on the dear energy.

    The leg cannot be driven if the dear range left is below `-range_slack`.
    """
    on_dear = max(distance - cheap, 0.0)
    return max(cheap - distance, 0.0), dear - on_dear, on_dear


@inlined
def drive_by_zone(
    vehicle: VehicleType, cheap: float, dear: float, distance: float, inside: float, held: float
) -> tuple[float, float, float, float]:
    """As `drive`, with part of the leg `inside` a zone and some range `held` for later zones.

    Also returns the distance in the zone for which the battery was empty.
    """
    if vehicle.in_zones == DEAR:
        cheap, dear, on_dear = drive(cheap, dear - inside, distance - inside)
        return cheap, dear, on_dear + inside, 0.0
    lacking = max(inside - cheap, 0.0)
    cheap, outside = max(cheap - inside, 0.0), distance - inside + lacking
    held = max(min(min(held, cheap), cheap + dear - outside), 0.0)
    cheap, dear, on_dear = drive(cheap - held, dear, outside)
    return cheap + held, dear, on_dear, lacking if lacking > vehicle.range_slack else 0.0


@inlined
def stop_cost(vehicle: VehicleType, refills: int) -> float:
    if refills == NOTHING:
        return 0.0
    return vehicle.cheap_stop_cost if refills == CHEAP else vehicle.dear_stop_cost


@inlined
def refill(vehicle: VehicleType, refills: int, cheap: float, dear: float) -> tuple[float, float]:
    return (
        vehicle.cheap_range if refills == CHEAP else cheap,
        vehicle.dear_range if refills == DEAR else dear,
    )


@inlined
def level_of(refills: int, cheap: float, dear: float) -> float:
    return cheap if refills == CHEAP else dear


@inlined
def with_level(refills: int, cheap: float, dear: float, level: float) -> tuple[float, float]:
    return level if refills == CHEAP else cheap, level if refills == DEAR else dear


@inlined
def has_choice(vehicle: VehicleType, node: NodeData) -> bool:
    """Whether how much to take at a station is a question. Elsewhere the vehicle is filled."""
    discount = vehicle.cheap_discount if vehicle.battery == CHEAP else vehicle.dear_discount
    is_metered = node.curve > 0 or node.surcharge != 0.0 or discount > 0.0
    return node.refills == vehicle.battery and is_metered and not vehicle.always_full


@inlined
def hours_to(network: Network, node: NodeData, level: float) -> float:
    """The time to charge from nothing up to this range."""
    index = 0
    while level > network.curves[node.curve, index].high:
        index += 1
    step = network.curves[node.curve, index]
    return step.hours + (level - step.low) * step.pace


@inlined
def level_after(network: Network, node: NodeData, hours: float) -> float:
    """The inverse of `hours_to`. It may pass the battery's range."""
    if node.curve == 0:
        return network.vehicle.battery_range
    index = 0
    while True:
        step = network.curves[node.curve, index]
        level = step.low + (hours - step.hours) / step.pace
        if not level > step.high:
            return level
        index += 1


@inlined
def buy(network: Network, node: NodeData, had: float, level: float) -> tuple[float, float]:
    """The surcharge and the hours for refilling from one range to another."""
    hours = hours_to(network, node, level) - hours_to(network, node, had) if node.curve else 0.0
    return node.surcharge * (level - had), hours


@inlined
def fill_up(network: Network, node: NodeData, cheap: float, dear: float) -> tuple[float, float]:
    """As `buy`, for all that the node has to offer."""
    full_cheap, full_dear = refill(network.vehicle, node.refills, cheap, dear)
    had, full = level_of(node.refills, cheap, dear), level_of(node.refills, full_cheap, full_dear)
    return buy(network, node, had, full)


@inlined
def needs_before_leg(
    both: float, cheap: float, stretch: float, distance: float
) -> tuple[float, float, float]:
    """Carry back over a leg what finishing a round needs: see `Level` in `store.py`."""
    return both + distance, cheap + distance if cheap > 0.0 else 0.0, stretch + distance


@inlined
def needs_before_refill(
    vehicle: VehicleType, refills: int, both: float, cheap: float, dear: float, stretch: float
) -> tuple[float, float, float, float]:
    """Carry back over a stop what finishing a round needs."""
    if refills == CHEAP and cheap <= vehicle.cheap_range + vehicle.range_slack:
        dear = max(dear, both - vehicle.cheap_range)
        return dear, 0.0, dear, 0.0
    if refills == DEAR and dear <= vehicle.dear_range + vehicle.range_slack:
        cheap = max(cheap, both - vehicle.dear_range)
        return cheap, cheap, 0.0, stretch
    return both, cheap, dear, stretch


@inlined
def may_refill(network: Network, stop: int) -> bool:
    if network.full:
        return network.nodes[stop].refills != NOTHING
    return stop > network.customers


@inlined
def fuel_round(network: Network, rounds: Rounds, row: int) -> None:
    """Set the round's ranges and its use of energy, as if every stop filled up for nothing."""
    vehicle, totals = network.vehicle, rounds.totals[row]
    stops, legs, levels = rounds.stops[row], rounds.legs[row], rounds.levels[row]
    cheap, dear, all_on_dear = vehicle.cheap_start, vehicle.dear_start, 0.0
    for place in range(totals.size + 1):
        if may_refill(network, stops[place]):
            refills = network.nodes[stops[place]].refills
            cheap, dear = refill(vehicle, refills, cheap, dear)
            totals.surcharge += stop_cost(vehicle, refills)
        levels[place].cheap, levels[place].dear = cheap, dear
        cheap, dear, on_dear = drive(cheap, dear, legs[place])
        all_on_dear += on_dear
        if dear < -vehicle.range_slack:
            totals.broken_at = min(totals.broken_at, place)
    totals.on_dear = all_on_dear
    both = cheap = dear = stretch = 0.0
    for place in range(totals.size + 1, 0, -1):
        if may_refill(network, stops[place]):
            refills = network.nodes[stops[place]].refills
            both, cheap, dear, stretch = needs_before_refill(
                vehicle, refills, both, cheap, dear, stretch
            )
        level = levels[place]
        level.needs_both, level.needs_cheap, level.needs_dear = both, cheap, dear
        level.stretch = stretch
        both, cheap, stretch = needs_before_leg(both, cheap, stretch, legs[place - 1])


@inlined
def price_arrival(network: Network, level: Level, cheap: float, dear: float) -> float:
    """The premium still to pay in this stretch on arriving with these ranges, if they will do."""
    slack = network.vehicle.range_slack
    if (
        cheap + dear + slack < level.needs_both
        or dear + slack < level.needs_dear
        or cheap + slack < level.needs_cheap
    ):
        return math.inf
    return network.vehicle.premium * max(level.stretch - cheap, 0.0)
