"""The numbers behind a plan's charts: where nodes lie, and what each leg is driven on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_worker.problem.evaluation import Leg, Round, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import Vehicle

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


def placed_nodes(instance: Instance) -> list[Node]:
    """The nodes, then those left-out customers whose positions are known."""
    if instance.coordinates is None:
        return list(instance.nodes)
    known = (n for n in instance.left_out_nodes if None not in _position(instance, n))
    return [*instance.nodes, *known]


def positions(instance: Instance) -> Floats:
    """A row (x, y) or (lon, lat) for each placed node, or else a layout from the distances."""
    if instance.coordinates is None:
        return _lay_out(instance)
    points = np.array([_position(instance, node) for node in placed_nodes(instance)], float)
    if instance.is_geographic:  # Keeps an instance that spans the 180th meridian in one piece.
        depot = points[instance.index[instance.depots[0].id], 0]
        points[:, 0] -= 360 * np.round((points[:, 0] - depot) / 360)
    return points


def _position(instance: Instance, node: Node) -> tuple[float | None, float | None]:
    return (node.lon, node.lat) if instance.is_geographic else (node.x, node.y)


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


def stretches(vehicle: Vehicle, leg: Leg) -> Iterator[Stretch]:
    """In driving order. A leg that runs out of range ends short of 1."""
    start = 0.0
    for energy in vehicle.energies:
        if driven := _driven_on(leg, energy):
            end = start + driven / leg.distance
            yield Stretch(energy, start, end)
            start = end


def limited_ranges(vehicle: Vehicle) -> dict[Kind, float]:
    return {kind: energy.range for kind, energy in vehicle.energies.items() if energy.range}


def levels(driven: Round) -> list[Level]:
    """The corners of a round's battery and tank levels. A refill is two at one distance."""
    ranges = limited_ranges(driven.vehicle)

    def shares(reading: Leg | Stay) -> dict[Kind, float]:
        left = {Kind.CHARGER: reading.battery_left, Kind.FUEL: reading.tank_left}
        return {kind: left[kind] / full for kind, full in ranges.items()}

    corners = [Level(0.0, shares(stay), stay.stop) for stay in driven.stays[:1]]
    for leg, stay in zip(driven.legs, driven.stays[1:], strict=True):
        start, arrival = corners[-1].distance, shares(leg)
        for energy, _, end in stretches(driven.vehicle, leg):
            if end < 1 - 1e-9 and energy in ranges:
                spent = corners[-1].shares | {energy: arrival[energy]}
                corners.append(Level(start + end * leg.distance, spent, None))
        corners.append(Level(start + leg.distance, arrival, leg.end))
        if stay.bought:
            corners.append(Level(start + leg.distance, shares(stay), leg.end))
    return corners


def _driven_on(leg: Leg, energy: Kind) -> float:
    return leg.battery_distance if energy is Kind.CHARGER else leg.fuel_distance
