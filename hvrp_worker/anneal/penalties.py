"""The price of breaking a rule. The search may overrun time or load, but such plans never win."""

import numpy as np

from hvrp_worker.anneal.jit import Record, inlined, kernel
from hvrp_worker.anneal.network import Network
from hvrp_worker.anneal.rounds import UNBROKEN, Rounds
from hvrp_worker.anneal.tactics import Tactics

REVIEW_STRIDE = 128
PRICE_SPAN = 1e3

STANDING = np.dtype(
    [
        ("hour_price", "<f8"),
        ("load_price", "<f8"),
        ("broken_price", "<f8"),
        ("usual_hour_price", "<f8"),
        ("usual_load_price", "<f8"),
        ("cost", "<f8"),  # Of the current plan, without penalties.
        ("penalty", "<f8"),
        ("late", "<i8"),  # How many of its rounds break each rule.
        ("overloaded", "<i8"),
        ("broken", "<i8"),
        ("times_late", "<i8"),  # Iterations since the last review.
        ("times_overloaded", "<i8"),
        ("best_length", "<i8"),
    ]
)


@inlined
def excess(amount: float, limit: float) -> float:
    return max(amount - limit, 0.0)


@inlined
def penalty(network: Network, standing: Record, totals: Record) -> float:
    return (
        standing.hour_price * excess(totals.hours, network.limits.max_hours)
        + standing.load_price * excess(totals.load, network.limits.capacity)
        + (standing.broken_price if totals.broken_at != UNBROKEN else 0.0)
    )


@inlined
def count_in(network: Network, standing: Record, totals: Record, sign: int) -> None:
    """Add a round to the standing, or with sign -1 take it out."""
    standing.cost += sign * totals.cost
    standing.penalty += sign * penalty(network, standing, totals)
    standing.late += sign * (totals.hours > network.limits.max_hours)
    standing.overloaded += sign * (totals.load > network.limits.capacity)
    standing.broken += sign * (totals.broken_at != UNBROKEN)


@kernel
def recount(network: Network, rounds: Rounds, standing: Record) -> None:
    standing.cost = standing.penalty = 0.0
    standing.late = standing.overloaded = standing.broken = 0
    for row in range(rounds.tally[0].rounds):
        count_in(network, standing, rounds.totals[row], 1)


@inlined
def review_prices(standing: Record, tactics: Tactics, customers: int) -> None:
    """Steer each price so that the current plan keeps its rule for a set share of the time."""
    standing.hour_price = _steered(
        standing.hour_price, standing.usual_hour_price, standing.times_late, tactics, customers
    )
    standing.load_price = _steered(
        standing.load_price,
        standing.usual_load_price,
        standing.times_overloaded,
        tactics,
        customers,
    )
    standing.times_late = standing.times_overloaded = 0


@inlined
def _steered(
    price: float, usual: float, times_broken: int, tactics: Tactics, customers: int
) -> float:
    surplus = times_broken / REVIEW_STRIDE - (1.0 - tactics.feasible_share)
    price *= (1.0 + min(tactics.price_step / customers, 1.0)) ** surplus
    return min(max(price, usual / PRICE_SPAN), usual * PRICE_SPAN**3)
