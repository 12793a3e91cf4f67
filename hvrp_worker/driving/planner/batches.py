"""Planning many rounds from Python."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hvrp_worker.compiled.arrays import Grid, Vector, grid, vector
from hvrp_worker.compiled.jit import entry, is_compiled
from hvrp_worker.driving.network import Network, seen_by
from hvrp_worker.driving.numbering import Tour
from hvrp_worker.driving.planner.search import Care, Planner, plan_stops

BATCH = 256
EXHAUSTIVE = 2**30


class Request(NamedTuple):
    base: int
    order: Sequence[int]
    ceiling: float = np.inf


class Planned(NamedTuple):
    cost: float
    """Without the fixed cost."""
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
    network: Network, planner: Planner, requests: Sequence[Request], chosen: Care
) -> Iterator[Planned | None]:
    """The best round for each request, or None if there is none below its ceiling."""
    for first in range(0, len(requests), BATCH):
        batch = requests[first : first + BATCH]
        orders, answers = _arguments(planner, batch)
        _plan_batch(network, planner, orders, chosen, answers)
        for index, (request, size) in enumerate(
            zip(batch, np.asarray(answers.sizes).tolist(), strict=True)
        ):
            stops = vector(np.append(answers.stops[index, :size], np.int16(-request.base)))
            stations = size - len(request.order) if network.day else 0
            levels = vector(np.array(answers.levels[index, :stations]))
            yield Planned(float(answers.costs[index]), Tour(stops, levels)) if size else None


def is_ready(network: Network, planner: Planner) -> bool:
    orders, answers = _arguments(planner, [])
    return is_compiled(_plan_batch, network, planner, orders, care(), answers)


def _arguments(planner: Planner, batch: Sequence[Request]) -> tuple[Vector[int], _Answers]:
    orders = np.array([stop for one in batch for stop in (*one.order, -one.base)], np.int16)
    shape = len(batch), len(planner.stops)
    return vector(orders), _Answers(
        vector(np.array([one.ceiling for one in batch], float)),
        vector(np.zeros(len(batch), np.int64)),
        grid(np.zeros(shape, np.int16)),
        grid(np.zeros(shape)),
    )


@entry
def _plan_batch(
    network: Network, planner: Planner, orders: Vector[int], chosen: Care, answers: _Answers
) -> None:
    index, gaps = 0, 1
    for stop in orders:
        if stop > 0:
            planner.route.order[gaps] = stop
            gaps += 1
            continue
        cost, size = plan_stops(
            seen_by(network, -stop), planner, gaps, answers.costs[index], chosen
        )
        answers.costs[index], answers.sizes[index] = cost, size
        for place in range(size):
            answers.stops[index, place] = planner.stops[place]
        for place in range(size - (gaps - 1)):
            answers.levels[index, place] = planner.levels[place]
        index, gaps = index + 1, 1
