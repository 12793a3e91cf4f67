"""The only objective: what a round costs, and the price of what it overruns."""

from typing import NamedTuple

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import Network, VehicleType
from hvrp_worker.driving.store import UNBROKEN, Totals, excess


class Weights(NamedTuple):
    """How one recreate weighs its choices."""

    hour_price: float
    load_price: float
    broken_price: float
    range_price: float
    """Of breaking a round by an insertion, in the hope that planning will mend it."""
    tolerance: float
    """A trial that confirms an estimate within this ends the search for a place."""
    blink_chance: float
    """The chance of overlooking a place."""
    charging_gain: float
    """The most that taking a charger along is expected to save."""


@inlined
def running_cost(
    vehicle: VehicleType, distance: float, on_dear: float, surcharge: float, hours: float
) -> float:
    """It is linear, so it prices a leg or a change as well as a round."""
    driving = vehicle.cheap_rate * distance + vehicle.premium * on_dear
    return driving + surcharge + vehicle.hour_cost * hours


@inlined
def standing_cost(vehicle: VehicleType, totals: Totals) -> float:
    """The part of a round's cost that its customers alone decide."""
    return vehicle.fixed_cost - totals.prize


@inlined
def settle(network: Network, totals: Totals) -> None:
    """Set a round's cost and overtime, from what the resources have found."""
    vehicle = network.vehicle
    cost = running_cost(vehicle, totals.distance, totals.on_dear, totals.surcharge, totals.hours)
    totals.cost = cost + standing_cost(vehicle, totals)
    totals.overtime = excess(totals.hours, vehicle.max_hours) + totals.time_warp
    if network.full:
        forbidden = totals.forbidden + excess(totals.distance, vehicle.max_distance)
        totals.overtime += forbidden * vehicle.excess_pace
    if totals.size == 0:
        totals.cost = totals.hours = totals.time_warp = totals.overtime = 0.0
        totals.broken_at = UNBROKEN


@inlined
def penalty(totals: Totals, hour_price: float, load_price: float, broken_price: float) -> float:
    broken = broken_price if totals.broken_at != UNBROKEN else 0.0
    return hour_price * totals.overtime + load_price * totals.overload + broken


@inlined
def estimate(weights: Weights, totals: Totals) -> float:
    """What a round may come to once its stations are planned anew."""
    return totals.cost + penalty(totals, weights.hour_price, weights.load_price, 0.0)


@inlined
def overrun(price: float, amount: float, added: float, limit: float) -> float:
    return price * (excess(amount + added, limit) - excess(amount, limit))
