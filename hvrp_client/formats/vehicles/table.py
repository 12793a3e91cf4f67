"""Reads a table with a row for each kind of vehicle, or for each vehicle."""

import json
import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from hvrp_client.formats.limits import MAX_ROWS, MAX_TEXT_BYTES
from hvrp_client.formats.nodes.columns.orders import listed
from hvrp_client.formats.nodes.columns.unread import warn_of_times, warn_of_unclear_skills
from hvrp_client.formats.nodes.drafts import Setting, TimedFile
from hvrp_client.formats.tables.cells import FLAGS, NumberStyle, bare_word, cell_text, is_number
from hvrp_client.formats.tables.figures import read_figures
from hvrp_client.formats.tables.header import Chosen, Column, Header, claims_in
from hvrp_client.formats.tables.headings import CHOSEN, Claim
from hvrp_client.formats.tables.measures import PLAIN, family, main_measure, measure_of, quantity_of
from hvrp_client.formats.tables.reading import Row, Table, open_table
from hvrp_client.formats.tables.records import Records, measure, record_rows, skip
from hvrp_client.formats.tables.units import unit_in
from hvrp_client.formats.vehicles import shifts
from hvrp_client.formats.vehicles.energies import Fields, nested_keys
from hvrp_client.formats.vehicles.synonyms import (
    CO2_PER_DISTANCE,
    EITHER,
    ENERGIES,
    HEADINGS,
    NO_CAPACITY,
    OF_THE_SHIFT,
    ONE_VEHICLE,
    QUANTITIES,
    VOCABULARY,
    energy_named_in,
)
from hvrp_worker.problem.vehicles import MAX_KINDS

log = logging.getLogger(__name__)

TEXTS = ("name", "depot", "energy", "end", "driver")
OPTIONAL = ("count", "capacity", "speed", "max_round_hours", "fixed_cost", "battery_range")
LIMITS = ("depot", "count", "capacity", "max_round_hours", "max_distance", "max_customers", "end")
FLAGS_OF = {"reloads": ("yes", "no")}
WHOLE = ("count", "max_customers", "reloads")
UNLIMITED = {"any", "all", "unlimited", "no limit", "inf", "∞"}
ENOUGH_FIELDS = 3
LEAST_PRICE_OF_A_GALLON = 2.2
_APART = ("capacity", "skills", "earliest", "latest", "window", "break")
"""Fields that have a reader of their own."""
_OF_STOPS_TOO = {"name", "count", "depot", "price", "start", "battery_power", "energy"}


class VehicleFile(TimedFile):
    defaults: Fields = Field(default_factory=dict)
    """Keys of a vehicle, for the rows that do not give them."""


class VehicleRow(NamedTuple):
    place: str
    fields: Fields
    """As an instance would give them."""
    day: str
    features: Sequence[str]
    """The headings under which it says yes. They are skills if an order asks for them."""
    doubtful: Sequence[str]
    """Its keys for depots whose columns may hold an address instead."""


def read_vehicles(
    source: VehicleFile, folder: Path, setting: Setting
) -> tuple[list[VehicleRow], Records]:
    records = _records(source, folder, setting)
    header, days = records.header, records.days(setting.day_column)
    shifts.tell_times_apart(records)
    columns = _columns(records)
    if len(header.read) + len(header.claimants("capacity")) > ENOUGH_FIELDS:
        records = _without_notes(records)
        days = days and records.days(setting.day_column)
    records.check_calculated(column for _, column in columns)
    numeric = (column for field, column in columns if field not in TEXTS)
    capacities = _capacity_columns(records)
    if list(capacities.values()) == ["weight"]:
        capacities, setting.is_payload = dict.fromkeys(capacities, ""), True
    if len(capacities) > 1:
        setting.plain_measure = main_measure([name or PLAIN for name in capacities.values()])
    style = records.style(
        c for column in (*numeric, *capacities) for c in records.filled(column).values()
    )
    rows: list[Fields] = [{} for _ in records.rows]
    # A price comes first: its unit of fuel is that of the stations' bare prices.
    for field, column in sorted(columns, key=lambda pair: not pair[0].endswith("price")):
        _read_column(records, field, column, style, rows)
    _read_capacities(records, capacities, style, rows)
    if "name" not in dict(columns) and (len(rows) > 1 or not header.read):
        raise header.missing("name")
    if "count" not in source.defaults and "count" not in dict(columns):
        _infer_counts(rows, dict(columns).get("name"), records, days)
    _read_skills(records, rows)
    timed = setting.is_timed or all(row.get("speed", source.defaults.get("speed")) for row in rows)
    shifts.read_shifts(records, source, rows, days or [""] * len(rows), setting, timed)
    shifts.read_breaks(records, rows, style, source.defaults.get("breaks"), timed)
    _check_unread(records, dict(columns), rows, timed)
    warn_of_unclear_skills(records, setting)
    flags = {column.heading: records.flags(column) or () for column in header.spare()}
    found = [
        VehicleRow(
            records.at(index),
            nested_keys(fields, records.at(index), source.defaults, source.line),
            days[index] if days else "",
            [heading for heading, ayes in flags.items() if index in ayes],
            [
                key
                for key, c in columns
                if c.heading in header.newly_read and key in ("depot", "end")
            ],
        )
        for index, fields in enumerate(rows)
    ]
    return found, records


def _records(source: VehicleFile, folder: Path, setting: Setting) -> Records:
    table = open_table(source, folder, MAX_TEXT_BYTES, partial(_table_fit, chosen=source.columns))
    row = max(table.head, key=lambda row: (fit := _fit(row, source.columns), fit or len(row.cells)))
    header = Header(table, row, source, VOCABULARY, setting.account)
    most = MAX_ROWS if setting.day_column and header.find(setting.day_column) else MAX_KINDS
    records = Records(header, list(islice(record_rows(header), most + 1)))
    if not records.rows:
        raise header.error("no rows follow the header. Add the vehicles.")
    if len(records.rows) > most:
        raise header.error(
            f"there are more rows than the limit of {MAX_KINDS}. "
            "Give equal vehicles one row, with a count."
        )
    records.check_widths()
    return records


def _without_notes(records: Records) -> Records:
    """A last line such as "Draft" would be a vehicle without any limit."""
    rows = [row for row in records.rows if sum(map(bool, map(cell_text, row.cells))) > 1]
    for row in records.rows if 0 < len(rows) < len(records.rows) else ():
        if row not in rows:
            skip(records.header, row, "it has no figures")
    return Records(records.header, rows or records.rows)


def _table_fit(table: Table, chosen: Chosen) -> float:
    rows = table.head if table.may_have_headings else ()
    return max((_fit(row, chosen) for row in rows), default=0.0)


def _fit(row: Row, chosen: Chosen) -> float:
    """A sheet of stops has a name too, and maybe a quantity, a power, a price and hours."""
    fields = {claim.field for claim in claims_in(row, VOCABULARY, chosen).values()}
    own = fields - _OF_STOPS_TOO - {"earliest", "latest", "window", "skills", "end", "open"}
    return min((len(own) + len(fields - own) / 10) / ENOUGH_FIELDS, 1.0)


def _columns(records: Records) -> list[tuple[str, Column]]:
    header = records.header
    columns = []
    for field in HEADINGS:
        claimants = [c for c in header.claimants(field) if _is_borne_out(records, field, c)]
        if field.startswith(_APART):
            continue
        if field == "name":
            claimants = claimants or _unheaded_names(records)
            distinct = [c for c in claimants if len(set(records.texts(c))) == len(records.rows)]
            claimants = (distinct if claimants and claimants[0].rank > 0 else [])[:1] or claimants
        elif field in EITHER:
            # "Price (EUR/kWh)" and "Price (EUR/l)" are no rivals.
            for energy in ENERGIES:
                own = [c for c in claimants if energy_named_in(c.wording) == energy]
                claimants = [column for column in claimants if column not in own]
                if column := header.take(f"{energy}_{field}", own):
                    columns.append((f"{energy}_{field}", column))
        if column := header.take(field, claimants):
            columns.append((field, column))
    sizes = [c for c in header.claimants("capacity") if unit_in(c.wording, "energy")]
    if "battery_size" not in dict(columns) and (column := header.take("battery_size", sizes)):
        columns.append(("battery_size", column))
    return columns


def _unheaded_names(records: Records) -> list[Column]:
    """The first column, if nothing else claims it and it tells several rows apart in words."""
    first = next(column for column in records.header.columns if column.heading)
    texts = set(records.texts(first)) - {""}
    is_telling = len(texts) == len(records.rows) > 1 and not any(map(measure, texts))
    return [first] if is_telling and first.claim is None and first in records.header.spare() else []


def _is_borne_out(records: Records, field: str, column: Column) -> bool:
    """ "Power" may be an engine's, "Open" a count of jobs and "End" that of a lease."""
    if column.rank == CHOSEN or not records.filled(column):
        return True
    if field == "battery_power":
        return column.unit in ("", "kw") or (column.unit == "w" and records.are_figures(column))
    if field in ("open", "returns"):
        return records.flags(column) is not None
    if field in ("end", "depot") and (field == "end" or column.rank == 2):
        return not any(re.search(r"\d[-/.]\d", text) for text in records.texts(column))
    if field.endswith(("co2", "stop_cost")) or (field in OF_THE_SHIFT and field in QUANTITIES):
        is_periodic = re.search("(?i)year|annual|month|week", column.wording)
        is_worded = set(map(str.lower, records.texts(column))) & {
            *UNLIMITED,
            *FLAGS_OF.get(field, ()),
        }
        return bool(records.are_figures(column) or is_worded) and not is_periodic
    return True


def _read_column(
    records: Records, field: str, column: Column, style: NumberStyle, rows: Sequence[Fields]
) -> None:
    header, key = records.header, field.removeprefix("battery_").removeprefix("tank_")
    values: dict[int, Any] = {}
    cells = records.filled(column)
    for index, cell in cells.items():
        text = cell_text(cell)
        flag = None if text.isdigit() and key in WHOLE[1:] else FLAGS.get(text.lower())
        is_off = text in ("0", "-1") and key in ("max_distance", "max_customers")
        if (is_off or text.lower() in UNLIMITED) and key not in ("name", "driver", "energy"):
            values[index] = None if key in LIMITS else math.inf
        elif key in TEXTS:
            values[index] = text
        elif key in ("always_full", "open", "returns"):
            values[index] = text if flag is None else flag != (key == "returns")
        elif flag is not None and (key == "reloads" or column.name == "available"):
            values[index] = (math.inf if key == "reloads" else 1) if flag else 0
        elif key == "power" and text.startswith("[["):
            with suppress(ValueError, RecursionError):
                values[index] = json.loads(text)
    label = {"trips": "reloads", "returns": "open"}.get(field, field)
    if figures := {index: cell for index, cell in cells.items() if index not in values}:
        quantity = QUANTITIES[key]
        if key == "co2" and unit_in(column.wording, "length"):
            quantity, label = CO2_PER_DISTANCE, f"{field}_per_distance"
        values |= read_figures(records, column, label, quantity, style, figures)
    else:
        header.note(label, column)
    are_percent = key in ("start", "reserve") and any(1 < v <= 100 for v in values.values())
    for index, value in values.items():
        if key == "trips" and value < math.inf:
            value = max(value - 1, 0)
        if isinstance(value, float) and value.is_integer() and label in WHOLE:
            value = int(value)
        own = energy_named_in((measure(cells[index]) or ("", ""))[1]) if field in EITHER else None
        rows[index][f"{own}_{label}" if own else label] = value / 100 if are_percent else value
    is_new = field in OF_THE_SHIFT or key == "stop_cost" or (field, column.rank) == ("depot", 2)
    if cells and is_new and key not in ("driver", "ownership_cost"):
        header.note_as_new(label, column)


def _capacity_columns(records: Records) -> dict[Column, str]:
    """The column of each measure, with its name."""
    header = records.header
    columns = [
        column for column in header.claimants("capacity") if column.position not in header.read
    ]
    columns[1:] = filter(records.are_figures, columns[1:])
    for column in header.spare() if "capacity" not in header.source.columns else ():
        if column.claim is None and not NO_CAPACITY.search(column.heading):
            is_named = measure_of(records, column) or "capacity" in bare_word(column.heading)
            if is_named and records.filled(column) and records.are_figures(column):
                columns.append(column._replace(claim=Claim("capacity", 2)))
    names = {column: measure_of(records, column) or _own_measure(column) for column in columns}
    found = {}
    for kind in dict.fromkeys(map(family, names.values())):
        alike = [column for column in columns if family(names[column]) == kind]
        if surest := header.take("capacity", alike):
            found[surest] = names[surest]
    return found


def _own_measure(column: Column) -> str:
    """Of "Capacity (trolleys)"."""
    if column.rank < 2:
        return "" if column.unit in ("units", "unit") else column.unit
    return re.sub("capacity|^max|^in", "", bare_word(column.heading))


def _read_capacities(
    records: Records, columns: dict[Column, str], style: NumberStyle, rows: Sequence[Fields]
) -> None:
    header = records.header
    for column, given in columns.items():
        cells = {
            i: c for i, c in records.filled(column).items() if cell_text(c).lower() not in UNLIMITED
        }
        name = given or (PLAIN if len(columns) > 1 else "")
        label = f"capacity.{name}" if name else "capacity"
        values = read_figures(records, column, label, quantity_of(name, given), style, cells)
        for index, value in values.items():
            rows[index]["capacity"] = (
                rows[index].get("capacity", {}) | {name: value} if name else value
            )
        if column.rank == 2:
            header.note_as_new("capacity", column)


def _read_skills(records: Records, rows: Sequence[Fields]) -> None:
    for column in records.header.claimants("skills"):
        ayes = records.flags(column) if column.rank == CHOSEN else None
        for index, cell in records.filled(column).items():
            names = listed(cell_text(cell)) if ayes is None else [column.heading] * (index in ayes)
            rows[index]["skills"] = [*rows[index].get("skills", ()), *names]
        records.header.note("skills", column)


def _check_unread(
    records: Records, columns: dict[str, Column], rows: Sequence[Fields], timed: bool
) -> None:
    header = records.header
    has_capacity = any("capacity" in row for row in rows) or header.claimants("capacity")
    for column in header.unread()[: len(header.spare())]:
        if column.claim is None and any(map(is_number, records.texts(column))):
            for field in OPTIONAL:
                if field not in columns and not (field == "capacity" and has_capacity):
                    header.refuse_if_misspelt(column, field, [bare_word(field)])
    warn_of_times(records, timed)
    price = columns.get("tank_price") or columns.get("price")
    if (
        price
        and header.account.unit_name("fuel").endswith("gal")
        and not unit_in(price.wording, "volume")
    ):
        fuelled = (row for row in rows if row.keys() & {"tank_economy", "tank_consumption"})
        prices = [row.get("tank_price") or row.get("price") or math.inf for row in fuelled]
        if prices and max(prices) < LEAST_PRICE_OF_A_GALLON:
            origin = header.origin(price)
            log.warning(
                "%s is taken as that of a gallon, and is low for one. If it is that of a litre, "
                "write %s.",
                *(origin.place, origin.restate("per litre")),
            )


def _infer_counts(
    rows: Sequence[Fields], name: Column | None, records: Records, days: Sequence[str] | None
) -> None:
    """Without a count, a row is one vehicle if it looks like one, and otherwise a kind."""
    named = list({row.get("name"): row for row in rows}.values()) if days else rows
    figures = [{key: row[key] for key in row.keys() - {"name", *OF_THE_SHIFT}} for row in named]
    are_alike = any(row in figures[:index] for index, row in enumerate(figures))
    are_numbered = len(named) > 1 and all(row.get("name", "")[-1:].isdigit() for row in named)
    are_numbered |= any(
        all(re.search(r"\D\d+$", text) for text in records.texts(column))
        for column in _unheaded_names(records)
    )
    header = records.header
    have_drivers = all("driver" in row for row in rows)
    if name and (name.rank == ONE_VEHICLE or are_alike or are_numbered or have_drivers):
        for row in rows:
            row["count"] = 1
        log.info("%s: no column gives a count, so each row is one vehicle.", header.table.place)
    else:
        log.info(
            "%s: no column gives a count, so each row is a kind with any number of vehicles. "
            "If it is one vehicle, write %s.",
            *(header.table.place, header.source.line(defaults={"count": 1})),
        )
