"""The rules of energy: what a leg uses, and what a station or a plug gives, takes and costs."""

from typing import NamedTuple

from hvrp_worker.problem.evaluation import Leg
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.resources.itinerary import Itinerary

BATTERY, TANK = Kind.CHARGER, Kind.FUEL


class Refill(NamedTuple):
    """What a stop does for the energies. The figures are those of a `Stay`."""

    battery_left: float
    tank_left: float
    bought: float = 0.0
    price: float | None = None
    surcharge: float = 0.0
    stop_cost: float = 0.0
    phases: tuple[tuple[float, float], ...] = ()
    """The hours and the kW of each part of a refill. The first is its `refill_minutes`."""


def drive(route: Itinerary) -> tuple[list[Leg], list[Refill]]:
    """Each leg without its time, and what each stop gives."""
    gauges = _Gauges(route)
    in_zones, held_back = _zone_distances(route)
    legs, refills = [], [gauges.refill(0)]
    for stop in range(1, route.last + 1):
        legs.append(gauges.drive(stop, in_zones[stop], held_back[stop]))
        refills.append(gauges.refill(stop))
    _check_charges(route)
    return legs, refills


def _zone_distances(route: Itinerary) -> tuple[list[float], list[float]]:
    """For each leg, its distance in zones, and that of the later legs up to the next charge."""
    in_zones, later = [0.0] * len(route.nodes), [0.0] * len(route.nodes)
    if route.instance.zones and route.vehicle.battery:
        share = route.instance.zone_map.share
        for leg in range(route.last, 0, -1):
            in_zones[leg] = route.distances[leg] * share(*route.places[leg - 1 : leg + 1])
            if route.refills(leg - 1) is not BATTERY:
                later[leg - 1] = later[leg] + in_zones[leg]
    return in_zones, later


class _Gauges:
    """A vehicle's ranges above their reserves, in the course of one round."""

    def __init__(self, route: Itinerary) -> None:
        self._route = route
        self._energies = energies = route.vehicle.energies
        self._left, self._reserves, self._rates = ({BATTERY: 0.0, TANK: 0.0} for _ in range(3))
        for kind, energy in energies.items():
            self._left[kind] = energy.usable_at(energy.start)
            self._reserves[kind] = (energy.range or 0.0) * energy.reserve
            self._rates[kind] = energy.rate
        self._slack = TOLERANCE * sum(energy.range or 0.0 for energy in energies.values())
        self._battery_first = next(iter(energies)) is BATTERY

    def drive(self, leg: int, in_zone: float, needed_later: float) -> Leg:
        """Zones on the battery. Then the cheaper energy first, but the charge held back last."""
        route, charge, fuel = self._route, self._left[BATTERY], self._left[TANK]
        start, end, distance = route.nodes[leg - 1].id, route.nodes[leg].id, route.distances[leg]
        text = route.instance.length_text
        if distance > charge + fuel + self._slack:
            cause = f"is {text(distance)}, and the range left is {text(charge + fuel)}"
            route.refuse(f"{start} to {end} {cause}", leg)
        elif in_zone > charge + self._slack:
            cause = f"has {text(in_zone)} in a zone, and the battery's range is {text(charge)}"
            route.refuse(f"{start} to {end} {cause}", leg)
        spare = max(charge - in_zone - needed_later, 0.0) if self._battery_first else 0.0
        by_choice = min(min(in_zone, charge) + spare, distance)
        on_fuel = min(distance - by_choice, fuel)
        on_battery = by_choice if on_fuel < fuel else min(distance - on_fuel, charge)
        self._left[BATTERY], self._left[TANK] = charge - on_battery, fuel - on_fuel
        costs = on_battery * self._rates[BATTERY], on_fuel * self._rates[TANK]
        held = min(needed_later, self._left[BATTERY]) if route.vehicle.tank else 0.0
        figures = distance, on_battery, on_fuel, *costs, *self._shown()
        return Leg(start, end, *figures, None, in_zone, held)

    def refill(self, stop: int) -> Refill:
        kind = self._route.refills(stop)
        if kind is None:
            return Refill(*self._shown())
        node, energy, share = self._route.nodes[stop], self._energies[kind], 1.0
        phases = [(energy.refill_minutes / 60, 0.0)]
        if energy.range is None:
            return Refill(*self._shown(), stop_cost=energy.stop_cost, phases=tuple(phases))
        if kind is BATTERY and (charge_to := self._route.charges[stop]) is not None:
            share = charge_to if charge_to < 1 else 1.0
        before = self._left[kind]
        after = self._left[kind] = max(energy.usable_at(share), before)
        if kind is BATTERY:
            shares = (left / energy.range + energy.reserve for left in (before, after))
            phases += energy.charging_phases(node, *shares)
        bought = (after - before) * energy.units_per_distance
        price = energy.price if node.price is None else node.price
        surcharge = bought * (price - energy.price)
        return Refill(*self._shown(), bought, price, surcharge, energy.stop_cost, tuple(phases))

    def _shown(self) -> tuple[float, float]:
        left, reserves = self._left, self._reserves
        return left[BATTERY] + reserves[BATTERY], left[TANK] + reserves[TANK]


def _check_charges(route: Itinerary) -> None:
    battery = route.vehicle.battery
    for stop, (node, share) in enumerate(zip(route.nodes, route.charges, strict=True)):
        if share is None:
            continue
        if not node.gives_charge:
            cause = "it is no charger"
        elif node.plug and stop in (0, route.last):
            cause = "a plug is used only in the middle of a round"
        elif not 0 <= share <= 1 + TOLERANCE:
            cause = "a share is from 0 to 1"
        elif battery and battery.always_full and share < 1 - TOLERANCE:
            cause = "the battery is always charged full"
        else:
            continue
        route.refuse(f"charge_to is {share:g} at {node.id}, but {cause}", stop)
