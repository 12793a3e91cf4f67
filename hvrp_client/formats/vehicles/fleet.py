"""Gathers an instance's kinds of vehicle from its files and from those written in it."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hvrp_client.formats.nodes.columns.orders import skill_key
from hvrp_client.formats.nodes.day import Hours, lift_times, night_shift, settle_windows
from hvrp_client.formats.nodes.drafts import Draft, Setting
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.cells import loose_key
from hvrp_client.formats.tables.figures import written_figure
from hvrp_client.formats.tables.measures import written_load
from hvrp_client.formats.tables.reading import file_options, names_file
from hvrp_client.formats.tables.times import Clock
from hvrp_client.formats.tables.units import NUMBER
from hvrp_client.formats.text import quoted
from hvrp_client.formats.vehicles.synonyms import ENERGIES, QUANTITIES
from hvrp_client.formats.vehicles.table import VehicleFile, VehicleRow, read_vehicles
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.nodes import Kind, Node
from hvrp_worker.problem.vehicles import MAX_KINDS, Break, Vehicle

log = logging.getLogger(__name__)

LIMITS = ("capacity", "max_round_hours", "count", "range", "max_distance", "max_customers")
TEXTS = ("name", "depot", "end", "driver", "skills", "under_way")

Timed = TypeVar("Timed", Vehicle, Break)


class Entry(NamedTuple):
    place: str
    vehicle: Vehicle
    day: str = ""
    """Empty for every day."""
    features: Sequence[str] = ()
    """The headings under which its row says yes."""
    doubtful: Sequence[str] = ()
    """Its keys for depots whose columns may hold an address instead."""


def gather_fleet(given: Any, path: Path, setting: Setting, key: str = "vehicles") -> list[Entry]:
    """What the instance at `path` gives under `key`. The `setting` learns what nodes need of it."""
    fleet: list[Entry] = []
    capacities: dict[str, float] = {}
    for number, entry in enumerate(given if isinstance(given, list) else [given], 1):
        rows: Sequence[VehicleRow]
        if key == "vehicles" and names_file(entry):
            source = file_options(VehicleFile, entry, f"{path}, {key}", key * (entry is given))
            rows, records = read_vehicles(source, path.parent, setting)
            setting.tables.append(records)
            flagged = (c for c in records.header.spare() if records.flags(c) is not None)
            setting.skills |= {skill_key(c.heading): c.heading for c in flagged if not c.claim}
        else:
            rows = [
                VehicleRow(
                    f"{path}, vehicle" + f" {number}" * (key == "vehicles"), entry, "", (), ()
                )
            ]
        for place, fields, day, features, doubtful in rows:
            vehicle = read_vehicle(fields, place, setting.account, capacities)
            fleet.append(Entry(place, vehicle, day, features, doubtful))
            named = (
                vehicle.capacity
                if isinstance(vehicle.capacity, Mapping)
                else {"": vehicle.capacity}
            )
            capacities |= {
                n: max(c, capacities.get(n, 0)) for n, c in named.items() if c is not None
            }
            setting.skills |= {skill_key(name): name for name in vehicle.skills}
        check_names([entry for entry in fleet if not entry.day], path)
    if not fleet:
        raise InputError(f"{path}: vehicles is empty. List them, or remove the key.")
    if setting.plain_measure and capacities.pop("", 0):
        fleet = [
            one._replace(
                vehicle=one.vehicle.with_changes(capacity=setting.named(one.vehicle.capacity))
            )
            for one in fleet
        ]
    setting.capacities = capacities
    setting.skills.pop("", "")
    setting.kinds = [entry.vehicle.name for entry in fleet if entry.vehicle.name]
    setting.homes = [entry.vehicle.depot for entry in fleet if entry.vehicle.depot]
    setting.is_timed |= any(entry.vehicle.speed for entry in fleet)
    return fleet


def check_names(fleet: Sequence[Entry], path: Path) -> None:
    if len(fleet) > MAX_KINDS:
        raise InputError(
            f"{path}: there are more kinds of vehicle than the limit of {MAX_KINDS}. "
            "Give equal vehicles as one kind, with a count."
        )
    first: dict[str | None, str] = {}
    for place, vehicle, *_ in fleet if len(fleet) > 1 else ():
        if vehicle.name is None:
            raise InputError(f"{place}: there are several kinds of vehicle, so each needs a name.")
        if vehicle.name in first:
            raise InputError(
                f"{place}: the vehicle name {quoted(vehicle.name)} is repeated from "
                f"{first[vehicle.name]}. Give each its own, or give one of them a count."
            )
        first[vehicle.name] = place


def equipped(fleet: Sequence[Entry], setting: Setting) -> list[Entry]:
    """With a skill for each column of yes and no that the orders ask for, in one spelling."""
    for records in setting.tables:
        for column in (
            records.header.spare() if isinstance(records.header.source, VehicleFile) else ()
        ):
            if skill_key(column.heading) in setting.asked and records.flags(column) is not None:
                records.header.note("skills", column)

    def with_skills(entry: Entry) -> Entry:
        names = (*entry.vehicle.skills, *entry.features)
        keys = {name: skill_key(name) for name in names if skill_key(name) in setting.asked}
        skills = (*entry.vehicle.skills, *(setting.skills[key] for key in keys.values()))
        return entry._replace(vehicle=entry.vehicle.with_changes(skills=skills)) if keys else entry

    return list(map(with_skills, fleet))


def without_addresses(fleet: list[Entry], drafts: Sequence[Draft]) -> list[Entry]:
    """Drops a doubtful key for a depot if no row names a node with it."""
    ids = {loose_key(str(draft.fields.get("id"))) for draft in drafts}
    for key in ("depot", "end"):
        named = [entry for entry in fleet if key in entry.doubtful and getattr(entry.vehicle, key)]
        if named and ids.isdisjoint(loose_key(getattr(entry.vehicle, key)) for entry in named):
            log.warning(
                "%s: its %s is no id of a node, so that column is passed over. To keep to it, list "
                "those places among the nodes, as depots.",
                *(named[0].place, "start" if key == "depot" else key),
            )
            fleet = [
                e._replace(vehicle=e.vehicle.with_changes(**{key: None})) if e in named else e
                for e in fleet
            ]
    return fleet


def read_vehicle(
    given: Any, place: str, account: Account | None = None, measures: Collection[str] = ()
) -> Vehicle:
    """From its keys, in which a number may be quoted or have a unit, and `inf` is no limit."""
    account = account or Account()

    def plain(key: str, value: Any) -> Any:
        if key in TEXTS:
            return str(value) if type(value) is int and key != "skills" else value
        if key in (*ENERGIES, "breaks") and isinstance(value, dict):
            # A price comes first, since it sets the unit of fuel.
            return {own: plain(own, value[own]) for own in sorted(value, key="price".__ne__)}
        if key == "breaks" and isinstance(value, list):
            return [plain(key, one) for one in value]
        if key == "capacity":
            value = written_load(value, measures, account, place)
            if isinstance(value, dict) and value:
                value = {name: most for name, most in value.items() if most != math.inf} or None
        else:
            value = written_figure(value, QUANTITIES.get(key, NUMBER), account, place)
        return None if key in LIMITS and isinstance(value, float) and value == math.inf else value

    if isinstance(given, dict):
        draft = Draft(place, {key: plain(key, value) for key, value in given.items()})
        lift_times(draft)
        settle_windows([draft])
        given = draft.fields
    return validated(Vehicle.model_validate, given, place)


def at_depots(fleet: Sequence[Entry], nodes: Sequence[Node]) -> list[Vehicle]:
    """The kinds, each with its depots' ids as the nodes spell them, and on their clock."""
    depots = {node.id: node for node in nodes if node.kind is Kind.DEPOT}
    vehicles = []
    for place, vehicle, *_ in fleet:
        for key, name in (("depot", vehicle.depot), ("end", vehicle.end)):
            if name is None or name in depots or not depots:
                continue
            alike = [depot for depot in depots if loose_key(depot) == loose_key(name)]
            if len(alike) != 1:
                whose = f" of {quoted(vehicle.name)}" if vehicle.name else ""
                raise InputError(
                    f"{place}: the {key} {quoted(name)}{whose} is not a depot among the nodes. "
                    f"{suggestion(name, list(depots)[:50])}"
                )
            vehicle = vehicle.with_changes(**{key: alike[0]})
        homes = [node for name, node in depots.items() if vehicle.depot in (None, name)]
        vehicles.append(_through_the_night(vehicle, [(n.earliest, n.latest) for n in homes]))
    return vehicles


def _through_the_night(vehicle: Vehicle, depots: Sequence[Hours]) -> Vehicle:
    """On a night shift, its own hours and its breaks after midnight are the next day's."""

    def moved(record: Timed, shifts: Sequence[Hours]) -> Timed:
        hours = record.earliest, record.latest
        is_one_night = all((end or 0.0) - (start or 0.0) <= 24 for start, end in shifts)
        if not (is_one_night and (night := night_shift(shifts))):
            return record
        earliest, latest = night([at if at is None else Clock(at) for at in hours], hours)
        return record.with_changes(earliest=earliest, latest=latest)

    vehicle = moved(vehicle, depots)
    shifts = [(vehicle.earliest or start, vehicle.latest or end) for start, end in depots]
    breaks = sorted((moved(one, shifts) for one in vehicle.breaks), key=attrgetter("latest"))
    return vehicle.with_changes(breaks=breaks) if breaks else vehicle
