"""Reads an instance in our own TOML format, with the tables that it names."""

import logging
from pathlib import Path
from typing import Any

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.figures import TRAVEL_MINUTES, distances_in
from hvrp_client.formats.matrices.labels import Labels, UncoveredError
from hvrp_client.formats.matrices.plausibility import check_tables
from hvrp_client.formats.matrices.reading import read_matrix
from hvrp_client.formats.nodes.drafts import Draft
from hvrp_client.formats.nodes.gathering import as_text, check_distinct, gather_nodes, id_origins
from hvrp_client.formats.nodes.positions import check_positions
from hvrp_client.formats.nodes.reach import within_reach
from hvrp_client.formats.tables.cells import unquoted
from hvrp_client.formats.text import parse_toml, quoted
from hvrp_client.formats.vehicles.fleet import Entry, at_depots, gather_fleet, read_vehicle
from hvrp_client.formats.vehicles.synonyms import ENERGIES
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import EARTH_RADIUS, Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.vehicles import Vehicle

log = logging.getLogger(__name__)

KEYS = (*(key for key in Instance.model_fields if key != "matrix"), "distances", "depot")
UNITS = {
    **dict.fromkeys(("mi", "mile", "miles"), "mi"),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), "km"),
}


def parse_toml_instance(text: str, path: Path, name: str) -> Instance:
    fields = parse_toml(text, str(path))
    _check_keys(fields, path)
    fields["name"] = as_text(fields.get("name", name))
    fields["earth_radius"] = unquoted(fields.get("earth_radius"))
    fields["distance_unit"] = unit = _distance_unit(fields.get("distance_unit"), path)
    if "vehicles" in fields:
        fleet = gather_fleet(fields["vehicles"], path, unit)
    else:
        place = f"{path}, vehicle"
        fleet = [Entry(place, read_vehicle(fields.pop("vehicle", {}), place))]
    drafts = _drafts(fields, path, [entry.vehicle for entry in fleet])
    fields |= _nodes_and_tables(drafts, fields, path)
    fields.pop("distances", None)
    depots = [node.id for node in fields["nodes"] if node.kind is Kind.DEPOT]
    fields["vehicles"] = at_depots(fleet, depots)
    instance = validated(Instance.model_validate, fields, str(path))
    check_positions(instance, str(path))
    check_tables(instance, str(path))
    has_capacity = any(vehicle.capacity for vehicle in instance.fleet)
    if has_capacity and not any(node.demand for node in instance.nodes):
        log.warning("%s: the vehicle has a capacity, but no customer has a demand.", path)
    return instance


def _check_keys(fields: dict[str, Any], path: Path) -> None:
    if "grid" in fields or "instances" in fields:
        raise InputError(f"{path}: this is a sweep, not an instance. Run it with hvrp sweep.")
    heading = "vehicles" if "vehicles" in fields else "vehicle"
    for key in fields:
        if key in ENERGIES:
            raise InputError(f"{path}: [{key}] belongs to the vehicle. Write [{heading}.{key}].")
        if key in Vehicle.model_fields and key not in KEYS:
            raise InputError(f"{path}: {key} belongs to the vehicle. Move it below [{heading}].")
        if key not in KEYS:
            raise InputError(f"{path}: key {quoted(key)} is unknown. {suggestion(key, KEYS)}")
    if "vehicles" in fields and "vehicle" in fields:
        raise InputError(
            f"{path}: give vehicle or vehicles, not both. Below [[vehicles]], the battery is "
            "[vehicles.battery]. Keys for all rows of a table go in its options, as "
            'vehicles = { file = "...", defaults = { speed = 40 } }.'
        )
    if isinstance(fields.get("vehicle"), list | str):
        raise InputError(
            f"{path}: vehicle takes the keys of one kind, below [vehicle]. For several, write "
            '[[vehicles]], or vehicles = "fleet.csv" for a table.'
        )
    kinds = fields.get(heading)
    for kind in kinds if isinstance(kinds, list) else [kinds]:
        for table in (kind, *kind.values()) if isinstance(kind, dict) else ():
            keys = table.keys() - Vehicle.model_fields.keys() if isinstance(table, dict) else set()
            if stray := sorted(keys.intersection(KEYS)):
                raise InputError(
                    f"{path}: {stray[0]} stands below a [{heading}] heading, which makes it part "
                    "of the vehicle. Move it above the first heading."
                )
    if "nodes" not in fields:
        raise InputError(f'{path}: nodes is missing. List them, or write nodes = "stops.csv".')


def _distance_unit(given: Any, path: Path) -> str | None:
    unit = UNITS.get(str(given).strip().lower())
    if given is not None and unit is None:
        raise InputError(
            f"{path}, distance_unit: {quoted(given)} is unknown. Choose from: mi, km. A table in "
            'another unit is converted: distances = { file = "...", unit = "m" }.'
        )
    return unit


def _drafts(fields: dict[str, Any], path: Path, fleet: list[Vehicle]) -> list[Draft]:
    named = fields.pop("depot", [])
    depots = list(map(str, named if isinstance(named, list) else [named]))
    homes = [vehicle.depot for vehicle in fleet if vehicle.depot]
    by_speed = "travel_minutes" not in fields
    timed = not by_speed or any(vehicle.speed for vehicle in fleet)
    drafts = gather_nodes(fields["nodes"], path, depots, homes, timed)
    radius = fields["earth_radius"]
    if type(radius) not in (int, float) or not 0 < radius < 1e9:
        # In miles, the lesser figure, nothing within reach is dropped whichever unit is meant.
        radius = EARTH_RADIUS[fields["distance_unit"] or "mi"]
    drafts = within_reach(drafts, fleet, radius, by_speed, str(path))
    check_node_count(len(drafts), f"{path}, nodes")
    check_distinct(drafts)
    return drafts


def _nodes_and_tables(drafts: list[Draft], fields: dict[str, Any], path: Path) -> dict[str, Any]:
    nodes = [draft.node() for draft in drafts]
    ids = [node.id for node in nodes]
    found: dict[str, Any] = {"nodes": nodes}
    # `Instance` has the better message for too few nodes or a repeated id.
    if not len(set(ids)) == len(ids) > 1:
        return found | {"travel_minutes": None}
    listed = {draft.fields["id"] for draft in drafts if draft.is_listed}
    labels = Labels(ids, id_origins(drafts), optional=len(listed))
    figures = {"matrix": distances_in(fields["distance_unit"]), "travel_minutes": TRAVEL_MINUTES}
    given = [fields.get(figure.key) for figure in figures.values()]
    files = [entry.get("file") if isinstance(entry, dict) else entry for entry in given]
    shared = isinstance(files[0], str) and files[0] == files[1]
    try:
        for (field, figure), entry in zip(figures.items(), given, strict=True):
            if entry is not None:
                found[field] = read_matrix(entry, path, figure, nodes, labels, shared)
    except UncoveredError as error:
        # A table made for a few stations of a list chooses among them. One that lacks a few has
        # more likely a fault.
        lacking = set(error.ids)
        if not (lacking < listed and 2 * len(lacking) > len(listed)):
            raise
        log.warning(
            "%s: the table of %ss has only %d of the %s listed stations. The others are left out.",
            *(path, figure.noun, len(listed - lacking), f"{len(listed):,}"),
        )
        return _nodes_and_tables([d for d in drafts if d.fields["id"] not in lacking], fields, path)
    return found
