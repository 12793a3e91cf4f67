"""Gathers an instance's kinds of vehicle from its files and from those written in it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hvrp_client.formats.tables.cells import loose_key, unquoted
from hvrp_client.formats.tables.reading import file_options, names_file
from hvrp_client.formats.text import quoted
from hvrp_client.formats.vehicles.synonyms import ENERGIES
from hvrp_client.formats.vehicles.table import VehicleFile, read_vehicles
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import MAX_KINDS
from hvrp_worker.problem.vehicles import Vehicle

LIMITS = ("capacity", "max_round_hours", "count", "range")


class Entry(NamedTuple):
    place: str
    vehicle: Vehicle


def gather_fleet(given: Any, path: Path, distance_unit: str | None) -> list[Entry]:
    """What the instance at `path` gives as `vehicles`."""
    fleet: list[Entry] = []
    for number, entry in enumerate(given if isinstance(given, list) else [given], 1):
        if names_file(entry):
            source = file_options(VehicleFile, entry, f"{path}, vehicles")
            rows = read_vehicles(source, path.parent, distance_unit)
        else:
            rows = [(f"{path}, vehicle {number}", entry)]
        fleet += (Entry(place, read_vehicle(fields, place)) for place, fields in rows)
        if len(fleet) > MAX_KINDS:
            raise InputError(
                f"{path}: there are more kinds of vehicle than the limit of {MAX_KINDS}. "
                "Give equal vehicles as one kind, with a count."
            )
    if not fleet:
        raise InputError(f"{path}: vehicles is empty. List them, or remove the key.")
    first: dict[str | None, str] = {}
    for place, vehicle in fleet if len(fleet) > 1 else ():
        if vehicle.name is None:
            raise InputError(f"{place}: there are several kinds of vehicle, so each needs a name.")
        if vehicle.name in first:
            raise InputError(
                f"{place}: the vehicle name {quoted(vehicle.name)} is repeated from "
                f"{first[vehicle.name]}. Give each its own, or give one of them a count."
            )
        first[vehicle.name] = place
    return fleet


def read_vehicle(given: Any, place: str) -> Vehicle:
    """From its keys, in which a number may be quoted and `inf` is no limit."""
    if isinstance(given, dict):
        given = _plain(given)
        given |= {key: _plain(given[key]) for key in ENERGIES if isinstance(given.get(key), dict)}
    return validated(Vehicle.model_validate, given, place)


def _plain(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: _value(key, value) for key, value in keys.items()}


def _value(key: str, value: Any) -> Any:
    if key in ("name", "depot"):
        return str(value) if type(value) is int else value
    value = unquoted(value)
    return None if key in LIMITS and isinstance(value, float) and value == math.inf else value


def at_depots(fleet: Sequence[Entry], depots: Sequence[str]) -> list[Vehicle]:
    """The kinds, each with its depot's id as the nodes spell it."""
    vehicles = []
    for place, vehicle in fleet:
        if vehicle.depot is not None and vehicle.depot not in depots and depots:
            alike = [depot for depot in depots if loose_key(depot) == loose_key(vehicle.depot)]
            if len(alike) != 1:
                whose = f" of {quoted(vehicle.name)}" if vehicle.name else ""
                raise InputError(
                    f"{place}: the depot {quoted(vehicle.depot)}{whose} is not a depot among the "
                    f"nodes. {suggestion(vehicle.depot, depots[:50])}"
                )
            vehicle = vehicle.with_changes(depot=alike[0])
        vehicles.append(vehicle)
    return vehicles
