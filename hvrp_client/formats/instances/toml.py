"""Reads an instance in our own TOML format, with the tables that it names."""

import logging
import math
from pathlib import Path
from typing import Any

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.table import Values, inline_matrix, read_matrix
from hvrp_client.formats.nodes.positions import check_degrees, check_positions
from hvrp_client.formats.nodes.synonyms import read_kind
from hvrp_client.formats.nodes.table import NodeFile, read_nodes
from hvrp_client.formats.tables.reading import TableFile
from hvrp_client.formats.text import parse_toml, quoted
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node
from hvrp_worker.problem.vehicles import Vehicle

log = logging.getLogger(__name__)

KEYS = (
    "name",
    "nodes",
    "distances",
    "distance_unit",
    "travel_minutes",
    "vehicle",
    "vehicles",
    "format",
    "earth_radius",
    "whole_distances",
    "left_out",
)
UNITS = {
    **dict.fromkeys(("mi", "mile", "miles"), "mi"),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), "km"),
}
NODE_SYNONYMS = {"type": "kind", "latitude": "lat", "longitude": "lon", "lng": "lon"}
ENERGIES = ("battery", "tank")


def parse_toml_instance(text: str, path: Path, name: str) -> Instance:
    fields = parse_toml(text, str(path))
    _check_keys(fields, path)
    fields["name"] = _as_text(fields.get("name", name))
    if isinstance(unit := fields.get("distance_unit"), str):
        fields["distance_unit"] = UNITS.get(unit.strip().lower(), unit)
    if isinstance(kinds := fields.get("vehicles"), list):
        fields["vehicles"] = [
            _vehicle(kind, f"{path}, vehicle {number}") for number, kind in enumerate(kinds, 1)
        ]
    else:
        fields["vehicle"] = _vehicle(fields.get("vehicle", {}), f"{path}, vehicle")
    fields["nodes"] = nodes = _nodes(fields["nodes"], path)
    ids = [node.id for node in nodes]
    # `Instance` has the better message for too few nodes or a repeated id.
    for key, field in (("distances", "matrix"), ("travel_minutes", "travel_minutes")):
        if (given := fields.pop(key, None)) is not None and len(set(ids)) == len(ids) > 1:
            fields[field] = _matrix(given, path, key, ids)
    instance = validated(Instance.model_validate, fields, str(path))
    check_positions(instance, str(path))
    if any(kind.capacity for kind in instance.fleet) and not any(node.demand for node in nodes):
        log.warning("%s: the vehicle has a capacity, but no customer has a demand.", path)
    return instance


def _check_keys(fields: dict[str, Any], path: Path) -> None:
    if "grid" in fields or "instances" in fields:
        raise InputError(f"{path}: this is a sweep, not an instance. Run it with hvrp sweep.")
    for key in fields:
        if key in ENERGIES:
            raise InputError(f"{path}: [{key}] belongs to the vehicle. Write [vehicle.{key}].")
        if key in Vehicle.model_fields and key not in KEYS:
            raise InputError(f"{path}: {key} belongs to the vehicle. Move it below [vehicle].")
        if key not in KEYS:
            raise InputError(f"{path}: key {quoted(key)} is unknown. {suggestion(key, KEYS)}")
    vehicle = fields.get("vehicle")
    for table in (vehicle, *vehicle.values()) if isinstance(vehicle, dict) else ():
        if isinstance(table, dict) and (stray := sorted((table.keys() & KEYS) - {"name"})):
            raise InputError(
                f"{path}: {stray[0]} stands below a [vehicle] heading, which makes it part of "
                "the vehicle. Move it above the first heading."
            )
    if "nodes" not in fields:
        raise InputError(f'{path}: nodes is missing. List them, or write nodes = "stops.csv".')


def _vehicle(fields: Any, place: str) -> Vehicle:
    if isinstance(fields, dict):
        for energy in map(fields.get, ENERGIES):
            if isinstance(energy, dict) and energy.get("range") == math.inf:
                energy["range"] = None
        fields = {
            key: None if key in ("capacity", "max_round_hours") and value == math.inf else value
            for key, value in fields.items()
        }
    return validated(Vehicle.model_validate, fields, place)


def _nodes(given: Any, path: Path) -> list[Node]:
    place = f"{path}, nodes"
    if not isinstance(given, list):
        source = validated(NodeFile.model_validate, _file_fields(given, place), place)
        return read_nodes(source, path.parent)
    check_node_count(len(given), place)
    return [_node(fields, f"{path}, node {number}") for number, fields in enumerate(given, 1)]


def _node(given: Any, place: str) -> Node:
    if not isinstance(given, dict):
        raise InputError(
            f'{place}: {quoted(given)} is not a node. Write {{ id = "C1", kind = "customer" }}.'
        )
    fields: dict[str, Any] = {NODE_SYNONYMS.get(key) or key: value for key, value in given.items()}
    if len(fields) < len(given):
        raise InputError(f"{place}: two of its keys mean the same. Remove one.")
    if "id" in fields:
        fields["id"] = _as_text(fields["id"])
        place += f" ({quoted(fields['id'])})"
    if isinstance(fields.get("kind"), str):
        fields["kind"] = read_kind(fields["kind"], place)
    check_degrees(fields, place)
    return validated(Node.model_validate, fields, place)


def _matrix(given: Any, path: Path, key: str, ids: list[str]) -> Values:
    place = f"{path}, {key}"
    if isinstance(given, list):
        return inline_matrix(given, ids, place)
    source = validated(TableFile.model_validate, _file_fields(given, place), place)
    return read_matrix(source, path.parent, ids)


def _file_fields(given: Any, place: str) -> dict[str, Any]:
    if not isinstance(given, str | dict):
        raise InputError(
            f"{place}: it is {quoted(given)}. Give a list, or a file's name in quotes."
        )
    return {"file": given} if isinstance(given, str) else given


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value
