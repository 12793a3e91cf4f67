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
from hvrp_worker.problem.vehicles import MOST_BREAKS

MOST_TOUCHED = 96
UNBROKEN = 2**30
TRIAL_ROWS = 3
MOST_CLOCKS = 12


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
    """The times at a stop, if charging took none. `resources/duration.py` explains the terms."""

    leaves: float
    """At the earliest."""
    latest: float
    """The last arrival that adds no time warp."""
    hours: float
    opens: float
    closes: float
    """On leaving."""
    later_opens: float
    later_closes: float
    """From this stop's window and those after it."""
    ready: float
    """Where a trip is loaded, when its goods are there. Else 0."""


class Load(Record):
    """Of one measure, on the leg after a stop."""

    aboard: float
    before: float
    after: float
    """The most on the trip up to this leg, and from it on."""


class Clock(Record):
    """One way through a round's windows and breaks. See `resources/timetable.py`."""

    hours: float
    leaves: float
    closes: float
    time_warp: float
    breaks: int


class Toll(Record):
    """What a customer adds at one place beyond its detour and its own window."""

    price: float
    delay: float
    """Of leaving the stop before, by waiting for its goods."""


class Charge(Record):
    """What charging by the unit adds to the other two. See `charges.py`."""

    level: float
    """At a charger, the range on leaving. 0 at a plug that is not used."""
    asked: float
    """The level that a plan gives, or not a number if the quick rule is to choose."""
    wanted: float
    """There, the range that would pay if time allowed."""
    stay: float
    charging: float
    """The hours of the whole stay, and of its charging alone."""
    held: float
    """On leaving, the distance in zones up to the next charger or plug."""
    to_next: float
    next_charger: int
    """On leaving: the distance to the next charger or else the end, and that charger or 0."""
    to_end: float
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
    time_warp: float
    """What those make of the leg after this stop, as the round is."""


class Totals(Record):
    cost: float
    """Less the `prize`."""
    hours: float
    load: float
    overtime: float
    """Beyond the limit on hours and beyond windows. Forbidden distance counts as such."""
    overload: float
    distance: float
    on_dear: float
    surcharge: float
    """What its stops cost beyond the vehicle's prices."""
    prize: float
    """What leaving out its optional customers would cost."""
    forbidden: float
    """The distance in zones with an empty battery."""
    time_warp: float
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
    reloads: Int32
    faults: Int32
    """Of access. A candidate with any is never accepted."""


class Tally(Record):
    rounds: int
    touched: int


class Rounds(NamedTuple):
    """A row for each round. The last rows are for trials, and for touched rounds as they were."""

    stops: Grid[int]
    """The depot, the stops, the depot."""
    legs: Grid[float]
    """`legs[row, i]` leads from stop `i` to stop `i + 1`."""
    levels: Grid[Level]
    timings: Grid[Timing]
    charges: Grid[Charge]
    loads: Grid[Load]
    """For each place in turn, each measure."""
    totals: Vector[Totals]
    round_of: Vector[int]
    """-1 for a customer who is in none."""
    used: Vector[int]
    """The rounds of each kind of vehicle, before the changes that can be undone."""
    touched: Vector[int]
    tally: Vector[Tally]
    tolls: Vector[Toll]
    clocks: Grid[Clock]
    """Scratch buffers."""


def most_stops(network: Network) -> int:
    """Room for the longest round that the limits allow."""
    customers = np.asarray(network.nodes)[1 : network.customers + 1]
    loads, hours = (np.cumsum(np.sort(customers[name])) for name in ("demand", "hours"))
    fitting = 0
    for vehicle in network.bases:
        nodes = network.tables[vehicle.table]
        longest = min(vehicle.max_hours, nodes[vehicle.end].latest - nodes[vehicle.depot].earliest)
        by_load = int(np.searchsorted(loads, vehicle.capacity * (1 + vehicle.reloads), "right"))
        if network.shift.has_profiles:
            by_load = min(network.customers, vehicle.max_customers)
        fitting = max(fitting, min(by_load, int(np.searchsorted(hours, longest, "right"))))
    overfull = min(fitting + 4, network.customers)
    extra = max(min(one.reloads, overfull) + one.pinned for one in network.bases)
    if not network.limited:
        return overfull + extra + 3
    roomy = min(
        3 * overfull + 2 * network.stations + 128, (overfull + 1) * (2 * network.stations + 2)
    )
    return min(roomy, 20_000_000 // network.customers) + extra


def has_amounts(network: Network) -> bool:
    return bool(network.limited and any(vehicle.metered for vehicle in network.bases))


def rounds_for(network: Network, room: int, rows: int) -> Rounds:
    """With space for so many rounds, and those that one change may open."""
    shape, none = (rows + 2 * MOST_TOUCHED + TRIAL_ROWS, room + 2), (1, 1)
    measures = network.shift.goods.shape[1] * network.shift.has_profiles
    return Rounds(
        grid(np.zeros(shape, np.int16)),
        grid(np.zeros(shape)),
        record_grid(Level, *(shape if network.limited else none)),
        record_grid(Timing, *(shape if network.windows else none)),
        record_grid(Charge, *(shape if has_amounts(network) else none)),
        record_grid(Load, shape[0], max(shape[1] * measures, 1)),
        records(Totals, shape[0]),
        vector(np.zeros(len(network.nodes), np.int64)),
        vector(np.zeros(1 + max(vehicle.kind for vehicle in network.bases), np.int64)),
        vector(np.zeros(MOST_TOUCHED, np.int64)),
        records(Tally, 1),
        records(Toll, shape[1]),
        record_grid(Clock, 2, MOST_CLOCKS * (MOST_BREAKS + 1)),
    )


@inlined
def room_in(rounds: Rounds) -> int:
    return rounds.stops.shape[1] - 2


@inlined
def trial_row(rounds: Rounds) -> int:
    """The last of the rows where a round can be derived without becoming part of the plan."""
    return len(rounds.totals) - 1 - MOST_TOUCHED


@inlined
def is_real(rounds: Rounds, row: int) -> bool:
    return row <= trial_row(rounds) - TRIAL_ROWS


@inlined
def excess(amount: float, limit: float) -> float:
    return max(amount - limit, 0.0)


@inlined
def is_feasible(totals: Totals) -> bool:
    keeps_limits = totals.overtime == 0.0 and totals.overload == 0.0
    return keeps_limits and totals.broken_at == UNBROKEN and totals.faults == 0
