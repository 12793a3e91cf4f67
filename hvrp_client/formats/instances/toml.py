"""Reads an instance from our own keys, in TOML or JSON, and from the tables that it names."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hvrp_client.formats.instances.zones import read_zones
from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.places import FIGURES, Roads, read_roads
from hvrp_client.formats.matrices.plausibility import check_tables
from hvrp_client.formats.nodes.day import read_timezone, settle_windows
from hvrp_client.formats.nodes.drafts import Draft, Setting
from hvrp_client.formats.nodes.gathering import as_text, check_distinct, gather_nodes
from hvrp_client.formats.nodes.positions import check_positions
from hvrp_client.formats.nodes.reach import within_reach
from hvrp_client.formats.tables.account import Account, Origin
from hvrp_client.formats.tables.cells import unquoted
from hvrp_client.formats.tables.figures import written_figure
from hvrp_client.formats.tables.times import read_date
from hvrp_client.formats.tables.units import MINUTES, UNITS
from hvrp_client.formats.text import quoted
from hvrp_client.formats.vehicles.fleet import (
    Entry,
    at_depots,
    check_names,
    equipped,
    gather_fleet,
    without_addresses,
)
from hvrp_client.formats.vehicles.synonyms import ENERGIES
from hvrp_worker.problem.consistency import doubts
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import EARTH_RADIUS, Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.vehicles import Vehicle

log = logging.getLogger(__name__)

OWN_KEYS = ("distances", "depot", "timezone")
"""Those that only the reader knows."""
KEYS = (*(key for key in Instance.model_fields if key != "matrix"), *OWN_KEYS)
MOST_NAME_LENGTH = 200
LONGEST_SHIFT = 100
"""In hours. More are likely minutes."""


def instances_of(
    fields: dict[str, Any], path: Path, name: str, account: Account, day_column: str | None = None
) -> Iterator[tuple[str, Instance]]:
    """The instance of each value of the tables' `day_column`, or else the only one, under ""."""
    _check_keys(fields, path)
    fields["name"] = as_text(fields.get("name", name))
    fields["earth_radius"] = unquoted(fields.get("earth_radius"))
    setting = _setting(fields, path, account, day_column)
    try:
        key = "vehicles" if "vehicles" in fields else "vehicle"
        fleet = gather_fleet(fields.pop(key, {}), path, setting, key)
        drafts = gather_nodes(fields["nodes"], path, setting)
        fleet = without_addresses(equipped(fleet, setting), drafts)
        days = _days(drafts, fleet, setting, path)
        drafts = _usable(drafts, fleet, fields, path, account)
        roads = _roads(drafts, fields, path, setting)
    finally:
        for records in setting.tables:
            records.finish()
    drafts = [draft for draft in drafts if all(draft in table.rows for table in roads.values())]
    if "zones" in fields:
        is_geographic = all("lat" in draft.fields for draft in drafts)
        fields["zones"] = read_zones(fields["zones"], path.parent, is_geographic)
    account.node_files = {draft.fields.get("id", ""): draft.file for draft in drafts if draft.file}
    account.vehicle_files = {entry.vehicle.name: entry.place for entry in fleet}
    fields = {key: value for key, value in fields.items() if key not in (*OWN_KEYS, *FIGURES)}
    if setting.load_unit:
        fields.setdefault("load_unit", setting.load_unit)
    build = _Builder(fields, path, setting, roads)
    of_day: dict[str, list[int]] = {}
    for index, draft in enumerate(drafts):
        of_day.setdefault(draft.day, []).append(index)
    for day in days:
        own = sorted({*of_day.get("", ()), *of_day.get(day, ())})
        kinds = [entry for entry in fleet if entry.day in ("", day)]
        yield day, build.instance(day, [drafts[index] for index in own], kinds)


def _setting(
    fields: dict[str, Any], path: Path, account: Account, day_column: str | None
) -> Setting:
    if (given := fields.get("distance_unit")) is not None:
        unit = UNITS["length"].get(str(given).strip().lower())
        if unit is None or unit.name not in EARTH_RADIUS:
            raise InputError(
                f"{path}, distance_unit: {quoted(given)} is unknown. Choose from: mi, km. A table "
                'in another unit is converted: distances = { file = "...", unit = "m" }.'
            )
        fields["distance_unit"] = unit.name
        account.units["length"] = unit, Origin(str(path))
    if "margin_minutes" in fields:
        margin = fields["margin_minutes"]
        fields["margin_minutes"] = written_figure(margin, MINUTES, account, str(path))
    depots = fields.get("depot", [])
    return Setting(
        account,
        list(map(str, depots if isinstance(depots, list) else [depots])),
        is_timed="travel_minutes" in fields,
        has_distances="distances" in fields,
        has_tables=not fields.keys().isdisjoint(("distances", "travel_minutes")),
        timezone=read_timezone(fields.get("timezone"), str(path)),
        day_column=day_column,
    )


def _days(
    drafts: Sequence[Draft], fleet: Sequence[Entry], setting: Setting, path: Path
) -> list[str]:
    """Those with orders. Dates are in order, and other days as they come."""
    if setting.day_column is None:
        return [""]
    ordered = [draft.day for draft in drafts if draft.fields.get("kind") is Kind.CUSTOMER]
    days = [day for day in dict.fromkeys(ordered) if day]
    if not (days := days or [day for day in dict.fromkeys(e.day for e in fleet) if day]):
        headings = [c.heading for records in setting.tables for c in records.header.columns]
        advice = suggestion(setting.day_column, headings[:100]) if headings else "It names none."
        raise InputError(
            f"{path}: no table has days under a column {quoted(setting.day_column)}. {advice}"
        )
    if not all(map(read_date, days)):
        return days
    way = min((0, -1), key=lambda at: max(dates := [read_date(d)[at] for d in days]) - min(dates))
    return sorted(days, key=lambda day: read_date(day)[way])


def _usable(
    drafts: list[Draft],
    fleet: Sequence[Entry],
    fields: Mapping[str, Any],
    path: Path,
    account: Account,
) -> list[Draft]:
    radius = fields["earth_radius"]
    if type(radius) not in (int, float) or not 0 < radius < 1e9:
        # In miles, the lesser figure, nothing within reach is dropped whichever unit is meant.
        radius = EARTH_RADIUS[fields.get("distance_unit") or "mi"]
    vehicles = [entry.vehicle for entry in fleet]
    kept = within_reach(drafts, vehicles, radius, "travel_minutes" not in fields, str(path))
    for draft in set(drafts).difference(kept):
        account.leave_out(draft.place, "no round could use the station")
    return kept


def _roads(
    drafts: Sequence[Draft], fields: Mapping[str, Any], path: Path, setting: Setting
) -> dict[str, Roads]:
    if setting.day_column is None:
        check_node_count(len(drafts), f"{path}, nodes")
        check_distinct(drafts)
    ids = [draft.fields.get("id") for draft in drafts]
    # The models have the better messages for too few nodes, and for a bad or repeated id.
    if not all(isinstance(name, str) for name in ids) or len(set(ids)) < 2:
        return {}
    if setting.day_column is None and len(set(ids)) < len(ids):
        return {}
    roads = read_roads(fields, path, drafts, setting.account)
    for heading in {table.column for table in roads.values() if table.column}:
        for records in setting.tables:
            if any(
                draft.file == records.header.table.place and heading in draft.sites
                for draft in drafts
            ):
                records.header.note("place", records.header.column(heading))
    return roads


class _Builder:
    """Makes each day's instance. A doubt is voiced for the first day that has it."""

    def __init__(
        self, fields: dict[str, Any], path: Path, setting: Setting, roads: Mapping[str, Roads]
    ) -> None:
        self.fields, self.path, self.setting, self.roads = fields, path, setting, roads
        self.said: set[object] = set()

    def instance(self, day: str, drafts: list[Draft], fleet: Sequence[Entry]) -> Instance:
        place = f"{self.path}, day {quoted(day)}" if day else str(self.path)
        if day:
            check_node_count(len(drafts), place)
            check_distinct(drafts)
            check_names(fleet, self.path)
            if not fleet:
                raise InputError(f"{place}: no vehicle has that day. Add its rows to the fleet.")
        fields = self.fields | {key: table.among(drafts) for key, table in self.roads.items()}
        drafts = [replace(draft, fields=dict(draft.fields)) if day else draft for draft in drafts]
        settle_windows(drafts, self.setting.timezone, self._warn)
        fields["nodes"] = nodes = [draft.node() for draft in drafts]
        fields["vehicles"] = at_depots(fleet, nodes)
        if day and isinstance(fields["name"], str):
            fields["name"] = f"{fields['name'][: MOST_NAME_LENGTH - 61]} {day[:60]}"
        instance = validated(Instance.model_validate, fields, place)
        files = {FIGURES[key].key: table.file for key, table in self.roads.items() if table.file}
        if check_positions(instance, place, quietly="positions" in self.said):
            self.said.add("positions")
        if "tables" not in self.said and check_tables(instance, place, files):
            self.said.add("tables")
        for doubt in (*doubts(instance), *_long_shifts(instance)):
            self._warn(place, doubt)
        return instance

    def _warn(self, place: str, message: str) -> None:
        if (gist := re.sub(r"\d+", "", message)) not in self.said:
            self.said.add(gist)
            log.warning("%s: %s", place, message)


def _long_shifts(instance: Instance) -> Iterator[str]:
    for vehicle in instance.fleet if instance.clock_times and instance.distance_unit else ():
        if (hours := vehicle.max_round_hours or 0) >= LONGEST_SHIFT:
            yield (
                f"max_round_hours is {hours:g}. If that is in minutes, write "
                f'max_round_hours = "{hours:g} min"; for no limit, leave it out.'
            )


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
