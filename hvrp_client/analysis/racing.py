"""The decisions of a race: when to look at the costs, and which configurations to drop."""

import math
from collections.abc import Sequence

import numpy as np

from hvrp_client.analysis.comparison import (
    LEVEL,
    Differences,
    Floats,
    differences,
    pick_leader,
    ranking_keys,
    scale,
)
from hvrp_client.analysis.results import Elimination

FIRST_STAGE = 3
GROWTH = 1.3
LOOSEST_LEVEL = 0.10
"""Two-sided, so 5% for being worse."""


def stages(seed_count: int) -> list[int]:
    """The numbers of seeds after which a race looks at the costs. The last is `seed_count`."""
    looks = []
    seeds = FIRST_STAGE
    while seeds < seed_count:
        looks.append(seeds)
        seeds = math.ceil(seeds * GROWTH)
    return [*looks, seed_count]


def stage_level(stage_count: int) -> float:
    """The level for each look that keeps the chance of a false winner near 5% over all of them."""
    return LEVEL / stage_count**0.8


def compare(
    costs: Floats, field: Sequence[int], unserved: Floats | None
) -> tuple[int, list[int], Differences]:
    """The leader, the others from the best on, and their tests. All are places in `field`."""
    scaled, left_out = scale(costs[field]), None if unserved is None else unserved[field]
    order = np.lexsort(ranking_keys(scaled, left_out))
    leader = pick_leader(scaled, order)
    return leader, order[order != leader].tolist(), differences(scaled, leader, left_out)


def eliminate(
    costs: Floats,
    alive: Sequence[int],
    stage: int,
    stage_count: int,
    unserved: Floats | None = None,
) -> list[Elimination]:
    """The configurations to drop after a stage, given costs[configuration, instance, seed].

    Each is tested against the leader. Dropping the runner-up can decide the race, so it takes
    the strict `stage_level`; the r-th rival takes r times that, up to `LOOSEST_LEVEL`. The last
    stage drops none, as no run is left to save: the verdict judges those that remain.
    """
    field = sorted(alive)
    if len(field) < 2 or stage >= stage_count - 1 or np.isnan(costs[field]).all():
        return []
    leader, rivals, found = compare(costs, field, unserved)
    dropped = []
    for place, rival in enumerate(rivals, 1):
        level = min(place * stage_level(stage_count), LOOSEST_LEVEL)
        if found.mean[rival] > 0 and found.p_value[rival] <= level:
            dropped.append(
                Elimination(
                    configuration=field[rival],
                    seeds=costs.shape[2],
                    leader=field[leader],
                    gap=float(found.gap[rival]),
                    p_value=float(found.p_value[rival]),
                    unserved=float(found.unserved[rival]),
                )
            )
    return sorted(dropped, key=lambda elimination: elimination.configuration)
