"""PyVRP counts in whole numbers. Limits are rounded so that its plans keep the exact ones."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.vehicles import Vehicle

SLACK = 1e-6
FINE = 1000
TICKS_AN_HOUR = 36_000
LEAST_LONGEST_LEG, MOST_LONGEST_LEG = 1e4, 1e7
"""In PyVRP's units, where the figures are not whole."""
RATE_ERROR, MOST_COST_FACTOR = 2e-3, 100_000


class Scales(NamedTuple):
    """PyVRP's units for each of ours. On the public sets, they are those of its own reader."""

    distance: float
    time: float
    load: float
    cost: float


def scales_for(instance: Instance, distances: NDArray[Any]) -> Scales:
    roads, fleet = distances[np.isfinite(distances)], instance.available_fleet
    moments = [end for node in instance.nodes for span in instance.windows_of(node) for end in span]
    times = [*moments, *(node.service_minutes / 60 for node in instance.nodes)]
    is_in_distances = instance.travel_minutes is None and all(k.speed in (None, 1) for k in fleet)
    exact = (
        one for one in (1, 10) if is_in_distances and _whole(roads, one) and _whole(times, one)
    )
    longest = max(float(roads.max()), SLACK)
    fine = max(FINE, 10 ** math.ceil(math.log10(LEAST_LONGEST_LEG / longest)))
    distance = min(next(exact, fine), 10.0 ** math.floor(math.log10(MOST_LONGEST_LEG / longest)))
    time = distance if is_in_distances or not instance.clock_times else TICKS_AN_HOUR
    loads = np.concatenate([instance.demands, instance.pickups])
    load = max(distance, 1) * (1 if _whole(loads, max(distance, 1)) else FINE)
    rates = [*map(distance_rate, fleet), *(kind.cost_per_hour * distance / time for kind in fleet)]
    return Scales(distance, time, load, distance * _cost_factor(rates))


def distance_rate(kind: Vehicle) -> float:
    """Without a range, the cheaper energy drives all the way."""
    return next(iter(kind.energies.values())).rate + (kind.cost_per_distance or 0.0)


def up(figure: float, scale: float) -> int:
    return math.ceil(figure * scale - SLACK)


def down(figure: float, scale: float) -> int:
    return math.floor(figure * scale + SLACK)


def _whole(figures: Any, scale: float) -> bool:
    scaled = np.asarray(figures, float) * scale
    scaled = scaled[np.isfinite(scaled)]
    return bool((np.abs(scaled - scaled.round()) < SLACK).all())


def _cost_factor(rates: Iterable[float]) -> int:
    """The least that makes every rate nearly whole."""
    listed, factor = np.array(list(rates)), 1
    while factor < MOST_COST_FACTOR:
        if (
            np.abs((listed * factor).round() - listed * factor) <= RATE_ERROR * listed * factor
        ).all():
            break
        factor *= 10
    return factor
