"""Reads what is delivered and collected, in the measures that the fleet has capacities in."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from hvrp_client.formats.nodes.columns.figures import warn_of_gaps
from hvrp_client.formats.nodes.drafts import Draft, Setting
from hvrp_client.formats.tables.cells import NumberStyle
from hvrp_client.formats.tables.figures import read_figures
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.headings import CHOSEN, Claim
from hvrp_client.formats.tables.measures import (
    PLAIN,
    counterpart,
    family,
    main_measure,
    measure_of,
    quantity_of,
    unit_of,
)
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.units import words_of
from hvrp_client.formats.text import quoted

log = logging.getLogger(__name__)

TOTAL, OTHER = 2, 3
"""Ranks after those of the usual headings: "Gross weight", and then "Net weight"."""
_NO_LOAD = re.compile(
    "id|ids|ref|code|type|size|max|maximum|limit|capacity|per|each|unit|price|cost|value|rate"
    "|charge|tare|vehicle|length|width|height|class|distance|time|minutes|min|lat|lon|latitude"
    "|longitude|dim|volumetric|chargeable|co"
)
_COLLECTED = re.compile(r"(?i)pick[\W_]*up|return|collect|backhaul|empties|abhol|retour|leergut")
_AMOUNT = {"qty", "quantity", "load", "demand", "amount"}
_NO_PIECES = ("volume", "pallets", "ldm")
_COUNTS = ("qty", "quantity")


class Load(NamedTuple):
    column: Column
    measure: str
    """As the column names it. Empty if it names none."""


def load_columns(records: Records, field: str, known: Collection[str]) -> list[Load]:
    """Every column that may hold the demand or the pickup, the surest first."""
    header = records.header
    columns = header.claimants(field)
    if field == "pickup":
        columns = [c for c in columns if c.rank == CHOSEN or _are_amounts(records, c)]
    for column in header.spare() if field not in header.source.columns else ():
        words = words_of(re.sub(r"(?i)^(no|number|num)[\W_]*(of)?", "", column.heading))
        # "Delivery" may be an order's number, but "Delivery (kg)" is not.
        is_taken = column.claim and not (column.claim.field == "id" and column.unit)
        if is_taken or bool(_COLLECTED.search(column.heading)) != (field == "pickup"):
            continue
        if any(map(_NO_LOAD.fullmatch, words)) or {"no", "nr", "number"} & set(words[-1:]):
            continue
        is_bare_pickup = field == "pickup" and set(
            words_of(_COLLECTED.sub("", column.heading))
        ) <= {"s", "ion", "ions", *_AMOUNT}
        if (is_bare_pickup or measure_of(records, column, known)) and _are_amounts(records, column):
            rank = TOTAL if {"gross", "total", "brutto"} & set(words) else OTHER
            columns.append(column._replace(claim=Claim(field, rank)))
    columns.sort(key=lambda column: column.rank)
    return [Load(column, measure_of(records, column, known)) for column in columns]


def _are_amounts(records: Records, column: Column) -> bool:
    is_flagged = records.flags(column) is not None and not any(
        text.isdigit() for text in records.texts(column)
    )
    is_signed = any(re.match(r"-\d", text) for text in records.texts(column))
    return not (is_flagged or is_signed) and records.are_figures(column)


def read_loads(
    records: Records,
    drafts: Sequence[Draft],
    style: NumberStyle,
    setting: Setting,
    pickups: Collection[int],
) -> None:
    """In the rows of `pickups`, the columns of the demand hold what is collected."""
    header = records.header
    is_given: set[int] = set()
    for field in ("demand", "pickup"):
        loads = load_columns(records, field, setting.capacities)
        if (
            setting.is_payload
            and not any(setting.capacities)
            and field not in header.source.columns
        ):
            loads = [load for load in loads if family(load.measure) == "mass"] or loads
        for name, load in _matched(records, field, loads, setting.capacities):
            column = load.column
            own = records.style(records.filled(column).values()) if column.rank > 1 else style
            label = f"{field}.{name}" if name else field
            quantity = quantity_of(name, load.measure)
            values = read_figures(records, column, label, quantity, own if own.decimal else style)
            if not name and load.measure:
                unit = header.account.unit_name(family(load.measure))
                word = None if load.measure in ("weight", "volume") else load.measure
                setting.load_unit = setting.load_unit or unit or word
            _warn_if_unlikely(records, name, load, values, setting.capacities)
            if field == "pickup" or column.rank >= TOTAL:
                header.note_as_new(field, column)
            is_given |= values.keys()
            for index, value in values.items():
                fields, key = drafts[index].fields, "pickup" if index in pickups else field
                if name:
                    amounts = fields.setdefault(key, {})
                    amounts[name] = amounts.get(name, 0.0) + value
                else:
                    fields[key] = fields.get(key, 0.0) + value
    warn_of_gaps(drafts, "demand", is_given)


def _matched(
    records: Records, field: str, loads: Sequence[Load], measures: Collection[str]
) -> list[tuple[str, Load]]:
    """The columns to read, each with the measure that it counts in."""
    header = records.header
    matched: list[tuple[str, Load]] = []
    named = [name for name in measures if name]

    def choose(name: str, among: Sequence[Load]) -> None:
        columns = [load.column for load in among]
        if field not in header.source.columns:  # Those that the instance names add up.
            columns = list(filter(None, [header.take(field, columns)]))
        matched.extend((name, load) for load in among if load.column in columns)

    for name in named:
        choose(
            name, [one for one in loads if one.measure and counterpart(one.measure, named) == name]
        )
    left = [load for load in loads if not (load.measure and counterpart(load.measure, named))]
    usual = [load for load in left if load.column.rank < TOTAL or not load.measure]
    lacking = [name for name in named if name not in dict(matched)]
    main = main_measure(named)
    if (
        not named
        and len({family(load.measure) for load in usual}) > 1
        and usual[0].column.rank == CHOSEN
    ):
        return [(load.measure or load.column.name, load) for load in usual]
    if not named or (main in lacking and not unit_of(main) and family(main) in (PLAIN, "mass")):
        # The capacity does not say what it is in.
        is_alone = measures and len({family(load.measure) for load in left}) == 1
        choose(main, usual or (left if is_alone else []))
        return matched
    counted = [name for name in lacking if not unit_of(name) and name not in _NO_PIECES]
    if bare := [load for load in usual if not load.measure]:
        name = main if main in lacking else counted[0] if len(counted) == 1 else ""
        if not name and bare[0].column.rank == CHOSEN:
            raise header.error(
                f"it is not clear what {quoted(bare[0].column.heading)} is measured in. Say it: "
                f"{header.origin(bare[0].column).restate(next(iter(lacking), main))}."
            )
        if name:
            choose(name, bare)
            _warn_of_guess(records, matched[-1][1].column, name, named)
    # What no vehicle has a capacity in is kept, and draws the instance's own warning.
    strange = [load for load in usual if load.measure]
    return matched + [
        (one.measure, one) for one in strange if not matched or one.column.rank == CHOSEN
    ]


def _warn_of_guess(records: Records, column: Column, name: str, measures: Sequence[str]) -> None:
    if len(measures) > 1 or (column.name in _COUNTS and unit_of(name)):
        origin, others = records.header.origin(column), [m for m in measures if m != name]
        log.warning(
            "%s has no unit, and is set against the capacity in %s. To say what it is in, "
            "write %s%s.",
            *(origin.place, name, origin.restate(name)),
            "".join(f", or {quoted(other)} there" for other in others),
        )


def _warn_if_unlikely(
    records: Records,
    name: str,
    load: Load,
    values: Mapping[int, float],
    capacities: Mapping[str, float],
) -> None:
    """Where one side has no unit, and the two look like kg and tonnes."""
    amounts = [value for value in values.values() if value > 0]
    given, own, capacity = unit_of(load.measure), unit_of(name), capacities.get(name)
    is_mass = "mass" in (family(load.measure), family(name))
    if not (amounts and capacity and is_mass) or (given and own):
        return
    is_heavy = median(amounts) > 5 * capacity
    is_light = 1000 * max(amounts) <= capacity and (given or any(a % 1 for a in amounts))
    if not (is_heavy or is_light) or (given and is_heavy == (given.size >= 900)):
        return
    origin = records.header.origin(load.column)
    theirs, ours = ("t", "kg") if is_heavy else ("kg", "t")
    remedy = (
        f"If the capacity is in {theirs}, write capacity = {{ {theirs} = {capacity:g} }}"
        if given
        else f"If it is in {ours}, write {origin.restate(ours)}"
    )
    log.warning(
        "%s is about %g, against a capacity of %g. %s.",
        *(origin.place, median(amounts), capacity, remedy),
    )
