"""PyVRP on one of our instances, so that both solvers are held to the same conventions."""

from typing import Any

import numpy as np

from hvrp_client import Instance, Plan
from hvrp_worker.problem.plan import PlannedRound


def can_model(instance: Instance) -> bool:
    """PyVRP knows no range. Its other rules are passed on as far as the public sets need them."""
    return not instance.stations and all(
        not (kind.battery or kind.tank or kind.cost_per_hour)
        and kind.speed in (None, 1)
        and len(instance.depots_of(kind)) == 1
        for kind in instance.fleet
    )


def pyvrp_plan(instance: Instance, seconds: float, seed: int) -> tuple[Plan | None, int]:
    """The best plan if it is feasible, and the iterations."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    result = pyvrp.solve(model(instance), MaxRuntime(seconds), seed=seed, collect_stats=False)
    rounds = []
    for route in result.best.routes():
        depot = instance.depots[route.start_depot()].id
        served = (instance.customers[visit.idx].id for visit in route if visit.is_client())
        kind = instance.fleet[route.vehicle_type()]
        rounds.append(PlannedRound((depot, *served, depot), kind.name))
    return Plan.of(rounds) if result.best.is_feasible() else None, result.num_iterations


def model(instance: Instance) -> Any:
    """In whole numbers, at the scales that PyVRP's own reader uses for each set."""
    import pyvrp

    scale = 1 if instance.whole_distances else 10 if instance.rounding else 1000

    def whole(**figures: float | None) -> dict[str, Any]:
        return {key: round(value * scale) for key, value in figures.items() if value is not None}

    depots = [
        pyvrp.Depot(instance.index[node.id], **whole(tw_early=node.earliest, tw_late=node.latest))
        for node in instance.depots
    ]
    clients = [
        pyvrp.Client(
            instance.index[node.id],
            delivery=[round(node.demand * scale)],
            **whole(
                service_duration=node.service_minutes / 60,
                tw_early=node.earliest,
                tw_late=node.latest,
            ),
        )
        for node in instance.customers
    ]
    kinds = []
    for kind in instance.fleet:
        (depot,) = instance.depots_of(kind)
        kinds.append(
            pyvrp.VehicleType(
                kind.count or len(clients),
                capacity=[round((kind.capacity or 0) * scale)],
                start_depot=instance.depots.index(depot),
                end_depot=instance.depots.index(depot),
                unit_distance_cost=round(kind.cost_per_distance or 1),
                **whole(
                    fixed_cost=kind.fixed_cost,
                    shift_duration=kind.max_round_hours,
                    tw_early=depot.earliest,
                    tw_late=depot.latest,
                ),
            )
        )
    lengths = instance.distance_table() * scale
    # Rounded up, so that a plan in time for PyVRP is in time by the exact distances too.
    durations = np.ceil(lengths - 1e-6) if instance.is_timed(instance.fleet[0]) else 0 * lengths
    locations = [pyvrp.Location(node.x or 0.0, node.y or 0.0) for node in instance.nodes]
    tables = ([np.round(table).astype(np.int64)] for table in (lengths, durations))
    return pyvrp.ProblemData(locations, clients, depots, kinds, *tables)
