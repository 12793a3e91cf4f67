"""The annealing loop, whose move swaps two customers."""

import math
from typing import NamedTuple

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
from hvrp_worker.compiled.arrays import Record, Vector
from hvrp_worker.compiled.draws import below
from hvrp_worker.compiled.jit import entry, inlined
from hvrp_worker.methods.swap.steps import Roads, Trip, decode, order_by_nearest

CLOCK_STRIDE = 64


class Counters(Record):
    faults: int
    best_length: int


class State(NamedTuple):
    counters: Vector[Counters]
    order: Vector[int]
    tour: Vector[int]
    best: Vector[int]


@entry
def advance(
    roads: Roads, state: State, ordered: bool, control: Control, seconds: float, iterations: int
) -> None:
    """Anneal for a slice. Unless the customers are `ordered` already, begin with the nearest."""
    progress, counters, order = control.history[0], state.counters[0], state.order
    begin_slice(control, seconds, iterations)
    if progress.rows == 0:
        if not ordered:
            order_by_nearest(roads, order, state.tour)
        _settle(state, control, decode(roads, order, state.tour))
        progress.candidate = progress.current
        add_trace_row(control.history)
    while goes_on(control, CLOCK_STRIDE):
        threshold = draw_threshold(control)
        one = below(control.random, len(order))
        other = (one + 1 + below(control.random, len(order) - 1)) % len(order)
        order[one], order[other] = order[other], order[one]
        trip = decode(roads, order, state.tour)
        progress.candidate = math.inf if trip.faults else trip.cost
        # Until it meets a feasible order, the search goes by the number of faults.
        if trip.faults <= counters.faults and (
            counters.faults > 0 or trip.cost - progress.current <= threshold
        ):
            progress.accepted += 1
            _settle(state, control, trip)
        else:
            order[one], order[other] = order[other], order[one]
        if is_traced(progress):
            add_trace_row(control.history)


@inlined
def _settle(state: State, control: Control, trip: Trip) -> None:
    progress, counters = control.history[0], state.counters[0]
    counters.faults = trip.faults
    progress.current = math.inf if trip.faults else trip.cost
    if beats_best(progress, progress.current):
        note_best(progress, trip.cost)
        counters.best_length = trip.stops
        for place in range(trip.stops):
            state.best[place] = state.tour[place]
