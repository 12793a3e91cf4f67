"""A bounded pool of the good rounds that a run meets, one for each set of customers and kind."""

from typing import NamedTuple

import numpy as np

from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.compiled.arrays import Grid, Record, Vector, Word, grid, records, vector
from hvrp_worker.compiled.draws import scramble
from hvrp_worker.compiled.jit import inlined, whole
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.numbering import Numbering, Tour
from hvrp_worker.driving.rounds.tours import write_round
from hvrp_worker.driving.store import Rounds

MOST_POOLED_STOPS = 256
MOST_METERED_STOPS = 96


class Pooled(Record):
    key: Word
    cost: float
    plan_cost: float
    size: int


class Pool(NamedTuple):
    entries: Vector[Pooled]
    stops: Grid[int]
    levels: Grid[float]


def pool_for(size: int, room: int, has_levels: bool) -> Pool:
    width = min(room, MOST_METERED_STOPS if has_levels else MOST_POOLED_STOPS) + 1
    return Pool(
        records(Pooled, size),
        grid(np.zeros((size, width), np.int16)),
        grid(np.zeros((size, width * has_levels))),
    )


def pooled_rounds(pool: Pool, numbering: Numbering) -> tuple[PooledRound, ...]:
    entries, stops, levels = map(np.asarray, pool)
    sizes, used = entries["size"][:, None], entries[entries["size"] > 0]
    filled = (np.arange(stops.shape[1]) <= sizes) & (sizes > 0)
    tour = Tour(vector(stops[filled]), vector(levels[filled[:, : levels.shape[1]]]))
    found = zip(
        used["cost"].tolist(), used["plan_cost"].tolist(), numbering.rounds(tour), strict=True
    )
    return tuple(PooledRound(cost, plan_cost, *planned) for cost, plan_cost, planned in found)


@inlined
def offer(network: Network, pool: Pool, rounds: Rounds, row: int, plan_cost: float) -> None:
    """Two sets that fall on one entry compete by the best plan that each was part of."""
    totals, stops = rounds.totals[row], rounds.stops[row]
    if len(pool.entries) == 0 or not 0 < totals.size < pool.stops.shape[1]:
        return
    key = scramble(np.uint64(whole(network.bases[totals.base].kind) << 20))
    for place in range(1, totals.size + 1):
        if stops[place] <= network.customers:
            key += scramble(np.uint64(stops[place]))
    slot = whole(key % np.uint64(len(pool.entries)))
    entry = pool.entries[slot]
    if entry.key == key:
        entry.plan_cost = min(entry.plan_cost, plan_cost)
        if entry.cost <= totals.cost + totals.prize:
            return
    elif entry.size == 0 or plan_cost < entry.plan_cost:
        entry.key, entry.plan_cost = key, plan_cost
    else:
        return
    entry.cost, entry.size = totals.cost + totals.prize, totals.size
    write_round(network, rounds, row, pool.stops[slot], pool.levels[slot])
