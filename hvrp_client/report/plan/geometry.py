"""The numbers behind a plan's charts: where nodes lie, and what each leg is driven on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_worker.problem.evaluation import Leg, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind

LANDMARKS = 200
REFINEMENTS = 60


class Stretch(NamedTuple):
    """The part of a leg on one energy, from and to shares of its length."""

    energy: Kind
    start: float
    end: float


class Level(NamedTuple):
    """The share of each limited range that is left, at a point of a round."""

    distance: float
    shares: dict[Kind, float]
    stop: str | None


def positions(instance: Instance) -> Floats:
    """A row (x, y) or (lon, lat) for each node, laid out from the distances if there is none."""
    if instance.coordinates is None:
        return _lay_out(instance)
    points = instance.coordinates.copy()
    if instance.is_geographic:  # Keeps an instance that spans the 180th meridian in one piece.
        depot = points[instance.index[instance.depot.id], 0]
        points[:, 0] -= 360 * np.round((points[:, 0] - depot) / 360)
    return points


def _lay_out(instance: Instance) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum), refined if it is small."""
    nodes = np.arange(len(instance.nodes))
    marks = np.linspace(0, nodes[-1], min(len(nodes), LANDMARKS)).round().astype(int)
    distances = np.minimum(
        instance.distances(marks[:, None], nodes), instance.distances(nodes, marks[:, None])
    )
    distances[np.arange(len(marks)), marks] = 0.0
    distances = _fill_missing_roads(distances, marks)
    squares = distances**2
    among = squares[:, marks]
    centred = among - among.mean(0) - among.mean(1)[:, None] + among.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    values, vectors = values[:-3:-1], vectors[:, :-3:-1]
    vectors *= np.sign(vectors[np.abs(vectors).argmax(0), [0, 1]])  # Either sign would do.
    weights = np.where(values > 1e-9 * values[0], np.maximum(values, 1e-300) ** -0.5, 0.0)
    points = -(squares - among.mean(1)[:, None]).T @ (vectors * weights) / 2
    return _refine(points, distances) if len(marks) == len(nodes) else points


def _fill_missing_roads(distances: Floats, marks: np.ndarray) -> Floats:
    """Where there is no road, take the way through landmarks, or else the longest distance."""
    if np.isfinite(distances).all():
        return distances
    shortest = distances.copy()
    for row, mark in enumerate(marks):
        np.minimum(shortest, shortest[:, mark, None] + shortest[row], out=shortest)
    filled = np.where(np.isfinite(distances), distances, shortest)
    return np.minimum(filled, filled[np.isfinite(filled)].max())


def _refine(points: Floats, distances: Floats) -> Floats:
    """Stress majorisation, which fits distances that break the triangle inequality better."""
    for _ in range(REFINEMENTS):
        x, y = points.T
        drawn = np.hypot(x[:, None] - x, y[:, None] - y)
        pull = np.divide(distances, drawn, out=np.zeros_like(drawn), where=drawn > 1e-12)
        points = (pull.sum(1)[:, None] * points - pull @ points) / len(points)
    return points


def stretches(instance: Instance, leg: Leg) -> Iterator[Stretch]:
    """In driving order. A leg that runs out of range ends short of 1."""
    start = 0.0
    for energy in instance.fleet[0].energies:
        if driven := _driven_on(leg, energy):
            end = start + driven / leg.distance
            yield Stretch(energy, start, end)
            start = end


def limited_ranges(instance: Instance) -> dict[Kind, float]:
    return {
        kind: energy.range for kind, energy in instance.fleet[0].energies.items() if energy.range
    }


def levels(instance: Instance, driven: Round) -> list[Level]:
    """The corners of a round's battery and tank levels. A refill is two at one distance."""
    ranges = limited_ranges(instance)
    shares = dict.fromkeys(ranges, 1.0)
    distance = 0.0
    corners = [Level(distance, shares.copy(), leg.start) for leg in driven.legs[:1]]
    for leg in driven.legs:
        for stretch in stretches(instance, leg):
            if stretch.energy in ranges:
                used = _driven_on(leg, stretch.energy) / ranges[stretch.energy]
                shares[stretch.energy] = max(0.0, shares[stretch.energy] - used)
            if stretch.end < 1 - 1e-9:
                corners.append(Level(distance + stretch.end * leg.distance, shares.copy(), None))
        distance += leg.distance
        corners.append(Level(distance, shares.copy(), leg.end))
        if (kind := instance.nodes[instance.index[leg.end]].kind) in ranges:
            shares[kind] = 1.0
            corners.append(Level(distance, shares.copy(), leg.end))
    return corners


def _driven_on(leg: Leg, energy: Kind) -> float:
    return leg.battery_distance if energy is Kind.CHARGER else leg.fuel_distance
