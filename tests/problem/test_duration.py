"""The shortest duration, against a search that tries every quarter of an hour."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.problem.rules import evaluate_round

DAY = 44
"""All times here are whole quarters of an hour."""


def random_round(seed):
    draw = random.Random(seed)

    def windows(count):
        moments = sorted(draw.sample(range(DAY - 8), 2 * count))
        return [(moments[n] / 4, moments[n + 1] / 4) for n in range(0, 2 * count, 2)]

    def minutes(most):
        return 15 * draw.randint(0, most)

    nodes = [{"id": "D", "kind": "depot", "service_minutes": minutes(1), "plug": 1e9}]
    nodes[0] |= {"earliest": draw.randint(0, 6) / 4, "latest": draw.choice([8, DAY / 4])}
    stops = ["D"]
    for number in range(draw.randint(1, 4)):
        if number and draw.random() < 0.2:
            stops.append("D")
        if draw.random() < 0.3:
            nodes.append({"id": f"E{number}", "kind": "charger", "service_minutes": minutes(1)})
            stops.append(f"E{number}")
        order = {"windows": windows(draw.choice([0, 0, 1, 2, 3])), "plug": 1e9}
        order |= {"ready": draw.choice([None, None, draw.randint(0, 16) / 4])}
        nodes.append(
            {"id": f"C{number}", "kind": "customer", "service_minutes": minutes(2)} | order
        )
        stops.append(f"C{number}")
    starts = sorted(draw.randint(2, 28) for _ in range(draw.randint(0, 3)))
    width = draw.choice([0, 2, 6])
    vehicle = {
        "battery": {"range": None, "price": 1, "consumption": 1, "refill_minutes": minutes(4)},
        "breaks": [
            {"minutes": 15 + minutes(2), "earliest": start / 4, "latest": (start + width) / 4}
            for start in starts
        ],
        "reloads": math.inf,
        "open": draw.random() < 0.3,
        "earliest": draw.choice([None, 1]),
        "latest": draw.choice([9, DAY / 4]),
    }
    stops += ["D"] * (not vehicle["open"])
    table = 15.0 * np.random.default_rng(seed).integers(0, 5, (len(nodes), len(nodes)))
    instance = Instance(
        name="day", nodes=nodes, vehicle=vehicle, matrix=table, travel_minutes=table,
        margin_minutes=draw.choice([0, 0, 30]),
    )  # fmt: skip
    charges = [draw.choice([None, None, 1.0]) for _ in stops[2:]]
    return instance, PlannedRound(tuple(stops), None, (None, *charges, None))


def slowly(instance, planned):
    """The least duration and the earliest departure that gives it, in quarters."""
    vehicle, nodes = instance.vehicle, [instance.node(stop) for stop in planned.stops]
    breaks = [
        (b.minutes // 15, range(int(4 * b.earliest), int(4 * b.latest) + 1)) for b in vehicle.breaks
    ]
    refill = vehicle.battery.refill_minutes // 15

    def ready(stop):
        trip = [*nodes[stop + 1 :], nodes[0]]
        trip = trip[: trip.index(nodes[0])] if nodes[stop] is nodes[0] else []
        return max((4 * (node.ready or 0) for node in trip), default=0)

    def rests(due, first, last=math.inf):
        """When the next break could end, if it begins from `first` to `last`."""
        length, starts = breaks[due] if due < len(breaks) else (0, ())
        return [start + length for start in starts if first <= start <= last]

    def visit(stop, left, due):
        node, before = nodes[stop], instance.index[nodes[stop - 1].id]
        driving = instance.travel_minutes[before, instance.index[node.id]] // 15
        arrivals = [(left + driving, due)]
        arrivals += [
            (max(end, left + driving + breaks[due][0]), due + 1) for end in rests(due, left)
        ]
        service = node.service_minutes // 15 * (stop < len(nodes) - 1 or vehicle.open)
        margin = instance.margin_minutes / 60 * (node.kind is Kind.CUSTOMER)

        def begins(free):
            free = max(free, ready(stop))
            spans = [(4 * opens, 4 * max(opens, closes - margin)) for opens, closes in node.spans]
            return [max(free, opens) for opens, closes in spans if free <= closes]

        for arrives, due in arrivals:
            if node.kind is Kind.CHARGER:
                done = arrives + service + refill
                yield done, due
                yield from ((max(done, end), due + 1) for end in rests(due, arrives))
            elif planned.charge_to[stop]:
                for free, then in [
                    (arrives, due),
                    *((end, due + 1) for end in rests(due, arrives)),
                ]:
                    yield from ((max(t + service, arrives + refill), then) for t in begins(free))
            else:
                yield from ((t + service, due) for t in begins(arrives))

    found = []
    first = max(4 * nodes[0].earliest, 4 * (vehicle.earliest or 0), ready(0))
    for departure in range(int(first), int(4 * nodes[0].latest) + 1):
        missed = sum(starts[-1] <= departure for _, starts in breaks)
        states = {(departure + nodes[0].service_minutes // 15, missed)}
        for stop in range(1, len(nodes)):
            states = {state for left, due in states for state in visit(stop, left, due)}
        found += [
            (end - departure, departure)
            for end, due in states
            if end <= 4 * vehicle.latest and all(end <= starts[-1] for _, starts in breaks[due:])
        ]
    return min(found, default=None)


@settings(max_examples=200)
@given(st.integers(0, 2**32))
def test_a_round_is_as_short_as_any_departure_windows_and_breaks_make_it(seed):
    instance, planned = random_round(seed)
    driven, broken = evaluate_round(instance, planned)
    expected = slowly(instance, planned)
    assert bool(broken) == (expected is None)
    if expected:
        assert (4 * driven.hours, 4 * driven.departure) == pytest.approx(expected)
        for rest in driven.breaks:
            assert any(due.earliest <= rest.begins <= due.latest for due in instance.vehicle.breaks)
            for stop, stay in enumerate(driven.stays):
                service = instance.node(stay.stop).service_minutes / 60
                is_apart = rest.ends <= stay.begins or rest.begins >= stay.begins + service
                assert is_apart or (rest.stop, rest.where, stay.stop[0]) == (stop, "charging", "E")
