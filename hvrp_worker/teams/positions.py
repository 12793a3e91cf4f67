"""Lines up groups of customers, so that near ones are near. It needs distances, not coordinates."""

from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.problem.instance import Instance

Groups = list[list[int]]
"""Places in the instance's nodes."""


def along_line(instance: Instance, random: Random, groups: Groups) -> NDArray[Any]:
    """Where each group's centre falls on the line through two random customers."""
    places = np.concatenate(groups)
    one, other = (_away(instance, end, places) for end in random.sample(places.tolist(), 2))
    return _sums(groups, one**2 - other**2) / [len(group) for group in groups]


def around_depot(instance: Instance, random: Random, groups: Groups) -> NDArray[Any]:
    """Falls with each group's angle at the depot, taken from one at the edge of them all."""
    places = np.concatenate(groups)
    radii = _away(instance, instance.index[instance.depot.id], places)
    radius_of = dict(zip(places.tolist(), radii.tolist(), strict=True))

    def cosines(group: list[int]) -> NDArray[Any]:
        """Up to a common factor, by the law of cosines."""
        pivot = max(group, key=radius_of.__getitem__)
        along = radii**2 + radius_of[pivot] ** 2 - _away(instance, pivot, places) ** 2
        return _sums(groups, along) / np.maximum(_sums(groups, radii), 1e-12)

    return cosines(groups[cosines(random.choice(groups)).argmin()])


def _away(instance: Instance, start: int, places: NDArray[Any]) -> NDArray[Any]:
    """A missing road counts as a long one."""
    away = instance.distances(start, places)
    return np.minimum(away, 2 * away.max(where=np.isfinite(away), initial=1.0))


def _sums(groups: Groups, values: NDArray[Any]) -> NDArray[Any]:
    return np.bincount(np.repeat(np.arange(len(groups)), list(map(len, groups))), values)
