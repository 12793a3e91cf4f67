"""Gives a generated day the rules of a whole shift. Each customer can still be served alone."""

import math
import random
from collections.abc import Collection, Iterable
from typing import Any

from hvrp_client.generating.fleet import direct_round
from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import Energy, Vehicle

RULES = (
    *("measures", "pickup", "to", "ready", "skills", "skip_cost", "windows", "margin_minutes"),
    *("earliest", "latest", "reloads", "end", "open", "breaks", "max_distance", "max_customers"),
    *("stop_cost", "plug", "zones"),
)
NEED_LOADS = ("measures", "pickup", "to", "reloads")
NEED_HOURS = ("ready", "windows", "margin_minutes", "breaks", "earliest", "latest")
SKILL, HOME = "tail-lift", {"id": "Home", "kind": Kind.DEPOT, "x": 6.0, "y": 8.0}
ZONE = {"x": 40, "y": 0, "radius": 17}
# Enough to cross the zone and come back.
ZONE_BATTERY = Energy(range=70, consumption=0.5, price=0.12, refill_minutes=30)
SHIFT = {
    "earliest": 7.25,
    "latest": 18.5,
    "reloads": 2,
    "breaks": [{"minutes": 45, "earliest": "11:30", "latest": "13:00"}],
    "max_distance": 220,
    "max_customers": 12,
}
SMALL_CAPACITY, PALLET_PLACES = 20, 8


def chosen_rules(given: Iterable[str]) -> set[str]:
    """From names, or lists of them with commas."""
    lists = [given] if isinstance(given, str) else given
    names = {name.strip() for listed in lists for name in listed.split(",")} - {""}
    for name in sorted(names - {*RULES, "all"}):
        raise InputError(f'the rule "{name[:80]}" is unknown. {suggestion(name, [*RULES, "all"])}')
    return set(RULES) if "all" in names else names


def with_shift_rules(instance: Instance, rules: Collection[str], seed: int) -> Instance:
    """The first kind of vehicle can serve anyone. Its count is for the caller to set."""
    fleet = [_vehicle(vehicle, rank, rules) for rank, vehicle in enumerate(instance.fleet)]
    nodes = [
        _node(node, rules, random.Random(f"{seed} {node.id} shift")) for node in instance.nodes
    ]
    homes = [Node.model_validate(HOME)] if any(vehicle.end for vehicle in fleet) else []
    instance = instance.with_changes(
        nodes=(*nodes, *homes),
        vehicle=None,
        vehicles=fleet,
        margin_minutes=10 * ("margin_minutes" in rules),
        zones=[ZONE] * ("zones" in rules),
    )
    return _with_pairs(instance) if "to" in rules else instance


def _vehicle(vehicle: Vehicle, rank: int, rules: Collection[str]) -> Vehicle:
    changes: dict[str, Any] = {key: value for key, value in SHIFT.items() if key in rules}
    if "skills" in rules and rank % 2 == 0:
        changes["skills"] = [SKILL]
    # With both, the kinds take turns.
    if endings := [rule for rule in ("end", "open") if rule in rules]:
        ending = endings[rank % len(endings)]
        changes[ending] = HOME["id"] if ending == "end" else True
    if any(rule in rules for rule in NEED_LOADS):
        most = SMALL_CAPACITY if "reloads" in rules else vehicle.capacity or 2 * SMALL_CAPACITY
        changes["capacity"] = (
            {"kg": most, "pallets": PALLET_PLACES} if "measures" in rules else most
        )
    energies = {"battery": vehicle.battery, "tank": vehicle.tank}
    if "zones" in rules and rank == 0:
        energies["battery"] = (vehicle.battery or ZONE_BATTERY).with_changes(
            range=ZONE_BATTERY.range
        )
        changes["name"] = vehicle.name and "long-range-hybrid"
    if "stop_cost" in rules:
        energies = {key: one and one.with_changes(stop_cost=1.5) for key, one in energies.items()}
    return vehicle.with_changes(**changes, **energies)


def _node(node: Node, rules: Collection[str], generator: random.Random) -> Node:
    if node.kind is not Kind.CUSTOMER:
        is_plugged = node.kind is Kind.DEPOT and "plug" in rules
        return node.with_changes(plug=22) if is_plugged else node
    chances = {rule: generator.random() for rule in RULES}

    def has(rule: str, share: float) -> bool:
        return rule in rules and chances[rule] < share

    def load(amount: Any) -> Any:
        pallets = int(3 * chances["measures"])
        return {"kg": amount, "pallets": pallets} if "measures" in rules else amount

    changes: dict[str, Any] = {"demand": load(node.demand)}
    if has("pickup", 0.3):
        changes["pickup"] = load(1 + int(20 * chances["pickup"]))
    if has("windows", 0.3):
        changes |= {"windows": [(8.5, 10.5), (14, 15.5)], "earliest": None, "latest": None}
    if has("ready", 0.2) and (node.latest is None or node.latest >= 14):
        changes["ready"] = 10
    if has("skills", 0.15):
        changes["skills"] = [SKILL]
    if has("skip_cost", 0.25):
        changes["skip_cost"] = 2 + int(60 * chances["skip_cost"])
    if has("plug", 0.1):
        changes["plug"] = 11
    return node.with_changes(**changes)


def _with_pairs(instance: Instance) -> Instance:
    """Neighbours in bearing, where one round can serve the two."""
    required = [node for node in instance.customers if node.skip_cost is None]
    required.sort(key=lambda node: round(math.atan2(node.y or 0, node.x or 0), 9))
    places = [instance.index[node.id] for node in required]
    nodes = list(instance.nodes)
    pairs = list(zip(places[::4], places[1::4], strict=False))
    for sender, receiver in pairs:
        nodes[sender] = nodes[sender].with_changes(
            to=nodes[receiver].id, pickup=nodes[sender].demand
        )
    paired = instance.with_changes(nodes=nodes)
    for sender, _ in pairs:
        if evaluate_round(paired, direct_round(paired, nodes[sender].id))[1]:
            nodes[sender] = instance.nodes[sender]
    return instance.with_changes(nodes=nodes)
