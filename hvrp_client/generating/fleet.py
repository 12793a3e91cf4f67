"""The vehicles of generated instances, and counts with which they can serve everyone."""

import math

import numpy as np

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import PlannedRound, Stops
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Energy, Vehicle

HYBRID = Vehicle(
    speed=40,
    max_round_hours=8,
    battery=Energy(range=35, consumption=0.5, price=0.12, refill_minutes=30),
    tank=Energy(range=150.5, economy=17.7, price=4.18, refill_minutes=10),
)
DIESEL = HYBRID.with_changes(
    name="diesel",
    capacity=60,
    fixed_cost=10,
    battery=None,
    tank=Energy(range=400, economy=17.7, price=4.18, refill_minutes=10),
)
CHEAPER_TO_RUN = (
    HYBRID.with_changes(name="hybrid", capacity=50, fixed_cost=12),
    HYBRID.with_changes(
        name="electric",
        capacity=40,
        fixed_cost=15,
        battery=Energy(range=120, consumption=0.5, price=0.12, refill_minutes=30),
        tank=None,
    ),
)
TAPERING = {"power": ((0, 50), (0.8, 20)), "refill_minutes": 5}
COST_PER_HOUR = 6
CUSTOMERS_IN_A_SECTOR = 40


def with_rules(kind: Vehicle, power: bool, prices: bool) -> Vehicle:
    battery = kind.battery.with_changes(**TAPERING) if kind.battery and power else kind.battery
    return kind.with_changes(battery=battery, cost_per_hour=COST_PER_HOUR if prices else 0.0)


def mixed_fleet(instance: Instance, kinds: int) -> list[Vehicle]:
    """Enough diesels for the whole day, and too few of the kinds that are cheaper to run.

    The diesels leave from any depot, and the others each from their own.
    """
    rounds = len(plain_rounds(instance.with_changes(vehicle=DIESEL)))
    fleet = [DIESEL.with_changes(count=rounds)]
    for number in range(kinds - 1):
        size, place = divmod(number, len(CHEAPER_TO_RUN))
        model = CHEAPER_TO_RUN[place]
        depot = instance.depots[number % len(instance.depots)]
        fleet.append(
            model.with_changes(
                name=f"{model.name}-{size + 1}" if size else model.name,
                count=math.ceil(rounds / 3 / (kinds - 1)),
                depot=depot.id if len(instance.depots) > 1 else None,
                capacity=instance.capacity_of(model)[0] + 2 * size,
                fixed_cost=model.fixed_cost + size / 2,
            )
        )
    return fleet


def direct_round(instance: Instance, name: str) -> PlannedRound:
    """By the first kind of vehicle from the nearest depot, with those paired with the customer."""
    vehicle = instance.fleet[0]
    homes = np.array([instance.index[depot.id] for depot in instance.depots])
    depot = instance.nodes[homes[instance.distances(homes, instance.index[name]).argmin()]].id
    end = () if vehicle.open else (vehicle.end or depot,)
    return PlannedRound((depot, *instance.groups.get(name, (name,)), *end), vehicle.name)


def plain_rounds(instance: Instance) -> list[Stops]:
    """Feasible rounds of the first kind for everyone, sector by sector around the nearest depot."""
    around: dict[str, list[tuple[float, str]]] = {}
    for customer in instance.customers:
        if instance.groups.get(customer.id, (customer.id,))[0] == customer.id:
            home = instance.node(direct_round(instance, customer.id).stops[0])
            east, north = (customer.x or 0) - (home.x or 0), (customer.y or 0) - (home.y or 0)
            around.setdefault(home.id, []).append((round(math.atan2(north, east), 9), customer.id))
    rounds = []
    for bearings in around.values():
        ids = [customer_id for _, customer_id in sorted(bearings)]
        for first in range(0, len(ids), CUSTOMERS_IN_A_SECTOR):
            rounds += _first_fit(instance, ids[first : first + CUSTOMERS_IN_A_SECTOR])
    return rounds


def _first_fit(instance: Instance, customers: list[str]) -> list[Stops]:
    """Each in turn ends the latest round that can take it, or else begins a new one."""
    rounds: list[Stops] = []
    for customer in sorted(customers, key=lambda name: instance.node(name).latest or 0):
        direct = direct_round(instance, customer)
        for place in reversed(range(len(rounds))):
            served = rounds[place] if instance.fleet[0].open else rounds[place][:-1]
            longer = (*served, *direct.stops[1:])
            if not evaluate_round(instance, direct._replace(stops=longer))[1]:
                rounds[place] = longer
                break
        else:
            rounds.append(direct.stops)
    return rounds
