"""The method `swap`, from Alsumairat and Alrefaei (2021), doi:10.11591/ijece.v11i6.pp4922-4931.

A solution is an order of the customers, which a fixed rule turns into a plan.
"""

import math
from typing import NamedTuple

import numpy as np

from hvrp_worker.anneal.control import (
    Control,
    add_trace_row,
    beats_best,
    begin_slice,
    draw_threshold,
    goes_on,
    is_traced,
    note_best,
)
from hvrp_worker.compiled.draws import below
from hvrp_worker.compiled.jit import Array, entry, inlined, kernel, whole
from hvrp_worker.driving.legs import drive, refill
from hvrp_worker.driving.network import NOTHING, Limits, Network

CLOCK_STRIDE = 64
STANDING = np.dtype([("faults", "<i8"), ("best_length", "<i8")])


class Roads(NamedTuple):
    distance: Array
    nodes: Array
    limits: Limits
    customers: int
    refuge: Array
    """Each node's nearest station, or the depot if there is none."""


class State(NamedTuple):
    standing: Array
    order: Array
    tour: Array
    best: Array


class Trip(NamedTuple):
    """The vehicle as it leaves `node`, and the plan so far."""

    node: int
    cheap: float
    dear: float
    hours: float
    load: float
    cost: float
    faults: int
    stops: int


def roads_for(network: Network) -> Roads:
    stations = np.flatnonzero(network.nodes["refills"] != NOTHING)
    refuge = np.zeros(len(network.nodes), np.int64)
    if len(stations):
        refuge = stations[network.distance[:, stations].argmin(axis=1)]
    return Roads(network.distance, network.nodes, network.limits, network.customers, refuge)


@entry
def advance(
    roads: Roads, state: State, ordered: bool, control: Control, seconds: float, iterations: int
) -> None:
    """Anneal for a slice. Unless the customers are `ordered` already, begin with the nearest."""
    progress, standing, order = control.history[0], state.standing[0], state.order
    begin_slice(control, seconds, iterations)
    if progress.rows == 0:
        if not ordered:
            _order_by_nearest(roads, order, state.tour)
        _settle(state, control, _decode(roads, order, state.tour))
        progress.candidate = progress.current
        add_trace_row(control.history)
    while goes_on(control, CLOCK_STRIDE):
        threshold = draw_threshold(control)
        one = below(control.random, len(order))
        other = (one + 1 + below(control.random, len(order) - 1)) % len(order)
        order[one], order[other] = order[other], order[one]
        trip = _decode(roads, order, state.tour)
        progress.candidate = math.inf if trip.faults else trip.cost
        # Until it meets a feasible order, the search goes by the number of faults.
        if trip.faults <= standing.faults and (
            standing.faults > 0 or trip.cost - progress.current <= threshold
        ):
            progress.accepted += 1
            _settle(state, control, trip)
        else:
            order[one], order[other] = order[other], order[one]
        if is_traced(progress):
            add_trace_row(control.history)


@inlined
def _settle(state: State, control: Control, trip: Trip) -> None:
    progress, standing = control.history[0], state.standing[0]
    standing.faults = trip.faults
    progress.current = math.inf if trip.faults else trip.cost
    if beats_best(progress, progress.current):
        note_best(progress, trip.cost)
        standing.best_length = trip.stops
        for place in range(trip.stops):
            state.best[place] = state.tour[place]


@kernel
def _decode(roads: Roads, order: Array, tour: Array) -> Trip:
    trip = _new_round(roads, 0.0, 0, 0)
    for customer in order:
        while not _may_serve(roads, trip, customer) and trip.node != 0:
            trip = _go(roads, trip, _retreat(roads, trip), tour)
        trip = _serve(roads, trip, customer, tour)
    home = roads.distance[trip.node, 0]
    if home > trip.cheap + trip.dear + roads.limits.range_slack and roads.refuge[trip.node] != 0:
        trip = _go(roads, trip, roads.refuge[trip.node], tour)
    return _go(roads, trip, 0, tour)


@kernel
def _order_by_nearest(roads: Roads, order: Array, tour: Array) -> None:
    """The steps of `_decode`, always aiming at the customer nearest to the vehicle."""
    trip, served = _new_round(roads, 0.0, 0, 0), 0
    while served < len(order):
        legs, nearest = roads.distance[trip.node], served
        for place in range(served + 1, len(order)):
            if legs[order[place]] < legs[order[nearest]]:
                nearest = place
        if _may_serve(roads, trip, order[nearest]) or trip.node == 0:
            order[served], order[nearest] = order[nearest], order[served]
            trip = _serve(roads, trip, order[served], tour)
            served += 1
        else:
            trip = _go(roads, trip, _retreat(roads, trip), tour)


@inlined
def _may_serve(roads: Roads, trip: Trip, customer: int) -> bool:
    limits, node = roads.limits, roads.nodes[customer]
    leg, onward = roads.distance[trip.node, customer], roads.distance[customer]
    return (
        leg + onward[roads.refuge[customer]] <= trip.cheap + trip.dear + limits.range_slack
        and trip.hours + node.hours + (leg + onward[0]) * limits.pace <= limits.max_hours
        and trip.load + node.demand <= limits.capacity
    )


@inlined
def _retreat(roads: Roads, trip: Trip) -> int:
    """From a customer to the nearest station, and from a station to the depot."""
    return roads.refuge[trip.node] if trip.node <= roads.customers else 0


@inlined
def _serve(roads: Roads, trip: Trip, customer: int, tour: Array) -> Trip:
    if trip.node == 0 and not _may_serve(roads, trip, customer):
        trip = _new_round(roads, trip.cost, trip.faults + 1, trip.stops)
    return _go(roads, trip, customer, tour)


@inlined
def _go(roads: Roads, trip: Trip, stop: int, tour: Array) -> Trip:
    limits, node, leg = roads.limits, roads.nodes[stop], roads.distance[trip.node, stop]
    tour[trip.stops] = stop
    cheap, dear, on_dear = drive(trip.cheap, trip.dear, leg)
    cost = trip.cost + limits.cheap_rate * leg + limits.premium * on_dear
    hours = trip.hours + leg * limits.pace
    faults = trip.faults + (dear < -limits.range_slack)
    if stop == 0:
        return _new_round(roads, cost, faults + (hours > limits.max_hours), trip.stops + 1)
    cheap, dear = refill(limits, node.refills, cheap, dear)
    load = trip.load + node.demand
    return Trip(whole(stop), cheap, dear, hours + node.hours, load, cost, faults, trip.stops + 1)


@inlined
def _new_round(roads: Roads, cost: float, faults: int, stops: int) -> Trip:
    limits = roads.limits
    hours = roads.nodes[0].hours
    return Trip(0, limits.cheap_range, limits.dear_range, hours, 0.0, cost, faults, stops)
