"""The plan under search: rounds with their stations among the stops, and what is known of each."""

from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled.arrays import (
    Grid,
    Int32,
    Record,
    Vector,
    grid,
    record_grid,
    records,
    vector,
)
from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import Network

MOST_TOUCHED = 96
UNBROKEN = 2**30


class Level(Record):
    """The ranges at a stop, if every station fills up."""

    cheap: float
    dear: float
    """On leaving."""
    needs_both: float
    needs_cheap: float
    needs_dear: float
    """On arrival, the least of their sum and of each that will do."""
    stretch: float
    """On arrival, the distance to the next refill of the cheap energy."""


class Timing(Record):
    """The times at a stop, if charging took none. `legs.py` explains the terms."""

    leaves: float
    """At the earliest."""
    latest: float
    """The last arrival that adds no lateness."""
    hours: float
    opens: float
    closes: float
    """On leaving."""
    later_opens: float
    later_closes: float
    """From this stop's window and those after it."""


class Charge(Record):
    """What charging by the unit adds to the other two. See `charges.py`."""

    level: float
    """At a charger, the range on leaving."""
    wanted: float
    """There, the range that would pay if time allowed."""
    stay: float
    to_next: float
    next_charger: int
    """On leaving: the distance to the next charger or else the end, and that charger or 0."""
    unit_cost: float
    unit_hours: float
    """What one more unit of distance after this stop takes to buy."""
    leaves: float
    spare: float
    room: float
    slack: float
    pace: float
    """A `Reserve`, on leaving."""
    latest: float
    slope: float
    timely: float
    """On arrival: the clock is due by `latest + slope * range`, and the range is `timely`
    at least."""
    lateness: float
    """What those make of the leg after this stop, as the round is."""


class Totals(Record):
    cost: float
    hours: float
    load: float
    overtime: float
    """Beyond the limit on hours, and beyond windows."""
    overload: float
    distance: float
    lateness: float
    """The windows' part of `overtime`."""
    busy: float
    """The hours without waiting and without charging by the unit."""
    charging: float
    optional: float
    """The hours of charging by the unit, and those of them that the range could do without."""
    worth: float
    """What those save in all."""
    size: Int32
    """Stops, the depot's not counted."""
    customers: Int32
    broken_at: Int32
    """The first leg that cannot be driven."""
    touched: Int32
    base: Int32


class Tally(Record):
    rounds: int
    touched: int


class Rounds(NamedTuple):
    """A row for each round. The last rows hold the touched rounds as they were before."""

    stops: Grid[int]
    """The depot, the stops, the depot."""
    legs: Grid[float]
    """`legs[row, i]` leads from stop `i` to stop `i + 1`."""
    levels: Grid[Level]
    timings: Grid[Timing]
    charges: Grid[Charge]
    totals: Vector[Totals]
    round_of: Vector[int]
    """-1 for a customer who is in none."""
    used: Vector[int]
    """The rounds of each kind of vehicle, before the changes that can be undone."""
    touched: Vector[int]
    tally: Vector[Tally]


def most_stops(network: Network) -> int:
    """Room for the longest round that the limits allow."""
    customers = np.asarray(network.nodes)[1 : network.customers + 1]
    loads, hours = (np.cumsum(np.sort(customers[name])) for name in ("demand", "hours"))
    fitting = 0
    for limits in network.bases:
        depot = network.nodes[limits.depot]
        longest = min(limits.max_hours, depot.latest - depot.earliest)
        by_load = np.searchsorted(loads, limits.capacity, "right")
        fitting = max(fitting, int(min(by_load, np.searchsorted(hours, longest, "right"))))
    overfull = min(fitting + 4, network.customers)
    if not network.limited:
        return overfull + 2
    roomy = min(
        3 * overfull + 2 * network.stations + 128, (overfull + 1) * (2 * network.stations + 2)
    )
    return min(roomy, 20_000_000 // network.customers)


def rounds_for(network: Network, room: int) -> Rounds:
    shape, none = (network.customers + 2 * MOST_TOUCHED, room + 2), (1, 1)
    metered = network.limited and any(limits.metered for limits in network.bases)
    return Rounds(
        grid(np.zeros(shape, np.int16)),
        grid(np.zeros(shape)),
        record_grid(Level, *(shape if network.limited else none)),
        record_grid(Timing, *(shape if network.windows else none)),
        record_grid(Charge, *(shape if metered else none)),
        records(Totals, shape[0]),
        vector(np.zeros(len(network.nodes), np.int64)),
        vector(np.zeros(1 + max(limits.kind for limits in network.bases), np.int64)),
        vector(np.zeros(MOST_TOUCHED, np.int64)),
        records(Tally, 1),
    )


@inlined
def room_in(rounds: Rounds) -> int:
    return rounds.stops.shape[1] - 2


@inlined
def excess(amount: float, limit: float) -> float:
    return max(amount - limit, 0.0)


@inlined
def is_feasible(totals: Totals) -> bool:
    return totals.broken_at == UNBROKEN and totals.overtime == 0.0 and totals.overload == 0.0
