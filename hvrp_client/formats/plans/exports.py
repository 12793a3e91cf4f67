"""A plan for other programs: JSON, a CSV of legs and GeoJSON."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from hvrp_client.formats.plans.figures import (
    Figures,
    leg_figures,
    plan_figures,
    round_figures,
    unserved_customers,
)
from hvrp_client.formats.plans.reading import PLAN_FORMAT
from hvrp_client.formats.tables.writing import csv_bytes
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance

LEG_COLUMNS = (
    "round",
    "leg",
    "from",
    "to",
    "kind",
    "distance",
    "arrival_hours",
    "battery_left",
    "tank_left",
    "battery_distance",
    "fuel_distance",
    "battery_used",
    "fuel_used",
    "battery_cost",
    "fuel_cost",
    "cost",
)
CSV_DECIMALS = 6


def plan_document(instance: Instance, evaluation: Evaluation) -> dict[str, Any]:
    """The plan's JSON. A figure that does not apply, or a range without limit, is null."""
    return {
        "format": PLAN_FORMAT,
        "instance": instance.name,
        "cost": evaluation.cost,
        "feasible": evaluation.feasible,
        "distance_unit": instance.distance_unit,
        "totals": plan_figures(instance, evaluation),
        "rounds": [
            {
                "stops": list(stops),
                **round_figures(instance, driven),
                "legs": [leg_figures(instance, leg) for leg in driven.legs],
            }
            for stops, driven in zip(evaluation.plan.rounds, evaluation.rounds, strict=True)
        ],
        "unserved": unserved_customers(instance, evaluation),
        "violations": list(map(str, evaluation.violations)),
    }


def legs_csv(instance: Instance, evaluation: Evaluation) -> bytes:
    """A row for each leg. The columns are the same for every vehicle."""
    rows = (
        {"round": round_number, "leg": leg_number} | _rounded(leg_figures(instance, leg))
        for round_number, driven in enumerate(evaluation.rounds, 1)
        for leg_number, leg in enumerate(driven.legs, 1)
    )
    return csv_bytes(rows, LEG_COLUMNS)


def geojson(instance: Instance, evaluation: Evaluation) -> dict[str, Any]:
    """A line for each round and a point for each node, after RFC 7946."""
    if not instance.is_geographic or instance.coordinates is None:
        raise InputError(
            f"GeoJSON needs lat and lon for every node, and {quoted(instance.name)} lacks them. "
            "Add them, or export .json, .csv or .html."
        )
    positions = dict(zip(instance.index, instance.coordinates.tolist(), strict=True))
    features = []
    visits: dict[str, Figures] = {}
    rounds = zip(evaluation.plan.rounds, evaluation.rounds, strict=True)
    for number, (stops, driven) in enumerate(rounds, 1):
        if driven.legs:
            properties = {"round": number, "stops": list(stops), **round_figures(instance, driven)}
            features.append(_feature(_line([positions[stop] for stop in stops]), properties))
        for order, leg in enumerate(driven.legs, 1):
            visits[leg.end] = {"round": number, "stop": order, "arrival_hours": leg.arrival_hours}
    customers = {customer.id for customer in instance.customers}
    for node in instance.nodes:
        properties = {"id": node.id, "kind": node.kind.value, "visited": node.id in visits}
        if node.id in customers:
            properties |= visits.get(node.id, {})
        features.append(_feature({"type": "Point", "coordinates": positions[node.id]}, properties))
    return {"type": "FeatureCollection", "features": features}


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


def _feature(geometry: dict[str, Any], properties: Figures) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _rounded(figures: Figures) -> Figures:
    return {
        name: round(value, CSV_DECIMALS) if isinstance(value, float) else value
        for name, value in figures.items()
    }
