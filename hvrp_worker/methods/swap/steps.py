"""The paper's steps, which turn an order of the customers into a plan. Stations always fill."""

from typing import NamedTuple

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.jit import inlined, kernel, whole
from hvrp_worker.driving.cost import running_cost
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.resources.duration import duration, hours_between, narrow
from hvrp_worker.driving.resources.energy import drive, fill_up, refill, stop_cost


class Roads(NamedTuple):
    network: Network
    refuge: Vector[int]
    """Each node's nearest station, or the depot if there is none."""


class Trip(NamedTuple):
    """The vehicle as it leaves `node`, and the plan so far."""

    node: int
    cheap: float
    dear: float
    hours: float
    opens: float
    closes: float
    load: float
    cost: float
    faults: int
    stops: int
    rounds: int


@kernel
def decode(roads: Roads, order: Vector[int], tour: Vector[int]) -> Trip:
    network = roads.network
    trip = _new_round(network, 0.0, whole(0), whole(0), whole(0))
    for customer in order:
        while not _may_serve(roads, trip, customer) and trip.node != 0:
            trip = _go(network, trip, _retreat(roads, trip), tour)
        trip = _serve(roads, trip, customer, tour)
    home = network.distance[trip.node, 0]
    if home > trip.cheap + trip.dear + network.vehicle.range_slack and roads.refuge[trip.node] != 0:
        trip = _go(network, trip, roads.refuge[trip.node], tour)
    return _go(network, trip, whole(0), tour)


@kernel
def order_by_nearest(roads: Roads, order: Vector[int], tour: Vector[int]) -> None:
    """The steps of `decode`, always aiming at the customer nearest to the vehicle."""
    trip, served = _new_round(roads.network, 0.0, whole(0), whole(0), whole(0)), 0
    while served < len(order):
        legs, nearest = roads.network.distance[trip.node], served
        for place in range(served + 1, len(order)):
            if legs[order[place]] < legs[order[nearest]]:
                nearest = place
        if _may_serve(roads, trip, order[nearest]) or trip.node == 0:
            order[served], order[nearest] = order[nearest], order[served]
            trip = _serve(roads, trip, order[served], tour)
            served += 1
        else:
            trip = _go(roads.network, trip, _retreat(roads, trip), tour)


@inlined
def _may_serve(roads: Roads, trip: Trip, customer: int) -> bool:
    network = roads.network
    vehicle, node = network.vehicle, network.nodes[customer]
    leg, onward = network.distance[trip.node, customer], network.distance[customer]
    if network.windows or network.has_travel:
        arrival = trip.hours + hours_between(network, trip.node, customer, leg)
        opens, closes = narrow(node, arrival, trip.opens, trip.closes)
        hours = arrival + node.hours + hours_between(network, customer, 0, onward[0])
        closes = min(closes, network.nodes[0].latest - hours)
        in_time = arrival + opens <= node.latest and hours + opens <= network.nodes[0].latest
        in_time = in_time and duration(hours, opens, closes) <= vehicle.max_hours
    else:
        in_time = trip.hours + node.hours + (leg + onward[0]) * vehicle.pace <= vehicle.max_hours
    return (
        leg + onward[roads.refuge[customer]] <= trip.cheap + trip.dear + vehicle.range_slack
        and in_time
        and trip.load + node.demand <= vehicle.capacity
    )


@inlined
def _retreat(roads: Roads, trip: Trip) -> int:
    """From a customer to the nearest station, and from a station to the depot."""
    return roads.refuge[trip.node] if trip.node <= roads.network.customers else 0


@inlined
def _serve(roads: Roads, trip: Trip, customer: int, tour: Vector[int]) -> Trip:
    if trip.node == 0 and not _may_serve(roads, trip, customer):
        trip = _new_round(roads.network, trip.cost, trip.faults + 1, trip.stops, trip.rounds)
    return _go(roads.network, trip, customer, tour)


@inlined
def _go(network: Network, trip: Trip, stop: int, tour: Vector[int]) -> Trip:
    vehicle, node, leg = network.vehicle, network.nodes[stop], network.distance[trip.node, stop]
    tour[trip.stops] = stop
    cheap, dear, on_dear = drive(trip.cheap, trip.dear, leg)
    cost = trip.cost + running_cost(vehicle, leg, on_dear, 0.0, 0.0)
    hours = trip.hours + hours_between(network, trip.node, stop, leg)
    faults, opens, closes = trip.faults + (dear < -vehicle.range_slack), trip.opens, trip.closes
    if network.windows:
        faults += hours + opens > node.latest
        opens, closes = narrow(node, hours, opens, closes)
    if stop > network.customers:
        cost += stop_cost(vehicle, node.refills)
    if stop > network.customers and vehicle.metered:
        surcharge, charging = fill_up(network, node, cheap, dear)
        cost, hours = cost + surcharge, hours + charging
    if stop == 0:
        hours = duration(hours, opens, closes)
        cost += vehicle.fixed_cost + running_cost(vehicle, 0.0, 0.0, 0.0, hours)
        faults += (trip.rounds >= vehicle.count) + (hours > vehicle.max_hours)
        return _new_round(network, cost, faults, trip.stops + 1, trip.rounds + 1)
    cheap, dear = refill(vehicle, node.refills, cheap, dear)
    hours, load, stops = hours + node.hours, trip.load + node.demand, trip.stops + 1
    return Trip(
        whole(stop), cheap, dear, hours, opens, closes, load, cost, faults, stops, trip.rounds
    )


@inlined
def _new_round(network: Network, cost: float, faults: int, stops: int, rounds: int) -> Trip:
    vehicle, depot = network.vehicle, network.nodes[0]
    return Trip(
        0, vehicle.cheap_start, vehicle.dear_start, depot.hours, depot.earliest, depot.latest, 0.0,
        cost, faults, stops, rounds,
    )  # fmt: skip
