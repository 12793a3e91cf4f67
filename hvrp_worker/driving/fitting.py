"""Puts one kind of vehicle into the kernels' terms: its limits, and the nodes as it meets them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvrp_worker.compiled.arrays import Grid, dtype_of, record_grid
from hvrp_worker.driving.network import CHEAP, DEAR, NO_BATTERY, NOTHING, Limits, Place, Step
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
    timed: bool
    """Whether time matters at all."""


class Curves:
    """The different charging curves."""

    def __init__(self) -> None:
        self._rows: dict[tuple[tuple[float, ...], ...], int] = {((0.0, math.inf, 0.0, 0.0),): 0}
        self.tapering = True
        """Whether no curve gets quicker as the battery fills."""

    def add(self, battery: Energy, charger: Node) -> tuple[int, float]:
        """The curve's row, and its least hours for a unit of range."""
        if battery.range is None or (battery.power is None and charger.power is None):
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


def places_for(
    vehicle: Vehicle, nodes: Sequence[Node], curves: Curves, timed: bool
) -> NDArray[Any]:
    energies = _energies(vehicle)
    refills = dict(zip(energies, (CHEAP, DEAR), strict=False))
    places = np.zeros(len(nodes), dtype_of(Place))
    places["demand"] = [node.demand for node in nodes]
    places["hours"] = [vehicle.hours_at(node) * timed for node in nodes]
    places["refills"] = [refills.get(node.kind, NOTHING) for node in nodes]
    places["earliest"] = [node.earliest or 0.0 for node in nodes]
    latest = np.array([NEVER if node.latest is None else node.latest for node in nodes])
    places["latest"] = latest + TOLERANCE / 2 * np.maximum(latest, 1.0)
    for number in np.flatnonzero(places["refills"]).tolist():
        node, place = nodes[number], places[number]
        energy = energies[node.kind]
        if node.price is not None and energy.range is not None:
            place.surcharge = (node.price - energy.price) * energy.units_per_distance
        if node.kind is Kind.CHARGER:
            place.curve, place.pace = curves.add(energy, node)
    return places


def fit_limits(
    limits: Limits, vehicle: Vehicle, places: NDArray[Any], roads: Roads, tapering: bool
) -> None:
    """All but what depends on the depot. Also weighs the stations in `places`."""
    energies = _energies(vehicle)
    cheap, *others = energies.values()
    dear = others[0] if others else None
    limits.cheap_range, limits.cheap_start = _ranges(cheap, roads)
    limits.dear_range, limits.dear_start = _ranges(dear, roads) if dear else (0.0, 0.0)
    limits.range_slack = TOLERANCE / 2 * sum(energy.range or 0.0 for energy in energies.values())
    # Free energy still gets a trace of a price, so that plans do not wander.
    rate = cheap.rate + (vehicle.cost_per_distance or 0.0)
    limits.cheap_rate = rate or 1e-9 * (dear.rate if dear and dear.rate else 1.0)
    limits.premium = max(dear.rate - (cheap.rate or limits.cheap_rate - rate), 0.0) if dear else 0.0
    limits.max_hours = (vehicle.max_round_hours or math.inf) * MARGIN
    limits.capacity = (vehicle.capacity or math.inf) * MARGIN
    limits.hour_cost, limits.fixed_cost = vehicle.cost_per_hour, vehicle.fixed_cost
    limits.count = MAX_COUNT if vehicle.count is None else vehicle.count
    limits.lasting = bool(vehicle.max_round_hours or vehicle.cost_per_hour)
    if roads.least_pace is not None:
        limits.pace = roads.least_pace
    elif vehicle.speed and roads.timed:
        limits.pace = 1 / vehicle.speed
    battery = energies.get(Kind.CHARGER)
    limits.battery = NO_BATTERY
    if battery and battery.range:
        limits.battery = CHEAP if next(iter(energies)) is Kind.CHARGER else DEAR
        limits.battery_range, limits.always_full = battery.usable_range, battery.always_full
        limits.must_charge = dear is None
    _fit_stations(limits, places, roads, tapering)


def _fit_stations(limits: Limits, places: NDArray[Any], roads: Roads, tapering: bool) -> None:
    surcharge, refills = places["surcharge"], places["refills"]
    limits.metered = bool(places["curve"].any() or surcharge.any())
    limits.cheap_discount = -surcharge.min(where=refills == CHEAP, initial=0.0)
    limits.dear_discount = -surcharge.min(where=refills == DEAR, initial=0.0)
    # With less in the battery, a vehicle may have to charge for longer.
    takes_longer = places["curve"].any() and (limits.always_full or not tapering)
    limits.shortfall_price = math.inf if takes_longer else limits.premium + surcharge.max()
    rate = limits.cheap_rate + limits.premium / 2 + limits.hour_cost * limits.pace
    limits.nuisance = 1e-10 * rate * roads.longest
    if limits.metered and (chargers := refills == limits.battery).any():
        burden = surcharge / rate
        if limits.pace:
            burden += places["pace"] / limits.pace * (1.0 if limits.hour_cost else 0.3)
        relative = burden[chargers] - burden[chargers].min()
        places["burden"][chargers] = relative * USUAL_CHARGE * limits.battery_range


def _energies(vehicle: Vehicle) -> dict[Kind, Energy]:
    """Without the one that is never used, since the first never runs out."""
    (kind, first), *_ = vehicle.energies.items()
    return {kind: first} if first.range is None else vehicle.energies


def _ranges(energy: Energy, roads: Roads) -> tuple[float, float]:
    """When full, and at the departure."""
    if energy.range is None:
        return roads.endless, roads.endless
    return energy.usable_range, energy.usable_at(energy.start)
