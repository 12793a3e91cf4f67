"""A plan for other programs: JSON, and a CSV of legs."""

from typing import Any

from hvrp_client.formats.plans.reading import PLAN_FORMAT
from hvrp_client.formats.tables.writing import csv_bytes
from hvrp_client.report.plan.figures import (
    Figures,
    fleet_figures,
    leg_figures,
    plan_figures,
    round_figures,
    unserved_reasons,
)
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import PlannedRound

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
    "vehicle",
    "depot",
    "departure_clock",
    "earliest_clock",
    "latest_clock",
    "arrives_clock",
    "waiting_minutes",
    "begins_clock",
    "leaves_clock",
    "demand",
    "charged_kwh",
    "charged_to",
    "fuel_bought",
    "price",
    "paid",
    "stations_cost",
    "distance_cost",
    "time_cost",
    "fixed_cost",
    "departure",
    "earliest",
    "latest",
    "arrives",
    "waiting_hours",
    "begins",
    "leaves",
)
CSV_DECIMALS = 6


def plan_document(instance: Instance, evaluation: Evaluation) -> dict[str, Any]:
    """The plan's JSON. A figure that does not apply, or a range without limit, is null.

    Nothing is rounded, so that it checks to the very same cost.
    """
    unserved = unserved_reasons(instance, evaluation)
    rounds = zip(evaluation.plan.planned_rounds, evaluation.rounds, strict=True)
    return {
        "format": PLAN_FORMAT,
        "instance": instance.name,
        "cost": evaluation.cost,
        "feasible": evaluation.feasible,
        "distance_unit": instance.distance_unit,
        "totals": plan_figures(instance, evaluation),
        "fleet": fleet_figures(instance, evaluation),
        "rounds": [_round_document(instance, *pair) for pair in rounds],
        "unserved": list(unserved),
        # Not a mapping, because a plan's keys are read whatever their case, and ids are not.
        "unserved_reasons": [{"id": name, "reasons": list(why)} for name, why in unserved.items()],
        "violations": list(map(str, evaluation.violations)),
    }


def _round_document(instance: Instance, planned: PlannedRound, driven: Round) -> dict[str, Any]:
    return {
        "stops": list(planned.stops),
        "charge_to": list(planned.charge_to or [None] * len(planned.stops)),
        **round_figures(instance, driven),
        "vehicle": planned.vehicle or driven.vehicle.name,  # Even one that the instance lacks.
        "legs": leg_figures(instance, driven),
    }


def legs_csv(instance: Instance, evaluation: Evaluation) -> bytes:
    """A row for each leg, then one for each unserved customer."""
    rows = []
    for number, driven in enumerate(evaluation.rounds, 1):
        whole = round_figures(instance, driven)
        shared = {
            key: whole.get(key) for key in ("vehicle", "depot", "departure", "departure_clock")
        }
        rows += [
            _rounded({"round": number, "leg": leg} | shared | figures)
            for leg, figures in enumerate(leg_figures(instance, driven), 1)
        ]
    unserved = unserved_reasons(instance, evaluation)
    rows += [
        {"to": name, "kind": "unserved", "distance": 0, "cost": 0, "reasons": "; ".join(why)}
        for name, why in unserved.items()
    ]
    return csv_bytes(rows, LEG_COLUMNS + ("reasons",) * bool(unserved))


def _rounded(figures: Figures) -> Figures:
    return {
        name: round(value, CSV_DECIMALS) if isinstance(value, float) else value
        for name, value in figures.items()
    }
