"""Slow, obvious references for the kernels. They know only the plain evaluator."""

import itertools
import math
from functools import cache

import numpy as np
from hypothesis import strategies as st

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate, evaluate_round
from hvrp_worker.problem.vehicles import Energy, Vehicle


def round_costs(instance):
    """Gives the least cost of a round through an order, over every way of stopping at stations."""
    depot, stations = instance.depot.id, [station.id for station in instance.stations]

    @cache
    def leaving(order):
        """The paths through these customers, with any stations after the last."""
        paths, seen = [], {}
        frontier = arriving(order) if order else [(depot,)]
        while frontier:
            paths += frontier
            onward = [(*path, stop) for path in frontier for stop in stations if stop != path[-1]]
            frontier = _undominated(instance, onward, seen)
        return paths

    def arriving(order):
        return _undominated(instance, [(*path, order[-1]) for path in leaving(order[:-1])], {})

    def least(order):
        driven = [evaluate_round(instance, PlannedRound((*path, depot))) for path in leaving(order)]
        return min((one.cost for one, broken in driven if not broken), default=math.inf)

    return least


def _undominated(instance, paths, seen):
    """Those that can be driven, less any that is no better in every way than an earlier one."""
    kept, limit = [], instance.vehicle.max_round_hours
    for path in paths:
        driven, broken = evaluate_round(instance, PlannedRound(path))
        if any("start and end" not in rule.cause for rule in broken):
            continue
        last, kind = driven.legs[-1], instance.nodes[instance.index[path[-1]]].kind
        state = (
            driven.cost,
            last.arrival_hours if limit else 0,
            0 if kind is Kind.CHARGER else -last.battery_left,
            0 if kind is Kind.FUEL else -last.tank_left,
        )
        rivals = seen.setdefault(path[-1], [])
        if not any(all(a <= b + 1e-12 for a, b in zip(r, state, strict=True)) for r in rivals):
            rivals.append(state)
            kept.append(path)
    return kept


def optimum(instance):
    customers = [customer.id for customer in instance.customers]
    least = round_costs(instance)
    rounds = {
        frozenset(group): min(map(least, itertools.permutations(group)))
        for size in range(1, len(customers) + 1)
        for group in itertools.combinations(customers, size)
    }

    def cheapest(left):
        options = (
            cost + cheapest(left - g) for g, cost in rounds.items() if min(left) in g <= left
        )
        return min(options) if left else 0.0

    return cheapest(frozenset(customers))


def swap_cost(instance, order):
    """The paper's steps for an order of the customers. Infinite if it is infeasible."""
    vehicle, depot = instance.vehicle, instance.depot.id
    stations = [node.id for node in instance.stations if node.kind in vehicle.energies]

    def distance(start, end):
        return float(instance.distances(instance.index[start], instance.index[end]))

    def refuge(stop):
        return min(stations, key=lambda station: distance(stop, station), default=depot)

    def breaks(stops, word):
        return any(
            word in rule.cause for rule in evaluate_round(instance, PlannedRound(tuple(stops)))[1]
        )

    def may_serve(stops, customer):
        home = [*stops, customer, depot]
        return not (
            breaks([*stops, customer, refuge(customer)], "range left")
            or breaks(home, "limit is")
            or breaks(home, "capacity")
        )

    rounds, stops = [], [depot]
    for customer in order:
        while not may_serve(stops, customer):
            if stops == [depot]:
                return math.inf
            stops.append(depot if stops[-1] in stations else refuge(stops[-1]))
            if stops[-1] == depot:
                rounds.append(tuple(stops))
                stops = [depot]
        stops.append(customer)
    if stations and breaks([*stops, depot], "range left"):
        stops.append(refuge(stops[-1]))
    evaluation = evaluate(instance, Plan((*rounds, (*stops, depot))))
    return evaluation.cost if evaluation.feasible else math.inf


@st.composite
def tiny_instances(draw, most_customers=4, roads=("straight", "whole", "uneven", "closed")):
    """Of every kind: two energies, one or none, limits or not, and distances of any shape."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    kinds = [Kind.DEPOT] + [Kind.CUSTOMER] * draw(st.integers(1, most_customers))
    kinds += [Kind.CHARGER] * draw(st.integers(0, 2)) + [Kind.FUEL] * draw(st.integers(0, 1))
    points = random.uniform(-30, 30, (len(kinds), 2)).round(1)
    nodes = tuple(
        Node(
            id=f"{kind.value[:2]}{place}",
            kind=kind,
            x=float(x),
            y=float(y),
            demand=float(random.integers(1, 5)) * (kind is Kind.CUSTOMER),
            service_minutes=float(random.choice([0, 10])),
        )
        for place, (kind, (x, y)) in enumerate(zip(kinds, points, strict=True))
    )

    def energy(ranges, prices):
        return Energy(
            range=float(random.uniform(*ranges)),
            price=float(random.choice(prices)),
            consumption=1.0,
            refill_minutes=float(random.choice([0, 20])),
        )

    drive = draw(st.sampled_from(["hybrid", "hybrid", "hybrid", "battery", "tank", "unlimited"]))
    alone = (50, 130)
    vehicle = Vehicle(
        battery={"hybrid": energy((15, 50), [0.05, 0.05, 0.4]), "battery": energy(alone, [1])}.get(
            drive
        ),
        tank={"hybrid": energy((30, 100), [0.25]), "tank": energy(alone, [1])}.get(drive),
        speed=40.0,
        max_round_hours=draw(st.sampled_from([None, 3.0, 5.0])),
        capacity=draw(st.sampled_from([None, 6.0])),
    )
    shape, matrix = draw(st.sampled_from(roads)), None
    if shape in ("uneven", "closed"):
        straight = np.linalg.norm(points[:, None] - points, axis=2)
        matrix = straight * random.uniform(0.4, 1.6, straight.shape)
        if shape == "closed":
            matrix[(random.random(matrix.shape) < 0.2) & (matrix > 0)] = math.inf
    return Instance(
        name="tiny", nodes=nodes, vehicle=vehicle, matrix=matrix, whole_distances=shape == "whole"
    )
