"""A plan as GeoJSON, after RFC 7946."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.text import quoted
from hvrp_client.report.plan.figures import (
    Figures,
    plan_figures,
    round_figures,
    stop_figures,
    text_figures,
    unserved_reasons,
)
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind


def geojson(instance: Instance, evaluation: Evaluation) -> dict[str, Any]:
    """A line for each round, a point for each node, served or not, and a polygon for each zone."""
    if not instance.is_geographic:
        raise InputError(
            f"GeoJSON needs lat and lon for every node, and {quoted(instance.name)} lacks them. "
            "Add them, or export .json, .csv or .html."
        )
    nodes = [*instance.nodes, *instance.left_out_nodes]
    positions = {n.id: [n.lon, n.lat] for n in nodes if n.lon is not None and n.lat is not None}
    features = []
    rounds = zip(evaluation.plan.rounds, evaluation.rounds, strict=True)
    for number, (stops, driven) in enumerate(rounds, 1):
        if driven.legs:
            properties = {"round": number, "stops": list(stops)}
            properties |= round_figures(instance, driven)
            features.append(_feature(_line([positions[stop] for stop in stops]), properties))
    visits, reasons = _visits(instance, evaluation), unserved_reasons(instance, evaluation)
    sites = {site["id"]: site for site in plan_figures(instance, evaluation)["sites"]}
    for node in nodes:
        properties = {"id": node.id, "kind": node.kind.value, "visited": node.id in visits}
        properties |= text_figures(node)
        if node.id in sites:
            properties["site"] = sites[node.id]
        if node.kind is Kind.CUSTOMER and node.id in visits:
            properties |= visits[node.id][-1]
        elif node.id in visits:
            properties["visits"] = visits[node.id]
        if node.id in reasons:
            properties["reasons"] = list(reasons[node.id])
        point = positions.get(node.id)
        features.append(_feature(point and {"type": "Point", "coordinates": point}, properties))
    features += (_feature(_area(rings), {"kind": "zone"}) for rings in _zones(instance))
    return {"type": "FeatureCollection", "features": features}


def _zones(instance: Instance) -> list[list[NDArray[np.float64]]]:
    return instance.zone_map.outlines if instance.zones else []


def _area(rings: Sequence[NDArray[np.float64]]) -> dict[str, Any]:
    return {"type": "Polygon", "coordinates": [ring.round(7).tolist() for ring in rings]}


def _visits(instance: Instance, evaluation: Evaluation) -> dict[str, list[Figures]]:
    visits = defaultdict(list)
    for number, driven in enumerate(evaluation.rounds, 1):
        for order, (leg, stay) in enumerate(zip(driven.legs, driven.stays[1:], strict=True), 1):
            visit: Figures = {"round": number, "stop": order, "arrival_hours": leg.arrival_hours}
            visit |= {"vehicle": driven.vehicle.name, "depot": driven.stays[0].stop}
            visit |= stop_figures(instance, driven.vehicle, stay)
            visits[leg.end].append(visit)
    return visits


def _line(points: Sequence[list[float]]) -> dict[str, Any]:
    """Cut where it crosses the 180th meridian, or a map would draw it around the globe."""
    parts = [[points[0]]]
    for (lon, lat), end in pairwise(points):
        if abs(end[0] - lon) > 180:
            edge = math.copysign(180, lon)
            span = end[0] + 2 * edge - lon
            crossing = lat + (end[1] - lat) * (edge - lon) / span if span else lat
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _feature(geometry: Any, properties: Figures) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
