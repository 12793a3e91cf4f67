"""Planning many rounds from Python."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Vector, grid, vector
from hvrp_worker.compiled.jit import entry, is_compiled
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.planner.search import Care, Planner
from hvrp_worker.driving.planner.trials import plan_order
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.driving.store import Rounds

BATCH = 256
EXHAUSTIVE = 2**30


class Request(NamedTuple):
    base: int
    order: Sequence[int]
    """Its customers and reloads, after any stops that are settled."""
    ceiling: float = np.inf


class Planned(NamedTuple):
    cost: float
    """Without the fixed cost and the prizes."""
    tour: Tour


class _Answers(NamedTuple):
    costs: Vector[float]
    """The ceilings, at first."""
    sizes: Vector[int]
    stops: Grid[int]
    levels: Grid[float]


def care(
    effort: int = EXHAUSTIVE,
    everywhere: bool = True,
    haste: float = 0.0,
    levels: Sequence[float] = (),
) -> Care:
    return Care(effort, everywhere, haste, vector(np.array(levels, float)))


def plan_rounds(
    prepared: Prepared, requests: Sequence[Request], chosen: Care
) -> Iterator[Planned | None]:
    """The best round for each request, or None if there is none below its ceiling."""
    for first in range(0, len(requests), BATCH):
        batch = requests[first : first + BATCH]
        orders, answers = _arguments(prepared.planner, batch)
        _plan_batch(*_memory(prepared), orders, chosen, answers)
        costs, sizes, stops, levels = map(np.asarray, answers)
        for index, (cost, size) in enumerate(zip(costs.tolist(), sizes.tolist(), strict=True)):
            rows = stops[index, : size + 1].copy(), levels[index, : size + 1].copy()
            yield Planned(cost, Tour(*map(vector, rows))) if size else None


def is_ready(prepared: Prepared) -> bool:
    """Whether `plan_rounds` needs no compiling."""
    orders, answers = _arguments(prepared.planner, [])
    return is_compiled(_plan_batch, *_memory(prepared), orders, care(), answers)


def _memory(prepared: Prepared) -> tuple[Network, Planner, Rounds]:
    return prepared.network, prepared.planner, prepared.trial_rounds


def _arguments(planner: Planner, batch: Sequence[Request]) -> tuple[Vector[int], _Answers]:
    orders = np.array([stop for one in batch for stop in (*one.order, -one.base)], np.int16)
    shape = len(batch), len(planner.stops) + 1
    return vector(orders), _Answers(
        vector(np.array([one.ceiling for one in batch], float)),
        vector(np.zeros(len(batch), np.int64)),
        grid(np.zeros(shape, np.int16)),
        grid(np.zeros(shape)),
    )


@entry
def _plan_batch(
    network: Network, planner: Planner, rounds: Rounds, orders: Vector[int], chosen: Care,
    answers: _Answers,
) -> None:  # fmt: skip
    index, gaps = 0, 1
    for stop in orders:
        if stop > 0:
            planner.route.order[gaps] = stop
            gaps += 1
            continue
        own = seen_by(network, -stop)
        cost, size = plan_order(own, planner, rounds, gaps, answers.costs[index], chosen)
        answers.costs[index], answers.sizes[index], answers.stops[index, size] = cost, size, stop
        for place in range(size):
            answers.stops[index, place] = planner.stops[place]
            answers.levels[index, place] = planner.levels[place]
        index, gaps = index + 1, 1
