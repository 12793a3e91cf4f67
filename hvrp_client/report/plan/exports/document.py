"""A plan as JSON, which `hvrp check` and `--start` read back."""

from collections.abc import Iterator
from typing import Any

from hvrp_client.formats.plans.reading import PLAN_FORMAT
from hvrp_client.report.plan.changes import Changes, briefings
from hvrp_client.report.plan.figures import (
    every_node,
    fleet_figures,
    leg_figures,
    plan_figures,
    round_figures,
    text_figures,
    unserved_reasons,
)
from hvrp_client.report.plan.notices import plan_notices
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance


def plan_document(
    instance: Instance, evaluation: Evaluation, changes: Changes = ()
) -> dict[str, Any]:
    """The plan's JSON. A figure that does not apply, or a range without limit, is null.

    Nothing is rounded, so that it checks to the very same cost.
    """
    unserved, nodes = unserved_reasons(instance, evaluation), every_node(instance)
    return {
        "format": PLAN_FORMAT,
        "instance": instance.name,
        "cost": evaluation.cost,
        "feasible": evaluation.feasible,
        "distance_unit": instance.distance_unit,
        "totals": plan_figures(instance, evaluation),
        "fleet": fleet_figures(instance, evaluation),
        "rounds": list(_round_documents(instance, evaluation)),
        "unserved": list(unserved),
        # Not a mapping, because a plan's keys are read whatever their case, and ids are not.
        "unserved_reasons": [
            {"id": name, "reasons": list(why)}
            | ({"skip_cost": evaluation.skipped[name]} if name in evaluation.skipped else {})
            | (_given(text_figures(nodes[name])) if name in nodes else {})
            for name, why in unserved.items()
        ],
        "violations": list(map(str, evaluation.violations)),
        "notices": plan_notices(instance, evaluation),
        **({"changes": _change_documents(instance, evaluation, changes)} if changes else {}),
    }


def _change_documents(
    instance: Instance, evaluation: Evaluation, changes: Changes
) -> list[dict[str, Any]]:
    drivers = {kind.name: kind.driver for kind in instance.fleet}
    return [
        one.change._asdict() | {"driver": drivers[one.change.vehicle], "text": one.text}
        for one in briefings(instance, evaluation, changes)
    ]


def _given(texts: dict[str, Any]) -> dict[str, Any]:
    return {key: text for key, text in texts.items() if text}


def _round_documents(instance: Instance, evaluation: Evaluation) -> Iterator[dict[str, Any]]:
    plan = evaluation.plan
    rounds = zip(plan.planned_rounds, evaluation.rounds, strict=True)
    for number, (planned, driven) in enumerate(rounds, 1):
        settled = plan.settled_of(number)
        yield {
            "stops": list(planned.stops),
            "charge_to": list(planned.charge_to or [None] * len(planned.stops)),
            **({"settled": settled._asdict()} if settled else {}),
            **round_figures(instance, driven),
            "vehicle": planned.vehicle or driven.vehicle.name,  # Even one that the instance lacks.
            "legs": leg_figures(instance, driven),
        }
