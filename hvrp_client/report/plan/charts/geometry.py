"""The numbers behind a plan's charts: where nodes lie, and what each leg is driven on."""

from typing import Any, NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.report.plan.energies import stretches
from hvrp_worker.problem.evaluation import Leg, Round, Stay
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.vehicles import Vehicle

LANDMARKS = 200
REFINEMENTS = 60
NEAR = 0.5
"""A map takes in the nodes that are within this share of the rounds' extent from them."""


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
    return _in_one_piece(instance, points)


def zone_rings(instance: Instance, detail: float) -> list[list[Floats]]:
    """Each zone's outline and holes, without the corners that are smaller than `detail`."""
    if not instance.zones:
        return []
    from shapely import LineString  # Slow to load.

    return [
        [_in_one_piece(instance, np.array(LineString(r).simplify(detail).coords)) for r in rings]
        for rings in instance.zone_map.outlines
    ]


def _in_one_piece(instance: Instance, points: Floats) -> Floats:
    """Even if they span the 180th meridian."""
    if instance.is_geographic:
        points[:, 0] -= 360 * np.round((points[:, 0] - (instance.depots[0].lon or 0.0)) / 360)
    return points


def frame(instance: Instance, plan: Plan, points: Floats) -> Floats:
    """The lowest and the highest corner of a map: around the rounds, and what is near them."""
    stops = {stop for stops in plan.rounds for stop in stops if stop in instance.index}
    visited = points[[instance.index[stop] for stop in stops]]
    if stops and (extent := np.ptp(visited, axis=0).max()):
        points = points[within(points, _around(visited, NEAR * extent))]
    return _around(points, 0.06 * np.ptp(points, axis=0).max() or 0.01)


def _around(points: Floats, margin: float) -> Floats:
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def within(points: Floats, corners: Floats) -> Any:
    return ((corners[0] <= points) & (points <= corners[1])).all(axis=-1)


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


def limited_ranges(vehicle: Vehicle) -> dict[Kind, float]:
    return {kind: energy.range for kind, energy in vehicle.energies.items() if energy.range}


def levels(instance: Instance, driven: Round) -> list[Level]:
    """The corners of a round's battery and tank levels. A refill is two at one distance."""
    ranges = limited_ranges(driven.vehicle)

    def shares(reading: Leg | Stay) -> dict[Kind, float]:
        left = {Kind.CHARGER: reading.battery_left, Kind.FUEL: reading.tank_left}
        return {kind: left[kind] / full for kind, full in ranges.items()}

    corners = [Level(0.0, shares(stay), stay.stop) for stay in driven.stays[:1]]
    for leg, stay in zip(driven.legs, driven.stays[1:], strict=True):
        start, arrival = corners[-1].distance, shares(leg)
        for energy, begin, end, _ in stretches(instance, driven.vehicle, leg):
            if end < 1 - 1e-9 and energy in ranges:
                left = corners[-1].shares
                spent = max(left[energy] - (end - begin) * leg.distance / ranges[energy], 0.0)
                corners.append(Level(start + end * leg.distance, left | {energy: spent}, None))
        corners.append(Level(start + leg.distance, arrival, leg.end))
        if stay.bought:
            corners.append(Level(start + leg.distance, shares(stay), leg.end))
    return corners
