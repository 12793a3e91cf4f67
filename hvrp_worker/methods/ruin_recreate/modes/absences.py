"""Searching with customers left out: to save a round, or because the fleet is small.

While *seeking*, no limit is overrun and no further round is opened. A customer for whom there is
no place stays out, at a price that grows with each iteration, until others make way for it
(Christiaens and Vanden Berghe 2020). If all cannot be served, the search ends by *filling*: every
absence then has about the same price, above any cost.
"""

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below
from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.rounds.estimates import bulk_of
from hvrp_worker.driving.store import Rounds
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import MOST_RECALLED, Context, Run, Scratch
from hvrp_worker.methods.ruin_recreate.state import (
    SEEKING,
    SearchState,
)


@kernel
def list_unassigned(network: Network, rounds: Rounds, scratch: Scratch, state: SearchState) -> None:
    state.unassigned = 0
    for customer in range(1, network.customers + 1):
        scratch.unassigned[state.unassigned] = customer
        state.unassigned += rounds.round_of[customer] < 0 and _is_due(network, customer)


@inlined
def _is_due(network: Network, customer: int) -> bool:
    """Whether it must be served, and stands for its group."""
    if network.full:
        order = network.shift.orders[customer]
        return order.leader == customer and not order.is_optional
    return True


@inlined
def _is_listed(removed: Vector[int], customer: int) -> bool:
    times = 0
    for listed in removed:
        times += listed == customer
    return times > 0


@kernel
def recall_optional(context: Context, random: Random, seed: int, count: int) -> tuple[int, float]:
    """Add optional customers near `seed` to the `count` listed.

    Returns how many are listed then, and the prizes of all optional ones among them.
    """
    network, removed, orders = (
        context.network,
        context.scratch.removed,
        context.network.shift.orders,
    )
    most, prizes = count + 1 + below(random, parameters.MOST_OPTIONS), 0.0
    for neighbour in network.neighbours[seed]:
        customer = orders[neighbour].leader
        if count < most and orders[customer].is_optional and context.rounds.round_of[customer] < 0:
            removed[count] = customer
            count += not _is_listed(removed[:count], customer)
    for customer in removed[:count]:
        prizes += orders[customer].group_prize * orders[customer].is_optional
    return count, prizes


@kernel
def recall_unassigned(
    context: Context, run: Run, random: Random, seed: int, count: int
) -> tuple[int, float]:
    """Add unassigned customers to the `count` removed. Returns how many, and their whole price.

    If they are many, these are some near `seed` and one other.
    """
    network, scratch, unassigned = context.network, context.scratch, run.state[0].unassigned
    recalled, price, other = 0, 0.0, scratch.unassigned[below(random, unassigned)]
    near = network.neighbours[seed]
    for index in range(unassigned if unassigned <= MOST_RECALLED else len(near) + 1):
        if unassigned <= MOST_RECALLED:
            customer = scratch.unassigned[index]
        else:
            customer = near[index - 1] if index else other
        is_new = context.rounds.round_of[customer] < 0 and _is_due(network, customer)
        is_new = is_new and not _is_listed(scratch.removed[: count + recalled], customer)
        if is_new and recalled < MOST_RECALLED:
            scratch.removed[count + recalled] = customer
            recalled, price = recalled + 1, price + run.absence_prices[customer]
    return recalled, price


@inlined
def note_absences(context: Context, run: Run) -> None:
    """After each iteration."""
    state = run.state[0]
    step = parameters.ABSENCE_STEP * context.features.cost_scale if state.mode == SEEKING else 0.0
    for customer in context.scratch.unassigned[: state.unassigned]:
        run.absence_prices[customer] += step
    state.fewest_unassigned = min(state.fewest_unassigned, state.unassigned)


@inlined
def price_alike(context: Context, run: Run, spent: float) -> None:
    """At first a customer who takes much load or time is the cheaper to leave out."""
    network, state = context.network, run.state[0]
    for customer in range(1, network.customers + 1):
        bulk = bulk_of(network, customer, state.usual_load_price, state.usual_hour_price)
        relief = parameters.BULK_RELIEF * bulk * max(1.0 - spent / parameters.FILLING_UNTIL, 0.0)
        run.absence_prices[customer] = state.broken_price - min(relief, state.broken_price / 10)
