"""A day of a plug-in hybrid or of a fleet, with the rules that are asked for."""

import math
import random
from collections.abc import Iterable, Sequence

from hvrp_client.formats.limits import check_node_count
from hvrp_client.generating.fleet import HYBRID, mixed_fleet, plain_rounds, with_rules
from hvrp_client.generating.shifts import NEED_HOURS, NEED_LOADS, chosen_rules, with_shift_rules
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import MAX_KINDS

SERVICE_MINUTES = 20
# The way there and back is within the two ranges, so no customer depends on a station.
RADIUS = 85.0
DEPOT_HOURS = {"earliest": 7.0, "latest": 19.0}
# A round of its own reaches the farthest customer within any of these windows, and returns in time.
WINDOW_STARTS = [quarter / 4 for quarter in range(4 * 8, 4 * 14 + 1)]
WINDOW_HOURS = (2, 2, 4)
DEMANDS = range(1, 10)
POWERS = (11, 22, 50)
PRICES = {Kind.CHARGER: (0.12, 0.25, 0.31, 0.45), Kind.FUEL: (3.89, 4.18, 4.59)}


def generate_instance(
    customers: int,
    seed: int = 0,
    chargers: int | None = None,
    fuel_stations: int | None = None,
    *,
    windows: bool = False,
    power: bool = False,
    prices: bool = False,
    kinds: int = 1,
    depots: int = 1,
    rules: Iterable[str] = (),
) -> Instance:
    """A plug-in hybrid's day, with nodes spread evenly around the depot. It always has a plan.

    Each option adds its rule and changes nothing else: time `windows`, charging `power`, `prices`
    at stations and for time, a counted fleet of several `kinds` with demands, and more `depots`.
    `rules` names keys of a whole shift, or is "all". Those bring the loads or windows they need.
    """
    rules = chosen_rules(rules)
    windows = windows or not rules.isdisjoint(NEED_HOURS)
    has_demands = kinds != 1 or not rules.isdisjoint(NEED_LOADS)
    _check_count("customers", customers, least=1)
    _check_count("seed", seed)
    check_node_count(customers + 1, "customers")
    if chargers is None:
        chargers = max(2, round(min(0.16 * customers, 3 * math.sqrt(customers))))
    if fuel_stations is None:
        fuel_stations = max(1, round(0.6 * math.sqrt(customers)))
    _check_count("chargers", chargers)
    _check_count("fuel_stations", fuel_stations)
    _check_count("depots", depots, least=1)
    _check_count("kinds", kinds, least=1)
    if kinds > MAX_KINDS:
        raise InputError(f"kinds is {kinds:,}, and the limit is {MAX_KINDS}.")
    check_node_count(depots + customers + chargers + fuel_stations, "depots, customers, stations")

    generator = random.Random(seed)
    places = [
        (f"{letter}{number}", kind, _point_in_disc(generator))
        for letter, kind, count in (
            ("E", Kind.CHARGER, chargers),
            ("F", Kind.FUEL, fuel_stations),
            ("C", Kind.CUSTOMER, customers),
        )
        for number in range(1, count + 1)
    ]
    homes = [
        (f"D{number}", Kind.DEPOT, _point_in_disc(generator)) for number in range(2, depots + 1)
    ]
    nodes = []
    for node_id, kind, (x, y) in [("D", Kind.DEPOT, (0.0, 0.0)), *homes, *places]:
        drawn = _drawn_figures(kind, random.Random(f"{seed} {node_id}"))
        wanted = {"earliest": windows, "latest": windows, "power": power, "price": prices}
        wanted |= {"demand": has_demands, "service_minutes": True}
        figures = {key: value for key, value in drawn.items() if wanted[key]}
        nodes.append(Node.model_validate({"id": node_id, "kind": kind, "x": x, "y": y} | figures))
    instance = Instance(
        name=f"generated-{customers}-{seed}",
        nodes=tuple(nodes),
        vehicle=with_rules(HYBRID, power, prices),
        distance_unit="mi",
    )
    if kinds > 1:
        fleet = [with_rules(kind, power, prices) for kind in mixed_fleet(instance, kinds)]
        instance = instance.with_changes(vehicle=None, vehicles=fleet)
    if not rules:
        return instance
    instance = with_shift_rules(instance, rules, seed)
    first, *others = instance.fleet
    count = first.count and len(plain_rounds(instance))
    return instance.with_changes(vehicle=None, vehicles=[first.with_changes(count=count), *others])


def _check_count(name: str, count: int, least: int = 0) -> None:
    if type(count) is not int or not least <= count < 2**63:
        raise InputError(f"{name} is {count!r:.40}. Give a whole number, {least} or more.")


def _drawn_figures(kind: Kind, generator: random.Random) -> dict[str, float]:
    """All that any option could give a node of this kind."""
    if kind is Kind.DEPOT:
        return DEPOT_HOURS
    if kind is Kind.CUSTOMER:
        start = _one_of(WINDOW_STARTS, generator)
        return {
            "service_minutes": SERVICE_MINUTES,
            "earliest": start,
            "latest": start + _one_of(WINDOW_HOURS, generator),
            "demand": _one_of(DEMANDS, generator),
        }
    price = {"price": _one_of(PRICES[kind], generator)}
    return price | {"power": _one_of(POWERS, generator)} if kind is Kind.CHARGER else price


def _one_of(values: Sequence[float], generator: random.Random) -> float:
    # Only `random()` is promised to give the same numbers in every version of Python.
    return values[int(generator.random() * len(values))]


def _point_in_disc(generator: random.Random) -> tuple[float, float]:
    while True:
        x, y = (round(RADIUS * (2 * generator.random() - 1), 2) for _ in "xy")
        if x * x + y * y <= RADIUS * RADIUS:
            return x, y
