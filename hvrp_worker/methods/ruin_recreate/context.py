"""What the steps of an iteration work with."""

from typing import NamedTuple

from hvrp_worker.compiled.arrays import Grid, Vector
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.planner.memo import Memo
from hvrp_worker.driving.planner.search import Planner
from hvrp_worker.driving.store import Rounds
from hvrp_worker.methods.ruin_recreate.parameters import Parameters
from hvrp_worker.methods.ruin_recreate.pool import Pool
from hvrp_worker.methods.ruin_recreate.state import SearchState

MOST_REMOVED = 60
MOST_RECALLED = 16
"""Unassigned customers that one recreate tries to place."""


class Singletons(NamedTuple):
    """Each customer's best round on its own, in the row `customer * kinds + kind`.

    If no kind of vehicle has one, the costs include the price of a broken round.
    """

    stops: Grid[int]
    levels: Grid[float]
    sizes: Vector[int]
    bases: Vector[int]
    costs: Vector[float]
    first_order: Vector[int]
    """In which the first plan takes the customers."""


class Scratch(NamedTuple):
    """Working memory."""

    removed: Vector[int]
    keys: Vector[float]
    rows: Vector[int]
    """The rounds that this recreate may insert into."""
    listed: Vector[bool]
    """Whether each round is among `rows`."""
    used: Vector[int]
    """The candidate's rounds of each kind."""
    unassigned: Vector[int]
    shortlists: Grid[int]
    singletons: Singletons


class Features(NamedTuple):
    """What the instance calls for."""

    cost_scale: float
    round_bonus: float
    broken_price: float
    """More than any one round could save by a leg that cannot be driven."""
    charging_price: float
    """What an hour of charging can save, at most. Infinite if it saves nothing."""
    refill_hours: float
    charging_gain: float
    charging_hope: float
    """The part of that gain which an insertion counts on."""
    margin: float
    demand: float
    """Of all customers."""
    counted: bool
    has_trips: bool
    has_fixed_costs: bool
    saves_rounds: bool
    """Whether one round fewer is worth almost any detour."""
    packs_hours: bool
    """Whether the limit on hours decides how many rounds there are."""
    serve_most: bool
    is_short: bool
    """Whether the fleet is known to be too small."""


class Context(NamedTuple):
    """What runs on one instance share. Nothing that a run leaves here changes another."""

    network: Network
    planner: Planner
    memo: Memo
    scratch: Scratch
    rounds: Rounds
    features: Features


class Run(NamedTuple):
    """All that one run carries from slice to slice, beside its `Control`."""

    state: Vector[SearchState]
    current: Tour
    best: Tour
    pool: Pool
    absence_prices: Vector[float]
    parameters: Parameters
    steered_customers: int
    """The size of instance for which prices are steered."""
