"""The decisions of a race: when to look at the costs, what to drop, and whether it is won."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hvrp_client.analysis.comparison import (
    LEVEL,
    Differences,
    Floats,
    differences,
    pick_leader,
    ranking_keys,
    scale,
    share_of_level,
)
from hvrp_client.analysis.results import Elimination, Final

FIRST_STAGE = 3
GROWTH = 1.3
LOOSEST_LEVEL = 0.10
"""Two-sided, so 5% for being worse."""
CONCLUSIVE = 0.001
"""A rival that was dropped with a smaller p-value has no second chance in the final."""

Load = Callable[[list[int], range, Floats, Floats], bool]
"""Enters the costs and the shortfalls of some configurations on some seeds. False if any lack."""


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
    costs: Floats, field: Sequence[int], shortfall: Floats | None
) -> tuple[int, list[int], Differences]:
    """The leader, the others from the best on, and their tests. All are places in `field`."""
    scaled, left_out = scale(costs[field]), None if shortfall is None else shortfall[field]
    order = np.lexsort(ranking_keys(scaled, left_out))
    leader = pick_leader(scaled, order)
    return leader, order[order != leader].tolist(), differences(scaled, leader, left_out)


def eliminate(
    costs: Floats,
    alive: Sequence[int],
    stage: int,
    stage_count: int,
    shortfall: Floats | None = None,
) -> list[Elimination]:
    """The configurations to drop after a stage, given costs[configuration, instance, seed].

    Each is tested against the leader. Dropping the runner-up can decide the race, so it takes
    the strict `stage_level`; the r-th rival takes r times that, up to `LOOSEST_LEVEL`. The last
    stage drops none, as no run is left to save: the verdict judges those that remain.
    """
    field = sorted(alive)
    if len(field) < 2 or stage >= stage_count - 1 or np.isnan(costs[field]).all():
        return []
    leader, rivals, found = compare(costs, field, shortfall)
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
                    unserved=float(found.shortfall[rival]),
                )
            )
    return sorted(dropped, key=lambda elimination: elimination.configuration)


class Race:
    """Replayed from its start as far as the runs go, so that it depends on their costs alone.

    The seeds are known by their places. After the race's own come as many fresh ones.
    """

    def __init__(
        self, shape: tuple[int, int, int], load: Load, has_final: bool = True, look: int = 0
    ) -> None:
        count, instances, seeds = shape
        self._seeds, self._load, self._stages = seeds, load, stages(seeds)
        self._costs, self._shortfall = np.full((2, count, instances, 2 * seeds), np.nan)
        self._look = look
        self.seed_counts = [seeds] * count
        """How many of the race's own seeds each configuration is due."""
        self.eliminations: list[Elimination] = []
        self.final = Final() if has_final else None
        alive = self._run_stages()
        if has_final and alive and (finalists := self._finalists(alive)):
            self.final = self._run_final(*finalists)

    @property
    def most_seeds(self) -> int:
        """Of all configurations together, with the longest final. It falls as the race goes on."""
        settled = sum(one.p_value <= CONCLUSIVE for one in self.eliminations)
        finalists = min(len(self.seed_counts) - settled + 1, len(self.seed_counts))
        return sum(self.seed_counts) + finalists * self._seeds * (self.final is not None)

    def _run_stages(self) -> list[int] | None:
        """Those that are left at the end. None if runs are lacking."""
        alive, seen = list(range(len(self._costs))), 0
        for stage, until in enumerate(self._stages):
            if not self._load(alive, range(seen, until), self._costs, self._shortfall):
                return None
            costs, shortfall = self._known(0, until)
            for dropped in eliminate(costs, alive, stage, len(self._stages), shortfall):
                self.eliminations.append(dropped)
                alive.remove(dropped.configuration)
                self.seed_counts[dropped.configuration] = until
            if len(alive) == 1:
                self.seed_counts[alive[0]] = until
                break
            seen = until
        return alive

    def _finalists(self, alive: list[int]) -> tuple[int, list[int]] | None:
        """The leader and its rivals, if it seems to be ahead of all."""
        costs, shortfall = self._known(0, self._seeds)
        if not (field := [one for one in alive if not np.isnan(costs[one]).all()]):
            return None
        leader, others, found = compare(costs, field, shortfall)
        level = stage_level(len(self._stages))
        if any(found.mean[one] <= 0 or found.p_value[one] > level for one in others):
            return None
        dropped = sorted(self.eliminations, key=lambda one: (-one.seeds, one.unserved, one.gap))
        rivals = [field[one] for one in others] or [one.configuration for one in dropped[:1]]
        rivals += [one.configuration for one in dropped if one.p_value > CONCLUSIVE]
        return (field[leader], list(dict.fromkeys(rivals))) if rivals else None

    def _run_final(self, leader: int, rivals: list[int]) -> Final:
        """The closest rival goes first: if it holds its own, the others need no runs."""
        closest = self._test(leader, rivals[:1])
        if closest.winner is None or len(rivals) == 1:
            return closest
        others = self._test(leader, rivals[1:])
        return replace(others, rivals=tuple(rivals), seeds=max(closest.seeds, others.seeds))

    def _test(self, leader: int, rivals: list[int]) -> Final:
        """The leader must beat each rival, so the tests need no correction for their number."""
        unbeaten, seen, first = rivals, 0, self._seeds
        level = min(2 * stage_level(len(self._stages)), LEVEL)  # Only one direction counts.
        level *= share_of_level(self._look)
        for until in self._stages:
            field, seeds = [leader, *unbeaten], range(first + seen, first + until)
            if not self._load(field, seeds, self._costs, self._shortfall):
                return Final(leader, tuple(rivals), tuple(unbeaten), until)
            costs, shortfall = self._known(first, first + until)
            left_out = None if shortfall is None else shortfall[field]
            found = differences(scale(costs[field]), 0, left_out)
            is_behind = found.mean[1:] > 0
            is_beaten = is_behind & (found.p_value[1:] <= level)
            unbeaten = [one for one, out in zip(unbeaten, is_beaten, strict=True) if not out]
            seen = until
            if not unbeaten or (2 * until >= self._seeds and not is_behind.all()):
                break
        return Final(leader, tuple(rivals), tuple(unbeaten), seen, is_over=True)

    def _known(self, start: int, stop: int) -> tuple[Floats, Floats | None]:
        shortfall = self._shortfall[:, :, start:stop]
        return self._costs[:, :, start:stop], shortfall if (shortfall > 0).any() else None
