"""The rest of a day as an instance of its own, which any search can take."""

import math
from collections import Counter
from collections.abc import Sequence

from hvrp_client.formats.text import printable
from hvrp_client.solving.replanning.history import Progress
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate_round
from hvrp_worker.problem.vehicles import UnderWay, Vehicle

NAMELESS = "vehicle"


def check_history(instance: Instance, rounds: Sequence[Progress]) -> None:
    """What is settled must keep the rules, since no search can mend it."""
    for one in rounds:
        if one.settled is None:
            continue
        for fault in evaluate_round(instance, one.planned, one.number, one.settled)[1]:
            if one.is_over or (fault.leg and fault.leg < len(one.settled.begins)):
                raise InputError(
                    printable(
                        f"The start plan, {fault}. That part is settled by now. Put the instance "
                        "back as it was there, or take that order out of it."
                    )
                )


def kind_name(instance: Instance, progress: Progress) -> str:
    """A round under way is a kind of its own."""
    name = f"{(progress.vehicle.name or NAMELESS)[:150]} of round {progress.number}"
    while any(name in vehicle.all_skills for vehicle in instance.fleet):
        name += "'"
    return name


def open_orders(instance: Instance, rounds: Sequence[Progress]) -> list[str]:
    """The customers whom no finished round has served."""
    done = {stop for one in rounds if one.is_over for stop in one.planned.stops}
    return [customer.id for customer in instance.customers if customer.id not in done]


def rest_fleet(instance: Instance, rounds: Sequence[Progress], now: float) -> list[Vehicle]:
    out = Counter(one.vehicle.name for one in rounds if one.settled)
    fleet = []
    for vehicle in instance.fleet:
        count = vehicle.count and max(vehicle.count - out[vehicle.name], 0)
        too_late = vehicle.latest is not None and vehicle.latest < now
        hours = (
            {"count": 0}
            if too_late
            else {"count": count, "earliest": max(vehicle.earliest or 0, now)}
        )
        fleet.append(vehicle.with_changes(name=vehicle.name or NAMELESS, **hours))
    for one in rounds:
        if one.settled and not one.is_over:
            stops, _, charges = one.kept
            under_way = UnderWay(
                stops=stops,
                charge_to=charges or (),
                departure=one.settled.departure,
                on_board=one.on_board,
            )
            own = {"name": kind_name(instance, one), "skills": sorted(one.vehicle.all_skills)}
            fleet.append(
                one.vehicle.with_changes(count=1, depot=stops[0], under_way=under_way, **own)
            )
    return fleet


def rest_instance(instance: Instance, rounds: Sequence[Progress], now: float) -> Instance:
    """There must be an open order, and a vehicle for it."""
    nodes = {node.id: node for node in instance.nodes if node.kind is not Kind.CUSTOMER}
    for name in open_orders(instance, rounds):
        node = instance.node(name)
        nodes[name] = node.with_changes(ready=max(node.ready or 0.0, now))
    for one in rounds:
        if one.settled and not one.is_over:
            nodes |= _settled_customers(instance, one, one.settled.begins)
    places = sorted(map(instance.index.__getitem__, nodes))
    return instance.restricted_to(places).with_changes(
        nodes=tuple(nodes[instance.nodes[place].id] for place in places),
        vehicle=None,
        vehicles=rest_fleet(instance, rounds, now),
    )


def _settled_customers(
    instance: Instance, progress: Progress, begins: Sequence[float]
) -> dict[str, Node]:
    """None of them is optional any more, and none is loaded or visited earlier than it was."""
    nodes, loaded = {}, begins[0]
    for stop, begun in zip(progress.kept.stops, begins, strict=True):
        node = instance.node(stop)
        if node.kind is Kind.DEPOT:
            loaded = begun
        elif node.kind is Kind.CUSTOMER:
            spans = [span for span in node.spans if span[0] <= begun] or node.spans[:1]
            opens, closes = spans[-1]
            window = {"earliest": min(max(opens, begun), closes), "windows": ()}
            latest = closes if closes < math.inf else None
            nodes[stop] = node.with_changes(ready=loaded, skip_cost=None, latest=latest, **window)
    for node in map(instance.node, progress.on_board):
        is_at_depot = progress.kept.stops[-1] == progress.kept.stops[0] and len(begins) > 1
        ready = max(loaded, node.ready or 0.0) if is_at_depot else loaded
        nodes[node.id] = node.with_changes(ready=ready, skip_cost=None)
    return nodes


def rest_start(instance: Instance, rest: Instance, rounds: Sequence[Progress]) -> Plan:
    """The old plan, as far as it concerns the rest of the day."""
    spare = {vehicle.name: vehicle.count for vehicle in rest.fleet}
    planned: list[PlannedRound] = []
    for one in rounds:
        stops, _, charges = one.planned
        if one.settled and not one.is_over:
            again = len(one.settled.begins) == len(stops) and not one.vehicle.open
            stops, charges = stops + stops[:1] * again, charges and charges + (None,) * again
            planned.append(PlannedRound(stops, kind_name(instance, one), charges))
        elif not one.settled and spare[name := one.vehicle.name or NAMELESS] != 0:
            if one.vehicle.open and instance.node(stops[-1]).kind is not Kind.CUSTOMER:
                continue
            planned.append(PlannedRound(stops, name, charges))
    return Plan.of(planned)
