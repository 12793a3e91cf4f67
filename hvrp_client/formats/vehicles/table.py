"""Reads a table with a row for each kind of vehicle, or for each vehicle."""

import json
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import Field

from hvrp_client.formats.limits import MAX_TEXT_BYTES
from hvrp_client.formats.tables.cells import (
    FLAGS,
    Cell,
    NumberStyle,
    bare_word,
    cell_text,
    is_number,
)
from hvrp_client.formats.tables.header import (
    MOST_HEADINGS_SEARCHED,
    Column,
    HeadedFile,
    Header,
    claims_in,
)
from hvrp_client.formats.tables.reading import Row, Table, open_table
from hvrp_client.formats.tables.records import Records, measure, record_rows
from hvrp_client.formats.tables.times import read_clock
from hvrp_client.formats.text import quoted
from hvrp_client.formats.vehicles.synonyms import (
    EITHER,
    ENERGIES,
    HEADINGS,
    ONE_VEHICLE,
    VOCABULARY,
    energy_named_in,
    scale_of,
)
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import MAX_KINDS

log = logging.getLogger(__name__)

TEXTS = ("name", "depot", "energy")
OPTIONAL = ("count", "capacity", "speed", "max_round_hours", "fixed_cost", "battery_range")
UNLIMITED = {"any", "all", "unlimited", "no limit", "inf", "∞"}
ENOUGH_FIELDS = 3

Fields = dict[str, Any]


class VehicleFile(HeadedFile):
    defaults: Fields = Field(default_factory=dict)
    """Keys of a vehicle, for the rows that do not give them."""


def read_vehicles(
    source: VehicleFile, folder: Path, distance_unit: str | None
) -> list[tuple[str, Fields]]:
    """Each row's place, and its keys as an instance would give them."""
    table = open_table(source, folder, MAX_TEXT_BYTES, partial(_table_fit, chosen=source.columns))
    row = max(table.head, key=lambda row: (fit := _fit(row, source.columns), fit or len(row.cells)))
    header = Header(table, row, source, VOCABULARY, "vehicles")
    records = Records(header, list(islice(record_rows(header), MAX_KINDS + 1)))
    if not records.rows:
        raise header.error("no rows follow the header. Add the vehicles.")
    if len(records.rows) > MAX_KINDS:
        raise header.error(
            f"there are more rows than the limit of {MAX_KINDS}. "
            "Give equal vehicles one row, with a count."
        )
    records.check_widths()
    columns = _columns(records)
    if len(columns) > ENOUGH_FIELDS:
        records = _without_notes(records)
    records.check_calculated(column for _, column in columns)
    rows = _read_rows(records, columns, distance_unit)
    if "count" not in source.defaults and "count" not in dict(columns):
        _infer_counts(rows, dict(columns).get("name"), header)
    header.name_unread()
    found = [
        (records.at(index), _with_defaults(fields, source.defaults))
        for index, fields in enumerate(rows)
    ]
    for place, fields in found:
        _check_energies(fields, place, header)
    return found


def _check_energies(fields: Fields, place: str, header: Header) -> None:
    """Lists of vehicles seldom say what energy costs."""
    for energy in ENERGIES:
        if isinstance(keys := fields.get(energy), dict):
            given = {"consumption" if key == "economy" else key for key in keys}
            if missing := [key for key in ("range", "consumption", "price") if key not in given]:
                example = ", ".join(f"{key} = ..." for key in missing)
                raise InputError(
                    f"{place}: the {energy} has no {' and no '.join(missing)}. Add a column such "
                    f"as {energy}_{missing[0]}, or give one figure for all rows: "
                    f"{header.option(f'defaults = {{ {energy} = {{ {example} }} }}')}."
                )


def _without_notes(records: Records) -> Records:
    """A last line such as "Draft" would be a vehicle without any limit."""
    filled = [[text for text in map(cell_text, row.cells) if text] for row in records.rows]
    rows = [row for row, texts in zip(records.rows, filled, strict=True) if len(texts) > 1]
    for index, texts in enumerate(filled if rows else ()):
        if len(texts) == 1:
            log.warning(
                "%s: %s is skipped, as it has no figures.", records.at(index), quoted(texts[0])
            )
    return Records(records.header, rows or records.rows)


def _table_fit(table: Table, chosen: Mapping[str, str]) -> float:
    rows = table.head if table.may_have_headings else ()
    return max((_fit(row, chosen) for row in rows), default=0.0)


def _fit(row: Row, chosen: Mapping[str, str]) -> float:
    """A sheet of stops has a name too, and maybe a quantity, a power and a price."""
    fields = {claim.field for claim in claims_in(row, VOCABULARY, chosen).values()}
    own = fields - {"name", "count", "depot", "price", "start", "battery_power", "energy"}
    return min((len(own) + len(fields - own) / 10) / ENOUGH_FIELDS, 1.0)


def _columns(records: Records) -> list[tuple[str, Column]]:
    header = records.header
    columns = []
    for field in HEADINGS:
        claimants = header.claimants(field)
        if field == "name":
            distinct = [c for c in claimants if len(set(records.texts(c))) == len(records.rows)]
            claimants = (distinct if claimants and claimants[0].rank > 0 else [])[:1] or claimants
        elif field in EITHER:
            # "Price (EUR/kWh)" and "Price (EUR/l)" are no rivals.
            for energy in ENERGIES:
                own = [c for c in claimants if energy_named_in(c.wording) == energy]
                claimants = [column for column in claimants if column not in own]
                if column := header.take(f"{energy}_{field}", own):
                    columns.append((f"{energy}_{field}", column))
        # "Start" may be a time of day, and "Power" an engine's.
        if field == "start":
            claimants = [c for c in claimants if not any(map(read_clock, records.texts(c)))]
        if field == "battery_power":
            claimants = [column for column in claimants if column.unit in ("", "kw")]
        if column := header.take(field, claimants):
            columns.append((field, column))
    for column in header.unread()[:MOST_HEADINGS_SEARCHED]:
        if column.claim is None and any(map(is_number, records.texts(column))):
            for field in OPTIONAL:
                if field not in dict(columns):
                    header.refuse_if_misspelt(column, field, [bare_word(field)])
    if "name" not in dict(columns) and (len(records.rows) > 1 or not columns):
        raise header.missing("name")
    return columns


def _read_rows(
    records: Records, columns: Sequence[tuple[str, Column]], distance_unit: str | None
) -> list[Fields]:
    measures = (
        measure(cell)
        for field, column in columns
        if field not in TEXTS
        for cell in records.filled(column).values()
    )
    style = records.style(found[0] for found in measures if found)
    rows: list[Fields] = [{} for _ in records.rows]
    for field, column in columns:
        for index, cell in records.filled(column).items():
            place = records.at(index)
            rows[index][field] = _value(cell, field, column, style, distance_unit, place)
    return [nested_keys(fields, records.at(index)) for index, fields in enumerate(rows)]


def _value(
    cell: Cell, field: str, column: Column, style: NumberStyle, unit: str | None, place: str
) -> Any:
    text, key = cell_text(cell), field.removeprefix("battery_").removeprefix("tank_")
    if key in ("depot", "count", "capacity", "max_round_hours") and text.lower() in UNLIMITED:
        return None
    if key in TEXTS:
        return text
    if key == "always_full":
        return FLAGS.get(text.lower(), text)
    if key == "count" and column.name == "available" and text.lower() in FLAGS:
        return int(FLAGS[text.lower()])
    if key == "power" and text.startswith("[["):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    if key == "max_round_hours" and ":" in text and (length := read_clock(text)):
        return length.hours
    number, own_unit = measure("inf" if text.lower() in UNLIMITED else cell) or (cell, "")
    value = style.read(number, place, quoted(column.heading))
    if (scale := scale_of(key, f"{column.wording} {own_unit}", unit)) != 1:
        value = float(f"{value * scale:.15g}")
    return int(value) if key == "count" and value.is_integer() else value


def nested_keys(flat: Fields, place: str) -> Fields:
    """With the keys of the battery and of the tank below them."""
    fields = {key: value for key, value in flat.items() if value is not None}
    energies: dict[str, Fields] = {energy: {} for energy in ENERGIES}
    for key in list(fields):
        energy, _, own_key = key.partition("_")
        if energy in energies:
            energies[energy][own_key] = fields.pop(key)
    either = {key: fields.pop(key) for key in EITHER if key in fields}
    fuel = fields.pop("energy", "")
    meant = _energies_meant(energies, "range" in either, fuel, fields.get("name", ""))
    if ("range" in either and not meant) or (len(meant) > 1 and either.keys() & EITHER[:4]):
        key = next(iter(either))
        raise InputError(
            f"{place}: it is not clear whether the {key} is the battery's or the tank's. Head the "
            f'column battery_{key} or tank_{key}, or add a column "fuel" with electric or diesel.'
        )
    for energy in meant:
        energies[energy] = either | energies[energy]
    for energy, keys in energies.items():
        if _completed(keys):
            fields[energy] = keys
    return fields


def _energies_meant(
    energies: Mapping[str, Fields], has_range: bool, fuel: str, name: str
) -> list[str]:
    """Those that a heading such as "range" or "price" is about, in this row."""
    if named := energy_named_in(fuel):
        return [named]
    fitted = [
        energy
        for energy, keys in energies.items()
        if any(map(keys.get, ("range", "size", "consumption", "economy")))
    ]
    if has_range and not fitted and (named := energy_named_in(name)):
        return [named]
    return fitted


def _completed(keys: Fields) -> bool:
    """Whether the vehicle has this energy at all: a price alone may fill a whole column.

    Of range, size and consumption, any two give the third.
    """
    size = keys.pop("size", None)
    if keys.get("range") == 0 or not any(
        (size, *map(keys.get, ("range", "consumption", "economy")))
    ):
        return False
    use = keys.get("consumption") or (1 / keys["economy"] if keys.get("economy") else None)
    if size and use and "range" not in keys:
        keys["range"] = size / use
    elif size and not use and "range" in keys:
        keys["consumption"] = size / keys["range"]
    return True


def _infer_counts(rows: Sequence[Fields], name: Column | None, header: Header) -> None:
    """Without a count, a row is one vehicle if it looks like one, and otherwise a kind."""
    figures = [{key: row[key] for key in row.keys() - {"name"}} for row in rows]
    are_alike = any(row in figures[:index] for index, row in enumerate(figures))
    are_numbered = len(rows) > 1 and all(row.get("name", "")[-1:].isdigit() for row in rows)
    if name and (name.rank == ONE_VEHICLE or are_alike or are_numbered):
        for row in rows:
            row["count"] = 1
        log.info("%s: no column gives a count, so each row is one vehicle.", header.table.place)
    else:
        log.info(
            "%s: no column gives a count, so each row is a kind with any number of vehicles. "
            "If it is one vehicle, write %s.",
            *(header.table.place, header.option("defaults = { count = 1 }")),
        )


def _with_defaults(fields: Fields, defaults: Fields) -> Fields:
    merged = defaults | fields
    for energy in ENERGIES:
        if isinstance(usual := defaults.get(energy), dict):
            own = fields.get(energy, {})
            if own.keys() & {"consumption", "economy"}:
                usual = {key: usual[key] for key in usual if key not in ("consumption", "economy")}
            merged[energy] = usual | own if own or "range" in usual else None
    return merged
