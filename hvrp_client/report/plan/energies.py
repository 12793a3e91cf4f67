"""Which energy each part of a leg is driven on, and what a hybrid's driver must do about it."""

from collections.abc import Iterator
from typing import NamedTuple

from hvrp_client.report.plan.itinerary import percent_up
from hvrp_worker.problem.evaluation import Leg, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.vehicles import Energy, Vehicle

BATTERY, TANK = Kind.CHARGER, Kind.FUEL
NO_SHARE = 1e-9


class Stretch(NamedTuple):
    """The part of a leg on one energy, from and to shares of its length."""

    energy: Kind
    start: float
    end: float
    in_zone: bool = False


def stretches(instance: Instance, vehicle: Vehicle, leg: Leg) -> Iterator[Stretch]:
    """In driving order. A leg that runs out of range ends short of 1."""
    in_zone = min(leg.zone_distance, leg.battery_distance)
    first, last = (_is_in_zone(instance, stop) for stop in (leg.start, leg.end))
    at_each_end = in_zone / max(first + last, 1)
    outside = {BATTERY: leg.battery_distance - in_zone, TANK: leg.fuel_distance}
    parts = [
        (BATTERY, at_each_end * first, True),
        *((energy, outside[energy], False) for energy in vehicle.energies),
        (BATTERY, at_each_end * last, True),
    ]
    start = 0.0
    for energy, length, is_zone in parts:
        if length > NO_SHARE * leg.distance:
            end = start + length / leg.distance
            yield Stretch(energy, start, end, is_zone)
            start = end


def _is_in_zone(instance: Instance, stop: str) -> bool:
    return bool(instance.zones and instance.in_zone[instance.index[stop]])


def battery_advice(instance: Instance, driven: Round) -> Iterator[tuple[int, str]]:
    """Each change of mode on a hybrid's round through zones, with the stop that it follows."""
    battery = driven.vehicle.battery
    if not (battery and driven.vehicle.tank and any(leg.zone_distance for leg in driven.legs)):
        return
    told = None
    for stop, leg in enumerate(driven.legs):
        was_in_zone = False
        for part in stretches(instance, driven.vehicle, leg):
            level = _level_to_hold(instance, battery, leg, driven.stays[stop].battery_left)
            # An empty battery needs no word: the engine takes over.
            if part.energy is not told and (part.energy is BATTERY or level):
                told = part.energy
                yield stop, _sentence(part, was_in_zone, level)
            was_in_zone = part.in_zone


def zone_detours(instance: Instance, driven: Round) -> Iterator[tuple[int, str]]:
    """The plan takes a leg that only passes a zone to go round it, so its driver must."""
    for stop, leg in enumerate(driven.legs if instance.zones else ()):
        burns = leg.battery_distance < leg.distance * (1 - NO_SHARE)
        if burns and instance.zone_map.passes(instance.index[leg.start], instance.index[leg.end]):
            yield stop, f"Go round the zone on the way to {leg.end}."


def _level_to_hold(instance: Instance, battery: Energy, leg: Leg, on_leaving: float) -> str:
    """How full the battery is while this leg is driven on fuel. Empty if nothing is held."""
    ahead = leg.zone_distance * _is_in_zone(instance, leg.end)
    if battery.range is None:
        return "100%"
    share = min(leg.battery_left + ahead, on_leaving) / battery.range
    return percent_up(share) if share > battery.reserve + NO_SHARE else ""


def _sentence(part: Stretch, was_in_zone: bool, level: str) -> str:
    if part.energy is BATTERY:
        if not part.start:
            return "Drive on the battery."
        return f"Switch to the battery {'at the zone' if part.in_zone else 'when fuel runs low'}."
    if not part.start:
        return f"Hold the battery at {level}, and drive on fuel."
    if was_in_zone:
        return "Hold the battery on leaving the zone, and drive on fuel."
    return f"Hold the battery once it is down to {level}, and drive on fuel."
