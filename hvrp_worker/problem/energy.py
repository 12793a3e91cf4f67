"""The rules of energy: what a leg uses, and what a station gives, takes and costs."""

import math

from hvrp_worker.problem.evaluation import Leg, Stay
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.vehicles import Vehicle


class Gauges:
    """A vehicle's ranges above their reserves, in the course of one round."""

    def __init__(self, vehicle: Vehicle) -> None:
        energies = vehicle.energies
        self._vehicle = vehicle
        self._left = {kind: energy.usable_at(energy.start) for kind, energy in energies.items()}
        self._reserves = {kind: (e.range or 0.0) * e.reserve for kind, e in energies.items()}
        self._slack = TOLERANCE * sum(energy.range or 0.0 for energy in energies.values())

    @property
    def range_left(self) -> float:
        return sum(self._left.values())

    def cover(self, distance: float) -> bool:
        return distance <= self.range_left + self._slack

    def drive(self, start: Node, end: Node, distance: float) -> Leg:
        """Draw one leg from the ranges, the cheaper energy first."""
        driven = {Kind.CHARGER: 0.0, Kind.FUEL: 0.0}
        cost = driven.copy()
        to_go = distance
        for kind, energy in self._vehicle.energies.items():
            driven[kind] = min(to_go, self._left[kind])
            cost[kind] = driven[kind] * energy.rate
            self._left[kind] -= driven[kind]
            to_go -= driven[kind]
        on_battery, on_fuel = driven.values()
        battery_cost, fuel_cost = cost.values()
        figures = on_battery, on_fuel, battery_cost, fuel_cost, *self._shown()
        return Leg(start.id, end.id, distance, *figures, arrival_hours=None)

    def stay_at(self, node: Node, charge_to: float | None) -> tuple[Stay, float]:
        """Refill what the node offers. Returns the stay, without its times, and its hours."""
        hours, energy = self._vehicle.hours_at(node), self._vehicle.energies.get(node.kind)
        if energy is None or energy.range is None:
            return self.reading(node), hours
        before = self._left[node.kind]
        partial = node.kind is Kind.CHARGER and charge_to is not None and charge_to < 1
        wanted = energy.usable_at(charge_to) if partial and charge_to is not None else math.inf
        after = self._left[node.kind] = max(min(wanted, energy.usable_range), before)
        if node.kind is Kind.CHARGER:
            shares = (left / energy.range + energy.reserve for left in (before, after))
            hours += energy.charging_hours(node, *shares)
        bought = (after - before) * energy.units_per_distance
        price = energy.price if node.price is None else node.price
        surcharge = bought * (price - energy.price)
        return Stay(node.id, None, None, None, bought, price, surcharge, *self._shown()), hours

    def reading(self, node: Node) -> Stay:
        """A stay that changes nothing."""
        return Stay(node.id, None, None, None, 0.0, None, 0.0, *self._shown())

    def _shown(self) -> tuple[float, float]:
        battery, tank = (
            self._left.get(kind, 0.0) + self._reserves.get(kind, 0.0)
            for kind in (Kind.CHARGER, Kind.FUEL)
        )
        return battery, tank
