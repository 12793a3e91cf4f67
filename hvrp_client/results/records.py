"""What the records gathered so far say is still to run."""

from dataclasses import dataclass

import numpy as np

from hvrp_client.analysis.results import Elimination
from hvrp_client.design.sweep import Cell, Design
from hvrp_client.results.harvest import Harvest


@dataclass(frozen=True)
class Standing:
    wanted: list[Cell]
    """What to run next: all that is missing, or in a race the rest of the stage."""
    seed_counts: list[int]
    """How many seeds each configuration is due."""
    eliminations: tuple[Elimination, ...] = ()


def standing(design: Design, harvest: Harvest) -> Standing:
    """A race is replayed from its start, so its decisions depend on the costs alone."""
    alive, seeds = list(range(len(design.configurations))), len(design.seeds)
    seed_counts = [seeds] * len(alive)
    if not design.is_raced:
        cells = design.all_cells()
        return Standing([c for c in cells if design.run_id(c) not in harvest.records], seed_counts)

    from hvrp_client.analysis import racing  # SciPy takes half a second to load.

    costs = np.full((len(alive), len(design.instances), seeds), np.nan)
    stages, eliminations, seen = racing.stages(seeds), list[Elimination](), 0
    for stage, until in enumerate(stages):
        wanted = []
        for cell in design.cells(range(seen, until), alive):
            if (record := harvest.records.get(design.run_id(cell))) is None:
                wanted.append(cell)
            elif record.error is None:
                costs[cell.configuration, cell.instance, cell.seed] = record.cost
        if wanted:
            return Standing(wanted, seed_counts, tuple(eliminations))
        for dropped in racing.eliminate(costs[:, :, :until], alive, stage, len(stages)):
            eliminations.append(dropped)
            alive.remove(dropped.configuration)
            seed_counts[dropped.configuration] = until
        if len(alive) == 1:
            seed_counts[alive[0]] = until
            break
        seen = until
    return Standing([], seed_counts, tuple(eliminations))
