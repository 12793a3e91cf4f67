"""An instance as the arrays that kernels read.

Node 0 is a depot. Then come the customers, the stations, and any other depots. A *base* is a kind
of vehicle at one depot. Kernels speak of the cheap and the dear energy, not of battery and tank,
and measure both as range above the reserve. A vehicle with one energy has no dear range.
"""

from typing import NamedTuple

from hvrp_worker.compiled.arrays import Grid, Int32, Record, Vector
from hvrp_worker.compiled.jit import Switch, spliced

NOTHING, CHEAP, DEAR = range(3)
NO_BATTERY = -1
NEIGHBOURS = 128


class Place(Record):
    """A node, as one kind of vehicle meets it."""

    demand: float
    hours: float
    """Of a stay, without the charging that takes time by its amount."""
    refills: Int32
    curve: Int32
    """Its row in `Network.curves`. Row 0 takes no time."""
    earliest: float
    latest: float
    surcharge: float
    """For each unit of range bought, beyond the vehicle's price."""
    pace: float
    """Hours for a unit of range, where charging is quickest."""
    burden: float
    """The detour that a quicker or cheaper station is worth."""


class Step(Record):
    """Of a charging curve: from the range `low` on, reached after `hours`, up to `high`."""

    low: float
    high: float
    hours: float
    pace: float


class Limits(Record):
    """A base. Its limits allow half the rules' tolerance, so what fits here fits there."""

    cheap_range: float
    dear_range: float
    cheap_start: float
    dear_start: float
    range_slack: float
    cheap_rate: float
    """For all distance: the cheap energy's cost, and the vehicle's own."""
    premium: float
    """What the dear energy costs per distance on top of the cheap one."""
    pace: float
    """Hours per distance: 0 if time is no object, and the least if there are travel times."""
    max_hours: float
    capacity: float
    hour_cost: float
    fixed_cost: float
    battery_range: float
    shortfall_price: float
    """The most that lacking a unit of cheap range can cost, if the dear range makes up for it."""
    cheap_discount: float
    dear_discount: float
    """The most that a station takes off the vehicle's price, for a unit of range."""
    nuisance: float
    """A trace of a cost for each station, so that a tie goes to the plan with fewer stops."""
    number: Int32
    kind: Int32
    count: Int32
    depot: Int32
    table: Int32
    """Its row in `Network.tables`."""
    first_peer: Int32
    peers_end: Int32
    """The bases at the same depot."""
    battery: Int32
    """CHEAP, DEAR or NO_BATTERY."""
    always_full: bool
    metered: bool
    """Whether amounts matter: some station takes time by the unit, or has a price of its own."""
    must_charge: bool
    """Whether the battery is the only energy."""
    lasting: bool
    """Whether a round's duration is limited or paid."""


class Network(NamedTuple):
    """As one base sees it: see `seen_by`."""

    nodes: Vector[Place]
    limits: Limits
    tables: Grid[Place]
    bases: Vector[Limits]
    distance: Grid[float]
    distance_to: Grid[float]
    """The transpose, so that the legs into a node lie side by side in memory."""
    shortest: Grid[float]
    """Distances where stations may be used as short cuts."""
    travel: Grid[float]
    quickest: Grid[float]
    """The same two in hours, if the instance `has_travel` times."""
    curves: Grid[Step]
    neighbours: Grid[int]
    """For each customer, the nearest customers, itself first."""
    customers: int
    stations: int
    symmetric: bool
    metric: bool
    """Whether a detour is known never to be shorter."""
    windows: bool
    has_travel: bool
    limited: Switch
    """Whether range can run out."""
    day: Switch
    """Whether there are windows, travel times, amounts to choose, or a fleet and its costs."""


@spliced
def seen_by(network: Network, base: int) -> Network:
    """The network with this base's `limits` and `nodes`. Test a switch on the original."""
    if not network.day:
        return network
    limits = network.bases[base]
    return Network(
        network.tables[limits.table], limits, network.tables, network.bases, network.distance,
        network.distance_to, network.shortest, network.travel, network.quickest, network.curves,
        network.neighbours, network.customers, network.stations, network.symmetric, network.metric,
        network.windows, network.has_travel, network.limited, network.day,
    )  # fmt: skip
