"""Random plans of random days, which break rules more often than not."""

import json
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fuzz.days import random_day
from hvrp_client.report.plan.charts.spans import spans
from hvrp_client.report.plan.energies import BATTERY, stretches
from hvrp_client.report.plan.exports.document import plan_document
from hvrp_client.report.plan.exports.legs import legs_csv
from hvrp_client.report.plan.printing import plan_text
from hvrp_client.report.plan.section import plan_section
from hvrp_client.report.plan.sheets import sheets
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate


def random_plan(instance, draw):
    rounds = []
    for vehicle in draw.choices(instance.fleet, k=draw.randint(0, 3)):
        depot = draw.choice(instance.depots_of(vehicle))
        nodes = [depot, *draw.choices(instance.nodes, k=draw.randint(1, 7))]
        nodes += [] if vehicle.open else [depot]
        charges = [draw.choice([None, 0.6, 1]) if node.gives_charge else None for node in nodes]
        rounds.append(PlannedRound(tuple(node.id for node in nodes), vehicle.name, tuple(charges)))
    return Plan.of(rounds)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_every_view_accounts_for_all_of_any_plan(seed):
    instance = random_day(seed, share=0.5)
    evaluation = evaluate(instance, random_plan(instance, random.Random(seed)))
    document, section = plan_document(instance, evaluation), plan_section(instance, evaluation)
    json.dumps([document, section.timeline, section.map, section.site_use], allow_nan=False)
    assert f"cost {evaluation.cost:.2f}" in plan_text(instance, evaluation)
    assert legs_csv(instance, evaluation).count(b"\n") > section.leg_count
    shown = zip(evaluation.rounds, document["rounds"], sheets(instance, evaluation), strict=True)
    for driven, figures, sheet in shown:
        assert sum(leg["cost"] for leg in figures["legs"]) == pytest.approx(driven.cost)
        tasks = [task for stop in sheet.stops for task in stop.tasks]
        assert sum(task.startswith("Break") for task in tasks) == len(driven.breaks)
        found = spans(instance, driven)
        assert all(first.end == pytest.approx(then.start) for first, then in pairwise(found))
        assert sum(span.end - span.start for span in found) == pytest.approx(driven.hours or 0)
        for leg in driven.legs:
            parts = stretches(instance, driven.vehicle, leg)
            share = sum(part.end - part.start for part in parts if part.energy is BATTERY)
            assert share * leg.distance == pytest.approx(leg.battery_distance, abs=1e-6)
