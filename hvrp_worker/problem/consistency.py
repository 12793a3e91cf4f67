"""What holds between the parts of an instance: its measures, its pairs, and what contradicts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hvrp_worker.problem.errors import suggestion
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import MIN_POSITIVE, MOST_MEASURES, Measured
from hvrp_worker.problem.vehicles import MAX_KINDS

if TYPE_CHECKING:
    from hvrp_worker.problem.instance import Instance

MOST_NAMED = 10
_NODE_RULES = ("to", "ready", "skills", "windows", "plug")
_VEHICLE_RULES = (
    *("earliest", "reloads", "end", "open", "breaks"),
    *("max_distance", "max_customers", "under_way"),
)


def check_fleet(instance: Instance) -> None:
    if not instance.fleet:
        raise ValueError("there is no vehicle.")
    if (kinds := sum(not vehicle.under_way for vehicle in instance.fleet)) > MAX_KINDS:
        raise ValueError(f"there are {kinds:,} kinds of vehicle, and the limit is {MAX_KINDS}.")
    for name, count in Counter(vehicle.name for vehicle in instance.vehicles).items():
        if name is None:
            raise ValueError("there are several kinds of vehicle, so each needs a name.")
        if count > 1:
            raise ValueError(f'the vehicle name "{name}" is repeated: {count} kinds have it.')
    if all(vehicle.count == 0 for vehicle in instance.fleet):
        raise ValueError("every vehicle has a count of 0, so no round can be driven.")
    depots = dict.fromkeys(depot.id for depot in instance.depots)
    has_ready = any(customer.ready for customer in instance.customers)
    for vehicle in instance.fleet:
        whose = f'vehicle "{vehicle.name}": ' if vehicle.name else ""
        for key, depot in (("depot", vehicle.depot), ("end", vehicle.end)):
            if depot is not None and depot not in depots:
                advice = suggestion(depot, depots)
                raise ValueError(f'{whose}its {key} "{depot}" is not a depot. {advice}')
        if settled := vehicle.under_way:
            for stop in (*settled.stops, *settled.on_board):
                if stop not in instance.index:
                    raise ValueError(f'{whose}under_way names "{stop}", which is not a node.')
        needing_time = {
            "max_round_hours needs": vehicle.max_round_hours,
            "cost_per_hour needs": vehicle.cost_per_hour,
            "time windows need": instance.has_windows,
            "ready needs": has_ready,
            "earliest and latest need": vehicle.earliest or vehicle.latest is not None,
            "breaks need": vehicle.breaks,
        }
        for what, given in needing_time.items():
            if given and not instance.is_timed(vehicle):
                raise ValueError(f"{whose}{what} a speed, or travel_minutes.")


def check_orders(instance: Instance) -> None:
    known = frozenset().union(*(vehicle.all_skills for vehicle in instance.fleet))
    for customer in instance.customers:
        if lacking := [skill for skill in customer.skills if skill not in known]:
            needy = [other.id for other in instance.customers if lacking[0] in other.skills]
            advice = suggestion(lacking[0], sorted(known))
            advice = advice if advice.startswith("Did") else "Add it to some vehicle's skills."
            raise ValueError(
                f'no vehicle has the skill "{lacking[0]}", needed by {_listed(needy)}. {advice}'
            )
        if customer.to is None:
            continue
        sends = f'"{customer.id}" sends its pickup to "{customer.to}"'
        if customer.to not in instance.index:
            advice = suggestion(customer.to, (other.id for other in instance.customers))
            advice = advice if advice.startswith("Did") else ""
            raise ValueError(f"{sends}, but no customer has that id. {advice}".rstrip())
        if (kind := instance.node(customer.to).kind) is not Kind.CUSTOMER:
            advice = " Without to, a pickup rides to the end of the trip." * (kind is Kind.DEPOT)
            raise ValueError(f"{sends}, whose kind is {kind}, not customer.{advice}")
    if looping := [c.id for c in instance.customers if c.to and c.id not in instance.groups]:
        raise ValueError(
            f"the pickups of {_listed(looping)} go round in a loop, so none can be first. "
            "For goods both ways, give one place two customers."
        )


def check_zones(instance: Instance) -> None:
    if instance.zones and instance.coordinates is None:
        raise ValueError("zones need a position for every node: x and y, or lat and lon.")
    for number, zone in enumerate(instance.zones, 1):
        if zone.radius and (zone.lat is not None) != instance.is_geographic:
            keys = "lat and lon" if instance.is_geographic else "x and y"
            raise ValueError(f"zone {number} needs {keys}, as the nodes have.")
        if zone.lat is not None and not (instance.distance_unit or instance.earth_radius):
            raise ValueError(f'the radius of zone {number} needs a distance_unit, "mi" or "km".')


def groups_of(customers: Sequence[Node]) -> dict[str, tuple[str, ...]]:
    """Pairs that share a customer are one group. Customers in a loop are in none."""
    senders: dict[str, list[str]] = {}
    for customer in customers:
        if customer.to is not None:
            senders.setdefault(customer.to, []).append(customer.id)
    groups: dict[str, tuple[str, ...]] = {}
    for last in customers:
        if last.to is None and last.id in senders:
            members = [last.id]
            for member in members:
                members += senders.get(member, ())
            groups |= dict.fromkeys(members, tuple(reversed(members)))
    return groups


def named_measures(instance: Instance) -> tuple[str, ...]:
    named = (load for _, _, load in _loads(instance) if isinstance(load, Mapping))
    return tuple(dict.fromkeys(name for load in named for name in load))


def with_plain_loads(instance: Instance) -> dict[str, Any]:
    """The fields that change so that a single measure is plain numbers, and several never are."""
    names = named_measures(instance)
    if len(names) > MOST_MEASURES:
        raise ValueError(f"there are {len(names)} measures, and the limit is {MOST_MEASURES}.")
    if len(names) > 1:
        for owner, key, load in _loads(instance):
            if not isinstance(load, Mapping):
                whose = f'"{owner}"' if owner else "the vehicle"
                raise ValueError(
                    f"the {key} of {whose} is a plain number, but there are several measures: "
                    f"{', '.join(names)}. Name its own, as {{ {names[0]} = {load:g} }}."
                )
    if len(names) != 1:
        return {}

    def plain(record: Any, *keys: str) -> Any:
        loads = {key: getattr(record, key) for key in keys}
        named = {key: load[names[0]] for key, load in loads.items() if isinstance(load, Mapping)}
        if named.get("capacity") == 0:
            named["capacity"] = MIN_POSITIVE
        return record.with_changes(**named) if named else record

    return {
        "load_unit": names[0],
        "nodes": tuple(plain(node, "demand", "pickup") for node in instance.nodes),
        "vehicle": instance.vehicle and plain(instance.vehicle, "capacity"),
        "vehicles": tuple(plain(vehicle, "capacity") for vehicle in instance.vehicles),
    }


def doubts(instance: Instance) -> Iterator[str]:
    """What is allowed, but is more likely a slip. Whoever reads an instance warns of each."""
    limits = zip(*map(instance.capacity_of, instance.fleet), strict=True)
    carried = (instance.demands + instance.pickups).sum(axis=0)
    for name, capacities, is_carried in zip(instance.measures, limits, carried, strict=True):
        is_limited = min(capacities) < math.inf
        if name and is_carried and not is_limited:
            yield f'no vehicle has a capacity in "{name}", so that measure limits nothing.'
        elif is_limited and not is_carried:
            which = f' in "{name}"' * (len(instance.measures) > 1)
            yield f"the vehicle has a capacity{which}, but no customer has a demand{which}."
    if instance.zones and not instance.in_zone.any():
        yield "no node lies in a zone, so the zones change nothing. Check their positions."
    energies = [e for vehicle in instance.fleet for e in (vehicle.battery, vehicle.tank) if e]
    if len({energy.co2 is None for energy in energies}) > 1:
        yield "only some batteries and tanks have a co2 factor, so the CO2 shown is too low."
    for group in dict.fromkeys(instance.groups.values()):
        if len({instance.node(name).skip_cost is None for name in group}) > 1:
            yield (
                f"{_listed(group)} are served together, and only some have a skip_cost, so none "
                "may be left out. Give each one, if only of 0."
            )


def rules_used(instance: Instance) -> tuple[str, ...]:
    nodes, fleet = instance.nodes, instance.available_fleet
    energies = [energy for vehicle in fleet for energy in vehicle.energies.values()]
    used = {
        "measures": len(instance.measures) > 1,
        "pickup": instance.pickups.any(),
        **{key: any(getattr(node, key) for node in nodes) for key in _NODE_RULES},
        "skip_cost": any(node.skip_cost is not None for node in nodes),
        "margin_minutes": instance.margin_minutes and instance.has_windows,
        **{key: any(getattr(vehicle, key) for vehicle in fleet) for key in _VEHICLE_RULES},
        "latest": any(vehicle.latest is not None for vehicle in fleet),
        "stop_cost": any(energy.stop_cost for energy in energies),
        "zones": instance.zones,
    }
    return tuple(rule for rule, is_used in used.items() if is_used)


def _loads(instance: Instance) -> Iterator[tuple[str | None, str, Measured]]:
    """Each that is given, with its owner and its key."""
    for vehicle in instance.fleet:
        if vehicle.capacity:
            yield vehicle.name, "capacity", vehicle.capacity
    for node in instance.nodes:
        if node.demand:
            yield node.id, "demand", node.demand
        if node.pickup:
            yield node.id, "pickup", node.pickup


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
    return ", ".join(f'"{name}"' for name in names[:MOST_NAMED]) + more
