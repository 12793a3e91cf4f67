"""Ties between near customers, which pull their rounds into one part.

No move crosses a border, so a plan improves only as fast as its borders shift. A tie therefore
pulls harder for each epoch that it has been cut.
"""

from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.problem.instance import Instance
from hvrp_worker.teams.positions import Groups

TIE = np.dtype([("one", "<u2"), ("other", "<u2"), ("waited", "u1")])
"""Two places in the instance's nodes, and for how many epochs they have been in different parts."""
TIES_EACH, MOST_TIED = 10, 2_000
LONGEST_WAIT = 50
SLACK = 0.25
"""Of the mean part: how far from it a part may be pulled. It is never less than the mean round."""
BLOCK = 128


def ties_for(instance: Instance, random: Random) -> bytes:
    """From each customer to its nearest. On a large instance, a sample of them will do."""
    places = np.array([instance.index[customer.id] for customer in instance.customers])
    tied = np.array(random.sample(places.tolist(), min(len(places), MOST_TIED)))
    count, ties = min(TIES_EACH, len(places) - 1), []
    for block in np.split(np.sort(tied), range(BLOCK, len(tied), BLOCK)):
        away = np.where(
            block[:, None] == places, np.inf, instance.distances(block[:, None], places)
        )
        # Among equals, `argpartition` would choose differently on different processors.
        is_near = away <= np.partition(away, count - 1)[:, count - 1, None]
        for one, row, near in zip(block, away, map(np.flatnonzero, is_near), strict=True):
            nearest = near[np.argsort(row[near], kind="stable")[:count]]
            ties += [(one, other, 0) for other in places[nearest]]
    return np.array(ties, TIE).tobytes()


def aged(instance: Instance, ties: bytes, parts: Groups) -> bytes:
    """After an epoch in these parts."""
    table, part_of = np.frombuffer(ties, TIE).copy(), _owners(instance, parts)
    is_cut = part_of[table["one"]] != part_of[table["other"]]
    table["waited"] = np.minimum(table["waited"] + 1, LONGEST_WAIT) * is_cut
    return table.tobytes()


def pulled(
    instance: Instance, ties: bytes, lots: Groups, weights: Sequence[int], parts: Sequence[int]
) -> list[int]:
    """Each lot's part, after moving lots for as long as that leaves less pull across borders."""
    sources, targets, strengths = _between(instance, ties, lots)
    starts = np.searchsorted(sources, np.arange(len(lots) + 1))
    part_of, weight, rows = np.array(parts), np.array(weights), np.arange(len(lots))
    sizes = np.bincount(part_of, weight)
    pulls = np.zeros((len(lots), len(sizes)), np.int64)
    np.add.at(pulls, (sources, part_of[targets]), strengths)
    slack = max(SLACK * sizes.mean(), weight[weight > 0].mean())
    least, most = max(sizes.mean() - slack, 1), sizes.mean() + slack
    while True:
        fits = (sizes + weight[:, None] <= most) & (sizes[part_of] - weight >= least)[:, None]
        gains = (pulls - pulls[rows, part_of, None]) * fits
        lot, part = divmod(int(gains.argmax()), len(sizes))
        if gains[lot, part] <= 0:
            return part_of.tolist()
        own = slice(starts[lot], starts[lot + 1])
        for changed, sign in ((part_of[lot], -1), (part, 1)):
            pulls[targets[own], changed] += sign * strengths[own]
            sizes[changed] += sign * weight[lot]
        part_of[lot] = part


def _between(instance: Instance, ties: bytes, lots: Groups) -> tuple[NDArray[Any], ...]:
    """Each pair of tied lots, both ways round and in order, and the sum of their ties' pulls."""
    table, lot_of = np.frombuffer(ties, TIE), _owners(instance, lots)
    table = table[lot_of[table["one"]] != lot_of[table["other"]]]
    one, other, count = lot_of[table["one"]], lot_of[table["other"]], len(lots)
    pairs, which = np.unique(np.r_[one * count + other, other * count + one], return_inverse=True)
    strengths = np.bincount(which, np.tile(table["waited"] + 1.0, 2)).astype(np.int64)
    return *np.divmod(pairs, count), strengths


def _owners(instance: Instance, groups: Groups) -> NDArray[Any]:
    owners = np.zeros(len(instance.nodes), np.int64)
    owners[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return owners
