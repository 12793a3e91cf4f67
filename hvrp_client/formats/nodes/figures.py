"""Reads the numbers of a table of nodes: positions, demand, service, power and price."""

import json
import logging
import re
from collections.abc import Sequence
from contextlib import suppress

from hvrp_client.formats.nodes.drafts import STATIONS, Draft
from hvrp_client.formats.nodes.synonyms import HEADINGS
from hvrp_client.formats.tables.cells import Cell, NumberStyle, cell_text, is_number
from hvrp_client.formats.tables.header import MOST_HEADINGS_SEARCHED, Column, Header
from hvrp_client.formats.tables.records import Records, measure
from hvrp_client.formats.tables.times import duration_minutes
from hvrp_client.formats.tables.units import MINUTES_IN, unit_in, words_of
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.quantities import hours_of

log = logging.getLogger(__name__)

PAIRS = (("x", "y"), ("lat", "lon"))
PREFIXED = 2
"""The group of headings such as "Delivery latitude"."""
# Columns whose absence would change the plan without any error, and hints that one is there.
OPTIONAL = {
    "demand": "demand|weight|quantity|pallet|parcel|package|pieces|volume|gewicht|menge",
    "service_minutes": "service|minutes|duration|unload|atstop|svc|standzeit",
}
BY_UNIT = 2
"""The group of headings that only end in kW or per kWh, as each of a site's plugs may."""
CLOCK_UNITS = {"hhmm", "hmm", "hhmmss", "hmmss"}
WATTS = {"w": 0.001, "watts": 0.001, "kw": 1.0}
CENTS = dict.fromkeys(("ct", "cent", "cents", "p", "pence"), 0.01)
_DEGREES = r"(-?\d{1,3}(?:\.\d+)?)"
_POINT = re.compile(rf"(?i)(point ?)?[(\[]? ?{_DEGREES}(?: ?[,;] ?| ){_DEGREES} ?[)\]]?")


def read_figures(records: Records, drafts: Sequence[Draft]) -> None:
    """Adds to the fields of each row's draft."""
    header = records.header
    columns = _position_columns(header)
    if not columns:
        _read_points(records, drafts)
    # In a list of stations, a quantity is one of plugs.
    wanted = ["service_minutes"] if drafts[0].is_listed else list(OPTIONAL)
    columns |= {field: column for field in wanted if (column := header.take(field))}
    records.check_calculated(columns.values())
    cells = {field: records.filled(column) for field, column in columns.items()}
    style = records.style(cell for filled in cells.values() for cell in filled.values())
    for field, filled in cells.items():
        is_service = field == "service_minutes"
        scale = _minutes_per_unit(header, columns[field]) if is_service else 1.0
        for index, cell in filled.items():
            draft = drafts[index]
            is_clock = is_service and columns[field].unit in CLOCK_UNITS
            if is_clock and (hours := hours_of(cell_text(cell))) is not None:
                draft.fields[field] = round(60 * hours, 9)
            elif is_service and (minutes := _minutes_in(cell, style, draft.place)) is not None:
                draft.fields[field] = minutes
            else:
                degrees, unit = field in ("lat", "lon"), columns[field].unit
                if unit and (found := measure(cell)) and found[1] == unit:
                    cell = found[0]
                draft.fields[field] = scale * style.read(cell, draft.place, field, degrees)
    customers = [draft for draft in drafts if draft.fields["kind"] is Kind.CUSTOMER]
    for field in OPTIONAL:
        gaps = [draft for draft in customers if field not in draft.fields]
        if 0 < len(gaps) < len(customers):
            log.warning(
                "%s: %s is empty, and is taken as 0 (for %d of %d customers).",
                *(gaps[0].place, field, len(gaps), len(customers)),
            )
    _read_offer(records, drafts, "power", (Kind.CHARGER,), style)
    _read_offer(records, drafts, "price", STATIONS, style)


def _position_columns(header: Header) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for pair in PAIRS:
        found = [header.claimants(field) for field in pair]
        are_prefixed = all(column.rank == PREFIXED for claimants in found for column in claimants)
        if are_prefixed and (columns or any(len(claimants) != 1 for claimants in found)):
            continue
        for field in pair:
            if (column := header.take(field)) is None:
                raise header.missing(field)
            columns[field] = column
    return columns


def _read_points(records: Records, drafts: Sequence[Draft]) -> None:
    """From one column of "lat, lon" or "POINT (lon lat)"."""
    for column in records.header.claimants("position"):
        points = {i: _POINT.fullmatch(cell_text(c)) for i, c in records.filled(column).items()}
        if not any(point and "." in point[2] for point in points.values()):
            continue
        for index, point in points.items():
            if point:
                lon_first = point[1] or column.name.startswith(("lon", "lng"))
                keys = ("lon", "lat") if lon_first else ("lat", "lon")
                drafts[index].fields.update(zip(keys, map(float, point.group(2, 3)), strict=True))
        unread = [index for index, point in points.items() if point is None]
        records.warn_of(unread, column, "is no position, such as 50.11, 8.68")
        records.header.read.add(column.position)
        return


def _minutes_per_unit(header: Header, column: Column) -> float:
    if column.unit and column.unit not in MINUTES_IN.keys() | CLOCK_UNITS:
        raise header.error(
            f"the unit of {quoted(column.heading)} is unknown. Use minutes, hours or seconds."
        )
    return MINUTES_IN.get(column.unit, 1.0)


def _minutes_in(cell: Cell, style: NumberStyle, place: str) -> float | None:
    """Of a cell that has its own unit: 0:15, or 15 min."""
    number, unit = measure(cell) or (cell, "")
    if unit in MINUTES_IN:
        return style.read(number, place, "service_minutes") * MINUTES_IN[unit]
    return duration_minutes(cell_text(cell))


def _read_offer(
    records: Records,
    drafts: Sequence[Draft],
    field: str,
    kinds: Sequence[Kind],
    table_style: NumberStyle,
) -> None:
    """A station's power or price. On other rows such a column means something else."""

    def of_stations(column: Column) -> dict[int, Cell]:
        filled = records.filled(column).items()
        return {index: cell for index, cell in filled if drafts[index].fields["kind"] in kinds}

    header = records.header
    header.read |= {c.position for c in header.claimants(field) if not records.filled(c)}
    telling = [
        column
        for column in header.claimants(field)
        if not _is_by_time(column.wording)
        and any(
            column.rank < 0 or _offer(cell, field) or cell_text(cell).startswith("[[")
            for cell in of_stations(column).values()
        )
    ]
    is_unclear = len(telling) > 1 and telling[0].rank == BY_UNIT
    if is_unclear or (column := header.take(field, telling)) is None:
        return
    cells = of_stations(column)
    offers = {index: _offer(cell, field) for index, cell in cells.items()}
    style = records.style(offer[0] for offer in offers.values() if offer)
    style = table_style if style.decimal is None else style
    units = WATTS if field == "power" else CENTS
    unknown = []
    for index, cell in cells.items():
        draft, offer = drafts[index], offers[index]
        if field == "power" and cell_text(cell).startswith("[["):
            with suppress(ValueError, RecursionError):
                draft.fields[field] = json.loads(cell_text(cell))
                continue
        number, unit = offer or (cell, "")
        # Public lists have free text, and a power of 0 for one that is not known.
        if draft.is_listed and offer is None:
            unknown.append(index)
            continue
        value = style.read(number, draft.place, field)
        if draft.is_listed and field == "power" and value == 0:
            unknown.append(index)
        else:
            scale = units.get(unit_in(unit, units) or unit_in(column.wording, units) or "", 1.0)
            draft.fields[field] = value / (1 / scale)
    records.warn_of(unknown, column, f"is no {field}, so the vehicle's own applies")


def _offer(cell: Cell, field: str) -> tuple[Cell, str] | None:
    if field == "price" and cell_text(cell).lower() == "free":
        return "0", ""
    found = measure(cell)
    if found is None or is_number(cell):
        return found
    is_fitting = found[1] in WATTS if field == "power" else not _is_by_time(found[1])
    return found if is_fitting else None


def _is_by_time(text: str) -> bool:
    return not {"min", "minute", "h", "hr", "hour", "session", "month"}.isdisjoint(words_of(text))


def check_unread(header: Header) -> None:
    """Refuses a misspelt demand or service time, and hints at a column that may be one."""
    for field, sign in OPTIONAL.items():
        if field in header.source.columns or header.claimants(field):
            continue
        spellings = "|".join(HEADINGS[field]).split("|")
        unread = header.unread()[:MOST_HEADINGS_SEARCHED]
        for column in unread:
            header.refuse_if_misspelt(column, field, spellings)
        likely = [c.heading for c in unread if c.claim is None and re.search(sign, c.name)]
        if likely:
            header.hints.append(
                f"{quoted(likely[0])} is not read as {field}. To read it, write "
                f"{header.choice(field, likely[0])} in the instance."
            )
