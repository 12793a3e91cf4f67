"""Packs runs into batches, since a task costs milliseconds: long ones first, short ones last."""

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile

from hvrp_client.design.sweep import Cell, Design, Sweep
from hvrp_worker.cluster.messages import Batch
from hvrp_worker.recombination.effort import estimated_seconds, pool_size

SHORTEST_BATCH_SECONDS, USUAL_BATCH_SECONDS, LONGEST_BATCH_SECONDS = 0.05, 1.0, 10.0
LEAST_BATCHES = 64
"""So that a short sweep still spreads over the workers."""
BATCHES_TO_COME = 2_000
"""A batch is longer than usual only while so many more remain. Then 1,000 slots end together."""
MOST_SHORT_BATCHES = 50_000
"""Even the last batches hold this part of all the work. It keeps 1,000 slots waiting for 1%."""
MOST_RUNS = 15_000
TRACED_RUNS = 500
MOST_TRACED_RUNS = 2_000
LABEL_LENGTH = 900
"""Flower cuts off what is longer."""


def pack(sweep: Sweep, cells: Sequence[Cell]) -> Iterator[tuple[Batch, str]]:
    """Batches and their descriptions, seed by seed, so that a sweep cut short is balanced."""
    design = sweep.design
    seconds = [
        [estimated_seconds(settings, customers) for settings in design.configurations]
        for customers in sweep.customer_counts
    ]
    left = sum(seconds[instance][configuration] for _, instance, configuration in cells)
    usual = min(max(left / LEAST_BATCHES, SHORTEST_BATCH_SECONDS), USUAL_BATCH_SECONDS)
    usual = max(usual, left / MOST_SHORT_BATCHES)
    in_teams = [settings.members > 1 for settings in design.configurations]
    groups: list[list[Cell]] = []
    needs = [settings.need for settings in design.configurations]
    filling: dict[tuple[int, str], list[Cell]] = {}
    room: dict[tuple[int, str], float] = {}
    for cell in cells:
        _, instance, configuration = cell
        needed = seconds[instance][configuration]
        if in_teams[configuration]:  # Its batch waits while its subproblems are run.
            groups.append([cell])
            left -= needed
            continue
        kind = instance, needs[configuration]
        if needed / 2 > room.get(kind, 0.0) or len(filling[kind]) == MOST_RUNS:
            room[kind] = min(max(left / BATCHES_TO_COME, usual), LONGEST_BATCH_SECONDS)
            filling[kind] = []
            groups.append(filling[kind])
        filling[kind].append(cell)
        room[kind] -= needed
        left -= needed
    names = list(design.instances)
    for group in groups:
        name = names[group[0].instance]
        batch = _batch(sweep, name, group, seconds[group[0].instance])
        yield batch, _describe(design.name, name, batch)


def _batch(sweep: Sweep, instance: str, cells: Sequence[Cell], seconds: Sequence[float]) -> Batch:
    """`seconds` are a run's on that instance, by configuration."""
    design = sweep.design
    seeds, _, asked = zip(*cells, strict=True)
    configurations = list(dict.fromkeys(asked))
    longest = max(seconds[configuration] for configuration in configurations)
    place_of = {configuration: place for place, configuration in enumerate(configurations)}
    return Batch(
        instance=design.instances[instance],
        settings=tuple(design.configurations[configuration] for configuration in configurations),
        runs=tuple(
            zip(map(place_of.__getitem__, asked), map(design.seeds.__getitem__, seeds), strict=True)
        ),
        traced=_traced(design, cells),
        pool_size=pool_size(longest, design.size) if design.recombine else 0,
        start=design.start_digests.get(instance),
    )


def _traced(design: Design, cells: Sequence[Cell]) -> int:
    """How many of the first cells keep their traces. A tuning keeps every so many seeds'."""
    if design.tune:
        return int(design.seeds[cells[0].seed] % math.ceil(design.size / TRACED_RUNS) == 0)
    per_seed = design.size // len(design.seeds)
    traced = min(max(TRACED_RUNS // per_seed, 1) * per_seed, MOST_TRACED_RUNS)
    ranks = (
        cell.seed * per_seed + cell.instance * len(design.configurations) + cell.configuration
        for cell in cells
    )
    return sum(1 for _ in takewhile(lambda rank: rank < traced, ranks))


def _describe(sweep: str, instance: str, batch: Batch) -> str:
    seeds = sorted({seed for _, seed in batch.runs})
    listed = ", ".join(map(str, seeds)) if len(seeds) <= 4 else f"{seeds[0]} to {seeds[-1]}"
    parameters = " | ".join(
        " ".join(f"{key}={value}" for key, value in settings.shown().items())
        for settings in batch.settings[:20]
    )
    text = (
        f"sweep {sweep}; instance {instance}; seed{'s' * (len(seeds) > 1)} {listed}; {parameters}"
    )
    return text if len(text) <= LABEL_LENGTH else f"{text[:LABEL_LENGTH]}..."
