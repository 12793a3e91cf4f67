"""Puts one kind of vehicle into the kernels' terms: its limits, and the nodes as it meets them."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.compiled.arrays import Grid, dtype_of, record_grid
from hvrp_worker.driving.network import (
    CHEAP,
    DEAR,
    NO_BATTERY,
    NOTHING,
    NodeData,
    Step,
    VehicleType,
)
from hvrp_worker.driving.numbering import Numbering
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.quantities import MAX_COUNT, TOLERANCE
from hvrp_worker.problem.vehicles import Energy, Vehicle

MARGIN = 1 + TOLERANCE / 2
NEVER = 1e13
"""Later than any round ends. Unlike infinity, it can be subtracted from itself."""
USUAL_CHARGE = 0.3
"""The share of the battery by which stations are compared."""


class Roads(NamedTuple):
    longest: float
    endless: float
    """A range that no round could use up."""
    least_pace: float | None
    """Hours per distance, if there are travel times."""
    has_zones: bool


class Curves:
    """The different charging curves."""

    def __init__(self) -> None:
        self._rows: dict[tuple[tuple[float, ...], ...], int] = {((0.0, math.inf, 0.0, 0.0),): 0}
        self.tapering = True
        """Whether no curve gets quicker as the battery fills."""

    def add(self, battery: Energy, charger: Node) -> tuple[int, float]:
        """The curve's row, and its least hours for a unit of range."""
        if battery.range is None or (not (battery.power or charger.power or charger.plug)):
            return 0, 0.0
        steps: list[tuple[float, float, float, float]] = []
        hours = 0.0
        for (low, power), (high, _) in pairwise([*battery.power_at(charger), (math.inf, 0.0)]):
            if high > battery.reserve:
                bottom, top = max(battery.usable_at(low), 0.0), battery.usable_at(high)
                pace = battery.units_per_distance / power
                if steps and steps[-1][3] == pace:
                    bottom, _, hours, _ = steps.pop()
                steps.append((bottom, top, hours, pace))
                hours += (top - bottom) * pace
        paces = [step[3] for step in steps]
        self.tapering &= paces == sorted(paces)
        return self._rows.setdefault(tuple(steps), len(self._rows)), min(paces)

    def table(self) -> Grid[Step]:
        table = record_grid(Step, len(self._rows), max(map(len, self._rows)))
        for steps, row in self._rows.items():
            np.asarray(table)[row, : len(steps)] = list(steps)
        return table


def with_tolerance(latest: Any) -> Any:
    latest = np.minimum(latest, NEVER)
    return latest + TOLERANCE / 2 * np.maximum(latest, 1.0)


def common_data(instance: Instance, numbering: Numbering) -> NDArray[Any]:
    """What is the same for every kind of vehicle."""
    data = np.zeros(len(numbering.nodes), dtype_of(NodeData))
    data["demand"] = instance.demands[numbering.places, 0]
    data["hours"] = [node.service_minutes / 60 for node in numbering.nodes]
    windows = [instance.windows_of(node) for node in numbering.nodes]
    data["earliest"] = [spans[0][0] for spans in windows]
    data["latest"] = with_tolerance([spans[-1][1] for spans in windows])
    data[numbering.open_end :]["latest"] = NEVER
    return data


def node_data_for(
    vehicle: Vehicle, numbering: Numbering, common: NDArray[Any], curves: Curves, roads: Roads
) -> NDArray[Any]:
    energies, data = _energies(vehicle, roads), common.copy()
    refills = dict(zip(energies, (CHEAP, DEAR), strict=False))
    depots = set(numbering.numbers.values()) | set(numbering.reloads.values())
    for number, node in enumerate(numbering.nodes):
        place = data[number : number + 1]
        if node.kind is Kind.DEPOT and number not in numbering.reloads.values():
            _fit_shift(place, vehicle, is_end=number not in depots)
        elif node.is_station or node.plug:
            kind = Kind.CHARGER if node.plug else node.kind
            energy, place["hours"] = energies.get(kind), vehicle.hours_at(node)
            if energy and (energy.range is not None or node.is_station):
                place["refills"] = refills[kind]
                if node.price is not None and energy.range is not None:
                    place["surcharge"] = (node.price - energy.price) * energy.units_per_distance
                if kind is Kind.CHARGER:
                    place["curve"], place["pace"] = curves.add(energy, node)
    return data


def _fit_shift(depot: NDArray[Any], vehicle: Vehicle, is_end: bool) -> None:
    """A vehicle's own hours narrow the window of the node where it begins, or where it ends."""
    if is_end:
        depot["earliest"] = depot["hours"] = 0.0
        if vehicle.latest is not None:
            depot["latest"] = np.minimum(depot["latest"], with_tolerance(vehicle.latest))
    elif vehicle.under_way:
        depot["earliest"] = vehicle.under_way.departure
        depot["latest"] = with_tolerance(vehicle.under_way.departure)
    else:
        depot["earliest"] = np.maximum(depot["earliest"], vehicle.earliest or 0.0)


def fit_vehicle(
    fitted: VehicleType, vehicle: Vehicle, data: NDArray[Any], roads: Roads, tapering: bool
) -> None:
    """All but what depends on the depot. Also weighs the stations in `data`."""
    energies = _energies(vehicle, roads)
    cheap, *others = energies.values()
    dear = others[0] if others else None
    fitted.cheap_range, fitted.cheap_start = _ranges(cheap, roads)
    fitted.dear_range, fitted.dear_start = _ranges(dear, roads) if dear else (0.0, 0.0)
    fitted.range_slack = TOLERANCE / 2 * sum(energy.range or 0.0 for energy in energies.values())
    # Free energy still gets a trace of a price, so that plans do not wander.
    rate = cheap.rate + (vehicle.cost_per_distance or 0.0)
    fitted.cheap_rate = rate or 1e-9 * (dear.rate if dear and dear.rate else 1.0)
    fitted.premium = max(dear.rate - (cheap.rate or fitted.cheap_rate - rate), 0.0) if dear else 0.0
    fitted.max_hours = (vehicle.max_round_hours or math.inf) * MARGIN
    fitted.cheap_stop_cost, fitted.dear_stop_cost = cheap.stop_cost, dear.stop_cost if dear else 0.0
    fitted.hour_cost, fitted.fixed_cost = vehicle.cost_per_hour, vehicle.fixed_cost
    fitted.count = MAX_COUNT if vehicle.count is None else vehicle.count
    fitted.lasting = bool(vehicle.max_round_hours or vehicle.cost_per_hour)
    if roads.least_pace is not None:
        fitted.pace = roads.least_pace
    elif vehicle.speed:
        fitted.pace = 1 / vehicle.speed
    fitted.excess_pace = fitted.pace or 10 / roads.longest
    battery = energies.get(Kind.CHARGER)
    fitted.battery = NO_BATTERY
    electric = CHEAP if next(iter(energies)) is Kind.CHARGER else DEAR
    fitted.in_zones = electric if battery and dear and roads.has_zones else NOTHING
    if battery and battery.range:
        fitted.battery, fitted.plugging_hours = electric, battery.refill_minutes / 60
        fitted.battery_range, fitted.always_full = battery.usable_range, battery.always_full
        fitted.must_charge = dear is None
    _fit_stations(fitted, data, roads, tapering)


def _fit_stations(fitted: VehicleType, data: NDArray[Any], roads: Roads, tapering: bool) -> None:
    surcharge, refills = data["surcharge"], data["refills"]
    fitted.metered = bool(data["curve"].any() or surcharge.any() or fitted.in_zones)
    fitted.cheap_discount = -surcharge.min(where=refills == CHEAP, initial=0.0)
    fitted.dear_discount = -surcharge.min(where=refills == DEAR, initial=0.0)
    # With less in the battery, a vehicle may have to charge for longer.
    takes_longer = data["curve"].any() and (fitted.always_full or not tapering)
    fitted.shortfall_price = math.inf if takes_longer else fitted.premium + surcharge.max()
    rate = fitted.cheap_rate + fitted.premium / 2 + fitted.hour_cost * fitted.pace
    fitted.tie_break = 1e-10 * rate * roads.longest
    if fitted.metered and (chargers := refills == fitted.battery).any():
        penalty = surcharge / rate
        if fitted.pace:
            penalty += data["pace"] / fitted.pace * (1.0 if fitted.hour_cost else 0.3)
        relative = penalty[chargers] - penalty[chargers].min()
        data["ranking_penalty"][chargers] = relative * USUAL_CHARGE * fitted.battery_range


def _energies(vehicle: Vehicle, roads: Roads) -> dict[Kind, Energy]:
    """Without the one that is never used, since the first never runs out."""
    (kind, first), *_ = vehicle.energies.items()
    is_enough = first.range is None and (kind is Kind.CHARGER or not roads.has_zones)
    return {kind: first} if is_enough else vehicle.energies


def _ranges(energy: Energy, roads: Roads) -> tuple[float, float]:
    """When full, and at the departure."""
    if energy.range is None:
        return roads.endless, roads.endless
    return energy.usable_range, energy.usable_at(energy.start)
