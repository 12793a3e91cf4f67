"""Searching with customers left out: to save a round, or because the fleet is small.

While *seeking*, no limit is overrun and no further round is opened. A customer for whom there is
no place stays out, at a price that grows with each iteration, until others make way for it
(Christiaens and Vanden Berghe 2020). If all cannot be served, the search ends by *filling*: every
absence then has about the same price, above any cost.
"""

from hvrp_worker.compiled.draws import Random, below
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.store import Rounds
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.standing import (
    SEEKING,
    Standing,
)
from hvrp_worker.methods.ruin_recreate.tools import MOST_RECALLED, Bench, State, Tools


@kernel
def list_absent(network: Network, rounds: Rounds, bench: Bench, standing: Standing) -> None:
    standing.absent = 0
    for customer in range(1, network.customers + 1):
        bench.absent[standing.absent] = customer
        standing.absent += rounds.round_of[customer] < 0


@kernel
def recall_absent(
    tools: Tools, state: State, random: Random, seed: int, count: int
) -> tuple[int, float]:
    """Add absent customers to the `count` removed. Returns how many, and the sum of their prices.

    If they are many, these are some near `seed` and one other.
    """
    network, bench, absent = tools.network, tools.bench, state.standing[0].absent
    recalled, price, other = 0, 0.0, bench.absent[below(random, absent)]
    near = network.neighbours[seed]
    for index in range(absent if absent <= MOST_RECALLED else len(near) + 1):
        if absent <= MOST_RECALLED:
            customer = bench.absent[index]
        else:
            customer = near[index - 1] if index else other
        is_new = tools.rounds.round_of[customer] < 0
        for removed in bench.removed[: count + recalled]:
            is_new = is_new and removed != customer
        if is_new and recalled < MOST_RECALLED:
            bench.removed[count + recalled] = customer
            recalled, price = recalled + 1, price + state.absence_prices[customer]
    return recalled, price


@inlined
def note_absences(tools: Tools, state: State) -> None:
    """After each iteration. A rejected candidate may have placed some."""
    standing = state.standing[0]
    step = tactics.ABSENCE_STEP * tools.traits.cost_scale if standing.mode == SEEKING else 0.0
    for customer in tools.bench.absent[: standing.absent]:
        tools.rounds.round_of[customer] = -1
        state.absence_prices[customer] += step
    standing.fewest_absent = min(standing.fewest_absent, standing.absent)


@inlined
def price_alike(tools: Tools, state: State, spent: float) -> None:
    """At first a customer who takes much load or time is the cheaper to leave out."""
    network, standing = tools.network, state.standing[0]
    for customer in range(1, network.customers + 1):
        node = network.nodes[customer]
        bulk = node.demand * standing.usual_load_price + node.hours * standing.usual_hour_price
        relief = tactics.BULK_RELIEF * bulk * max(1.0 - spent / tactics.FILLING_UNTIL, 0.0)
        state.absence_prices[customer] = standing.broken_price - min(
            relief, standing.broken_price / 10
        )
