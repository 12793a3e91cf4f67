"""An estimate of the best two places for a pickup and its delivery, on one trip."""

from hvrp_worker.compiled.draws import Random, uniform
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.cost import Weights
from hvrp_worker.driving.network import Network, is_reload
from hvrp_worker.driving.resources.duration import begin_stay, hours_between
from hvrp_worker.driving.rounds.insertion import Insertion, Offer
from hvrp_worker.driving.store import Rounds, excess


@kernel
def cheapest_pair(
    network: Network, rounds: Rounds, weights: Weights, random: Random, offer: Offer, sender: int,
    best: Insertion,
) -> Insertion:  # fmt: skip
    """The sender goes first, and pushes the stops after it. The tolls are for its goods."""
    receiver, row, fixed = offer
    vehicle, stops, legs = network.vehicle, rounds.stops[row], rounds.legs[row]
    size, distance = rounds.totals[row].size, network.distance
    rate = vehicle.cheap_rate + vehicle.hour_cost * vehicle.pace * (not network.windows)
    for first in range(size + 1):
        into = distance[stops[first], sender]
        price = fixed + rate * (into + distance[sender, stops[first + 1]] - legs[first])
        toll = rounds.tolls[first].price
        if price + toll >= best.price:
            continue
        leaves = _leaves(network, rounds, row, first) + rounds.tolls[first].delay
        leaves, late = _visit(network, stops[first], sender, leaves)
        price, last = price + weights.hour_price * late, sender
        for place in range(first, size + 1):
            toll, onward = max(toll, rounds.tolls[place].price), stops[place + 1]
            if price + toll >= best.price:
                break
            detour = distance[last, receiver] + distance[receiver, onward] - distance[last, onward]
            whole_price = price + toll + rate * detour
            if whole_price < best.price:
                delivered, late = _visit(network, last, receiver, leaves)
                late += _late_for_rest(network, rounds, row, place, receiver, delivered)
                whole_price += weights.hour_price * late
                if whole_price < best.price and uniform(random) >= weights.blink_chance:
                    best = Insertion(whole_price, row, place, 0, first)
            if place == size or is_reload(network, onward):
                break
            if network.windows:
                was_late = _visit(
                    network, stops[place], onward, _leaves(network, rounds, row, place)
                )
                leaves, late = _visit(network, last, onward, leaves)
                price += weights.hour_price * (late - was_late[1])
            last = onward
    return best


@inlined
def _leaves(network: Network, rounds: Rounds, row: int, place: int) -> float:
    return rounds.timings[row, place].leaves if network.windows else 0.0


@inlined
def _visit(network: Network, start: int, stop: int, leaves: float) -> tuple[float, float]:
    """When the next stop is left, and its time warp."""
    leg = hours_between(network, start, stop, network.distance[start, stop])
    begins, late = begin_stay(network.nodes[stop], leaves + leg)
    return begins + network.nodes[stop].hours, late


@inlined
def _late_for_rest(
    network: Network, rounds: Rounds, row: int, place: int, start: int, leaves: float
) -> float:
    """The time warp that the stops after `place` gain, if they are reached from `start`."""
    if not network.windows:
        return 0.0
    before, onward = rounds.stops[row, place], rounds.stops[row, place + 1]
    latest = rounds.timings[row, place + 1].latest
    was = rounds.timings[row, place].leaves
    was += hours_between(network, before, onward, rounds.legs[row, place])
    leaves += hours_between(network, start, onward, network.distance[start, onward])
    return excess(leaves, latest) - excess(was, latest)
