"""Recreate: put removed customers back greedily, each where it costs least."""

import math
from typing import NamedTuple

from hvrp_worker.compiled.arrays import Vector
from hvrp_worker.compiled.draws import Random, below, uniform
from hvrp_worker.compiled.jit import inlined, kernel, truth, whole
from hvrp_worker.driving.cost import Weights
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.resources.load import added_overload
from hvrp_worker.driving.rounds.estimates import difficulty, has_room
from hvrp_worker.driving.rounds.insertion import Insertion, Offer
from hvrp_worker.driving.rounds.placing import by_trial, cheapest_in, insert
from hvrp_worker.driving.rounds.tours import read_round
from hvrp_worker.driving.rounds.undoing import open_round
from hvrp_worker.driving.store import Rounds, room_in
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.context import Scratch
from hvrp_worker.methods.ruin_recreate.moves.refit import cheapest_upgrade, count_used, set_base

FAR_ROUNDS_SEEN = 64
ALONE, LEFT_OUT = -1, -2
"""In place of an insertion's row. With the first, its place is a row of `Singletons`."""


class InsertionLimits(NamedTuple):
    """What one recreate may do."""

    allowance: float
    """It gives up once the insertions cost more than this, and `most_left` are left out."""
    most_left: int
    omission_price: float
    """A customer is left out rather than inserted at this price."""
    most_rounds: int
    upgrades: bool
    """Whether a full round may change to a larger vehicle."""
    greed: float
    """An optional customer is left out rather than inserted at so many times its prize."""


@kernel
def recreate(
    network: Network, rounds: Rounds, scratch: Scratch, weights: Weights, random: Random,
    count: int,
    rows: int, limits: InsertionLimits, absence_prices: Vector[float],
) -> tuple[int, float]:  # fmt: skip
    """Insert `count` removed customers. Returns how many it left out, or -1, and their price."""
    _sort_removed(network, scratch, random, count)
    free_rounds = limits.most_rounds - count_used(network, rounds, scratch.used)
    allowance, left, price = limits.allowance, 0, 0.0
    index = follower = 0
    while index < count or follower:
        customer, omission, prize = follower, limits.omission_price, 0.0
        if not follower:
            customer, index = whole(scratch.removed[index]), index + 1
        may_open, is_optional = free_rounds > 0, False
        if network.full:
            order = network.shift.orders[customer]
            follower = order.follower if follower else 0
            if rounds.round_of[customer] >= 0:
                continue
            if order.leader != customer:
                if rounds.round_of[order.leader] < 0:
                    continue  # It goes with its leader.
                omission, may_open = math.inf, False
            elif order.is_optional:
                prize, is_optional = order.group_prize, True
                omission = min(omission, prize * limits.greed)
        best = Insertion(omission, LEFT_OUT, 0, 0, -1)
        if may_open:
            best = _alone(network, scratch, customer, best)
        best, upgrade = _cheapest(
            network, rounds, scratch, weights, random, customer, rows, best, limits
        )
        if is_optional:
            allowance -= min(best.price, prize) if best.row != LEFT_OUT else prize
        elif best.row == LEFT_OUT:
            left, price = left + 1, price + absence_prices[customer]
        else:
            allowance -= best.price
        if best.price == math.inf or (allowance < price and left >= limits.most_left):
            return -1, price
        if best.row >= 0:
            insert(network, rounds, customer, best)
            if upgrade >= 0:
                set_base(network, rounds, scratch.used, best.row, upgrade)
            if network.full and network.shift.orders[customer].leader == customer:
                follower = network.shift.orders[customer].follower
        elif best.row == ALONE:
            scratch.rows[rows] = serve_alone(network, rounds, scratch, best.place)
            rows, free_rounds = rows + 1, free_rounds - 1
    return left, price


@inlined
def _cheapest(
    network: Network, rounds: Rounds, scratch: Scratch, weights: Weights, random: Random,
    customer: int, rows: int, best: Insertion, limits: InsertionLimits,
) -> tuple[Insertion, int]:  # fmt: skip
    """`best` or a better insertion, and the larger vehicle that it counts on, or else -1."""
    upgrade, only = -1, -1
    if network.full and network.shift.orders[customer].receiver:
        only = rounds.round_of[network.shift.orders[customer].receiver]
    # Where trials are needed, the best guess is tried first, and mostly that is enough.
    is_guess = False
    if network.full:
        is_guess = network.shift.has_trials
    while True:
        found = best
        for row in scratch.rows[:rows]:
            totals = rounds.totals[row]
            if not 0 < totals.size <= room_in(rounds) - 2 or only not in (-1, row):
                continue
            overload = added_overload(seen_by(network, totals.base), totals, customer)
            offer, larger = Offer(customer, row, weights.load_price * overload), -1
            if limits.upgrades and overload > 0.0:
                fixed, larger = cheapest_upgrade(network, rounds, scratch.used, weights, offer)
                offer = Offer(customer, row, fixed)
            found = cheapest_in(
                network, rounds, weights, random, offer, found, scratch.shortlists, truth(is_guess)
            )
            upgrade = larger if found.row == row else upgrade
        if not (network.full and is_guess and found.price < best.price):
            return found, upgrade
        tried = by_trial(network, rounds, weights, customer, found, scratch.shortlists)
        best, is_guess = tried if tried.price < best.price else best, False
        if tried.price <= found.price + weights.tolerance:
            return best, upgrade


@inlined
def _alone(network: Network, scratch: Scratch, customer: int, best: Insertion) -> Insertion:
    singletons, kinds = scratch.singletons, len(scratch.used)
    for kind in range(kinds):
        singleton = customer * kinds + kind
        if (
            singletons.costs[singleton] < best.price
            and scratch.used[kind] < network.bases[singletons.bases[singleton]].count
        ):
            best = Insertion(singletons.costs[singleton], ALONE, singleton, 0, -1)
    return best


@kernel
def serve_alone(network: Network, rounds: Rounds, scratch: Scratch, singleton: int) -> int:
    """Open the round in this row of `Singletons`, and return its row."""
    singletons = scratch.singletons
    row = open_round(network, rounds, singletons.bases[singleton])
    read_round(
        network,
        rounds,
        row,
        singletons.stops[singleton, : singletons.sizes[singleton]],
        singletons.levels[singleton],
    )
    scratch.used[network.bases[singletons.bases[singleton]].kind] += 1
    return row


@kernel
def choose_rounds(
    network: Network, rounds: Rounds, scratch: Scratch, random: Random, seed: int
) -> int:
    """List the touched rounds, those that pass near `seed`, and some others with room."""
    tally, count = rounds.tally[0], 0
    for row in rounds.touched[: tally.touched]:
        count = _list(scratch, count, row)
    near = parameters.NEAR_CUSTOMERS_IN_WINDOWS if network.windows else parameters.NEAR_CUSTOMERS
    for neighbour in network.neighbours[seed, :near]:
        if count >= min(tally.rounds, parameters.NEAR_ROUNDS):
            break
        if rounds.round_of[neighbour] >= 0:
            count = _list(scratch, count, rounds.round_of[neighbour])
    row, enough = below(random, tally.rounds), min(count + parameters.FAR_ROUNDS, tally.rounds)
    for _ in range(min(tally.rounds, FAR_ROUNDS_SEEN)):
        if count == enough:
            break
        if has_room(network, rounds, row, seed):
            count = _list(scratch, count, row)
        row = row + 1 if row + 1 < tally.rounds else 0
    for row in scratch.rows[:count]:
        scratch.listed[row] = False
    return count


@inlined
def _list(scratch: Scratch, count: int, row: int) -> int:
    scratch.rows[count] = row
    count += not scratch.listed[row]
    scratch.listed[row] = True
    return count


@inlined
def _sort_removed(network: Network, scratch: Scratch, random: Random, count: int) -> None:
    rule = below(random, 17 if network.windows else 11)
    for index in range(count):
        customer = scratch.removed[index]
        key = _sort_key(network, customer, rule, uniform(random))
        place = index
        while place > 0 and scratch.keys[place - 1] > key:
            scratch.keys[place] = scratch.keys[place - 1]
            scratch.removed[place] = scratch.removed[place - 1]
            place -= 1
        scratch.keys[place], scratch.removed[place] = key, customer


@inlined
def _sort_key(network: Network, customer: int, rule: int, chance: float) -> float:
    """At random, by demand, farthest first or nearest first, with odds of 4, 4, 2 and 1.

    Under windows also the narrowest, the first to open or the last to close, with odds of 2 each.
    """
    if rule < 4:
        return chance
    if rule < 8:
        return chance * 1e-6 - difficulty(network, customer, 0)
    if rule < 11:
        return network.distance[0, customer] * (1.0 if rule == 10 else -1.0)
    return chance * 1e-2 - difficulty(network, customer, (rule - 9) // 2)
