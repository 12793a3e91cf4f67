"""An instance as the arrays that kernels read.

Node 0 is a depot. Then come the customers, the stations, any other depots, a node for reloading at
each depot where that is allowed, and one at no distance from any, where open rounds end.

A *base* is a kind of vehicle at one depot. Kernels speak of the cheap and the dear energy, not of
battery and tank, and measure both as range above the reserve. A vehicle with one energy has no
dear range.
"""

from typing import NamedTuple

from hvrp_worker.compiled.arrays import Grid, Int32, Record, Vector
from hvrp_worker.compiled.jit import Switch, inlined, spliced

NOTHING, CHEAP, DEAR = range(3)
NO_BATTERY = -1
NEIGHBOURS = 128


class NodeData(Record):
    """A node, as one kind of vehicle meets it."""

    demand: float
    hours: float
    """Of a stay, without the charging that takes time by its amount."""
    refills: Int32
    curve: Int32
    """Its row in `Network.curves`. Row 0 takes no time."""
    earliest: float
    latest: float
    """With several windows, from the first to the last."""
    surcharge: float
    """For each unit of range bought, beyond the vehicle's price."""
    pace: float
    """Hours for a unit of range, where charging is quickest."""
    ranking_penalty: float
    """The detour that a quicker or cheaper station is worth."""


class Step(Record):
    """Of a charging curve: from the range `low` on, reached after `hours`, up to `high`."""

    low: float
    high: float
    hours: float
    pace: float


class VehicleType(Record):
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
    cheap_stop_cost: float
    dear_stop_cost: float
    battery_range: float
    shortfall_price: float
    """The most that lacking a unit of cheap range can cost, if the dear range makes up for it."""
    cheap_discount: float
    dear_discount: float
    """The most that a station takes off the vehicle's price, for a unit of range."""
    tie_break: float
    """A trace of a cost for each station, so that a tie goes to the plan with fewer stops."""
    max_distance: float
    excess_pace: float
    """The hours of overtime that a unit of forbidden distance counts as."""
    plugging_hours: float
    number: Int32
    kind: Int32
    count: Int32
    depot: Int32
    end: Int32
    reload: Int32
    """Nodes. The last is 0 if it may not reload."""
    reloads: Int32
    max_customers: Int32
    table: Int32
    """Its row in `Network.tables`."""
    first_peer: Int32
    peers_end: Int32
    """The bases at the same depot."""
    battery: Int32
    """CHEAP, DEAR or NO_BATTERY."""
    in_zones: Int32
    """The energy that it must use there, or NOTHING."""
    first_break: Int32
    breaks: Int32
    """In `Shift.spans`."""
    pinned: Int32
    """How many stops of a round under way are settled."""
    always_full: bool
    metered: bool
    """Whether amounts matter: a charger takes time by the unit or has a price, or zones need it."""
    must_charge: bool
    """Whether the battery is the only energy."""
    lasting: bool
    """Whether a round's duration is limited or paid."""
    is_loaded: bool
    """Whether its trip under way can take no further goods."""
    is_open: bool
    has_choices: bool
    """Whether its timetable must choose among windows, place breaks, or overlap plugs."""
    needs_trials: bool
    """Whether one of its rules does not join in constant time, so that prices are estimates."""


class Order(Record):
    """What a whole shift adds to a node."""

    ready: float
    prize: float
    """What leaving it out costs, if it `is_optional`."""
    group_prize: float
    receiver: Int32
    """Of its pickup, or 0."""
    leader: Int32
    """The last receiver of its group, who stands for the group. Else itself."""
    follower: Int32
    """The next of its group, whose receiver is an earlier one. Else 0."""
    first_window: Int32
    windows: Int32
    """In `Shift.spans`."""
    is_optional: bool
    is_loose: bool
    """Whether it can move on its trip without the rest of its group."""
    is_settled: bool
    is_on_board: bool


class Goods(Record):
    """Of one node and measure, in units of a typical order."""

    loaded: float
    """At the start of its trip."""
    change: float


class Span(Record):
    """A window, or a break."""

    earliest: float
    latest: float
    hours: float
    skipped: float
    """The departure from which a round goes without the break: `latest`, with no tolerance."""


class Pin(Record):
    stop: int
    level: float


class Shift(NamedTuple):
    """The rules that only the full form of the kernels reads."""

    orders: Vector[Order]
    goods: Grid[Goods]
    capacities: Grid[float]
    barred: Grid[bool]
    pins: Grid[Pin]
    """Three tables by kind of vehicle."""
    spans: Vector[Span]
    zone_distance: Grid[float]
    prizes: float
    """Their sum."""
    has_profiles: bool
    """Whether a round's load is more than the sum of one measure."""
    has_pairs: bool
    has_options: bool
    has_trials: bool


class Network(NamedTuple):
    """As one base sees it: see `seen_by`."""

    nodes: Vector[NodeData]
    vehicle: VehicleType
    tables: Grid[NodeData]
    bases: Vector[VehicleType]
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
    shift: Shift
    customers: int
    stations: int
    metric: bool
    """Whether a detour is known never to be shorter."""
    windows: bool
    has_travel: bool
    limited: Switch | bool
    """Whether range can run out. The full form tests this as it runs."""
    full: Switch
    """Whether the instance has rules of a whole shift."""


@spliced
def seen_by(network: Network, base: int) -> Network:
    """The network with this base's `vehicle` and `nodes`. Test a switch on the original."""
    vehicle = network.bases[base]
    return Network(
        network.tables[vehicle.table], vehicle, network.tables, network.bases, network.distance,
        network.distance_to, network.shortest, network.travel, network.quickest, network.curves,
        network.neighbours, network.shift, network.customers, network.stations, network.metric,
        network.windows, network.has_travel, network.limited, network.full,
    )  # fmt: skip


@inlined
def is_station(network: Network, stop: int) -> bool:
    if network.full:
        return network.customers < stop <= network.customers + network.stations
    return stop > network.customers


@inlined
def is_reload(network: Network, stop: int) -> bool:
    """Of a stop in the middle of a round."""
    if network.full:
        return stop > network.customers + network.stations
    return False


@inlined
def pinned(network: Network, base: int) -> int:
    if network.full:
        return network.bases[base].pinned
    return 0
