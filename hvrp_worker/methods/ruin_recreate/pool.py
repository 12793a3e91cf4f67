"""A bounded pool of the good rounds that a run meets, one for each set of customers."""

from typing import NamedTuple

import numpy as np

from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.compiled.draws import scramble
from hvrp_worker.compiled.jit import Array, inlined
from hvrp_worker.driving.network import Network, Numbering
from hvrp_worker.methods.ruin_recreate.rounds import Rounds

MOST_POOLED_STOPS = 256
POOLED = np.dtype([("key", "<u8"), ("cost", "<f8"), ("plan_cost", "<f8"), ("size", "<i8")])


class Pool(NamedTuple):
    entries: Array
    stops: Array


def pool_for(size: int, room: int) -> Pool:
    entries = np.zeros(size, POOLED).view(np.recarray)
    return Pool(entries, np.zeros((size, min(room, MOST_POOLED_STOPS) + 1), np.int16))


def pooled_rounds(pool: Pool, numbering: Numbering) -> tuple[PooledRound, ...]:
    entries = np.asarray(pool.entries)
    sizes, used = entries["size"][:, None], entries[entries["size"] > 0]
    tour = pool.stops[(np.arange(pool.stops.shape[1]) <= sizes) & (sizes > 0)]
    costs, plan_costs = used["cost"].tolist(), used["plan_cost"].tolist()
    return tuple(map(PooledRound, costs, plan_costs, numbering.rounds(tour)))


@inlined
def offer(network: Network, pool: Pool, rounds: Rounds, row: int, plan_cost: float) -> None:
    """Two sets that fall on one entry compete by the best plan that each was part of."""
    totals, stops = rounds.totals[row], rounds.stops[row]
    if len(pool.entries) == 0 or not 0 < totals.size < pool.stops.shape[1]:
        return
    key = np.uint64(0)
    for place in range(1, totals.size + 1):
        if stops[place] <= network.customers:
            key += scramble(np.uint64(stops[place]))
    slot = np.int64(key % np.uint64(len(pool.entries)))
    entry = pool.entries[slot]
    if entry.key == key:
        entry.plan_cost = min(entry.plan_cost, plan_cost)
        if entry.cost <= totals.cost:
            return
    elif entry.size == 0 or plan_cost < entry.plan_cost:
        entry.key, entry.plan_cost = key, plan_cost
    else:
        return
    entry.cost, entry.size = totals.cost, totals.size
    for place in range(totals.size + 1):
        pool.stops[slot, place] = stops[place + 1]
