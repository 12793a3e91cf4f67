"""Reads the numbers of a table of nodes: positions, service, and what a station or a plug gives."""

import json
import logging
import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from hvrp_client.formats.nodes.drafts import STATIONS, Draft, NodeFile, Setting
from hvrp_client.formats.tables.cells import Cell, NumberStyle, cell_text, is_number
from hvrp_client.formats.tables.figures import read_figures
from hvrp_client.formats.tables.header import Column, Header
from hvrp_client.formats.tables.headings import CHOSEN
from hvrp_client.formats.tables.records import Records, measure
from hvrp_client.formats.tables.units import (
    LENGTH,
    NUMBER,
    POWER,
    PRICE,
    UNITS,
    Quantity,
    unit_in,
    unit_words,
    words_of,
)
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.nodes import Kind

log = logging.getLogger(__name__)

PAIRS = (("x", "y"), ("lat", "lon"))
PREFIXED = 2
"""The group of headings such as "Delivery latitude"."""
BY_UNIT = 2
"""The group of headings that only end in kW or per kWh, as each of a site's plugs may."""
WIDEST_DAY = 3_000
"""In km or miles."""
SERVICE = Quantity({"min": 1}, least=(1, "h"), most={180: "s"})
CLOCK_UNITS = {"hhmm", "hmm", "hhmmss", "hmmss", "mmss"}
_DEGREES = r"(-?\d{1,3}(?:\.\d+)?)"
_LENGTH = re.compile(r"-?[\d.,][\w.,: ]*")
_FINE_POINT = re.compile(r"\d\.\d{4,}(?: ?[,;] ?| )-?\d+\.\d{4}")
_POINT = re.compile(rf"(?i)(point ?)?[(\[]? ?{_DEGREES}(?: ?[,;] ?| ){_DEGREES} ?[)\]]?")


def table_style(records: Records) -> NumberStyle:
    """By the columns that surely hold numbers."""
    fields = ("x", "y", "lat", "lon", "demand", "service_minutes")
    columns = (column for field in fields for column in records.header.claimants(field)[:1])
    return records.style(cell for column in columns for cell in records.filled(column).values())


def read_positions(
    records: Records, drafts: Sequence[Draft], style: NumberStyle, setting: Setting
) -> None:
    header = records.header
    columns = _position_columns(header)
    if not columns:
        _read_points(records, drafts)
    records.check_calculated(columns.values())
    has_unit = bool(header.account.unit_name("length"))
    for field, column in columns.items():
        if field in ("lat", "lon"):
            header.note(field, column, "degrees")
            for index, cell in records.filled(column).items():
                drafts[index].fields[field] = style.read(cell, drafts[index].place, field, True)
            continue
        # Beside a table of distances, they only draw the map.
        quantity = LENGTH if has_unit or not setting.has_distances else NUMBER
        values = read_figures(records, column, field, quantity, style)
        fill(drafts, field, values)
        is_bare = has_unit and not setting.has_distances and not unit_in(column.wording, "length")
        if is_bare and values and max(values.values()) - min(values.values()) > WIDEST_DAY:
            line = header.source.line(units={columns[name].heading: "m" for name in "xy"})
            header.account.warn_once(
                f"{header.table.place}: the nodes are more than {WIDEST_DAY:,} "
                f"{header.account.unit_name('length')} apart. If x and y are in metres, "
                f"write {line}."
            )


def fill(drafts: Sequence[Draft], field: str, values: Mapping[int, object]) -> None:
    for index, value in values.items():
        drafts[index].fields[field] = value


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
    header = records.header
    others = (
        c for c in header.spare() if _FINE_POINT.search(cell_text(records.rows[-1].at(c.position)))
    )
    for column in (
        *header.claimants("position"),
        *(() if "position" in header.source.columns else others),
    ):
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
        for field in ("lat", "lon"):
            records.header.note(field, column, "degrees")
        return


def read_service(
    records: Records, source: NodeFile, drafts: Sequence[Draft], style: NumberStyle
) -> None:
    header = records.header
    claimants = header.claimants("service_minutes")

    def is_borne_out(column: Column) -> bool:
        """ "Service" may be Express or Standard."""
        texts = list(map(cell_text, records.filled(column).values()))
        lengths = sum(bool(_LENGTH.fullmatch(text)) for text in texts)
        return column.rank < 1 or 2 * lengths >= len(texts)

    among = list(filter(is_borne_out, claimants))
    records.check_calculated(claimants[:1])
    if (column := header.take("service_minutes", among)) is None:
        return
    if column.unit and column.unit not in UNITS["duration"].keys() | CLOCK_UNITS:
        raise header.error(
            f"the unit of {quoted(column.heading)} is unknown. Use minutes, hours or seconds: "
            f"{header.origin(column).restate('min')}."
        )
    quantity = SERVICE._replace(most={60: "s"}) if source.time_unit == "seconds" else SERVICE
    values = read_figures(records, column, "service_minutes", quantity, style)
    fill(drafts, "service_minutes", values)
    if column.rank > 1:
        header.note_as_new("service_minutes", column)
    warn_of_gaps(drafts, "service_minutes", values)


def warn_of_gaps(drafts: Sequence[Draft], field: str, filled: Collection[int]) -> None:
    customers = [i for i, draft in enumerate(drafts) if draft.fields["kind"] is Kind.CUSTOMER]
    gaps = [index for index in customers if index not in filled]
    if 0 < len(gaps) < len(customers):
        log.warning(
            "%s: %s is empty, and is taken as 0 (for %d of %d customers).",
            *(drafts[gaps[0]].place, field, len(gaps), len(customers)),
        )


def read_offers(records: Records, drafts: Sequence[Draft], style: NumberStyle) -> None:
    """What stations and plugs give. On other rows such a column means something else."""
    header = records.header

    def rows(*kinds: Kind) -> set[int]:
        return {index for index, draft in enumerate(drafts) if draft.fields["kind"] in kinds}

    def read(field: str, columns: list[Column], wanted: set[int]) -> None:
        _read_offer(records, drafts, field, columns, wanted, style)

    plugs, prices = header.claimants("plug"), header.claimants("price")
    # "Plug" alone may be a type, such as 2.
    plugs = [
        column
        for column in plugs
        if column.rank == CHOSEN
        or column.heading == "plug"
        or "kw" in f"{column.wording} {' '.join(records.texts(column)[:99])}".lower()
    ]
    read(
        "power",
        header.claimants("power") or [c for c in plugs if c.heading != "plug"],
        rows(Kind.CHARGER),
    )
    read("plug", plugs, rows(Kind.CUSTOMER, Kind.DEPOT))
    plugged = {index for index, draft in enumerate(drafts) if "plug" in draft.fields}
    # Among orders, "Price" is more often the goods'.
    is_of_energy = rows(*STATIONS) or all(
        c.rank == CHOSEN or c.heading == "price" or "kwh" in unit_words(c.wording) for c in prices
    )
    read("price", prices, rows(*STATIONS) | (plugged if is_of_energy else set()))
    _read_sockets(records, drafts, rows(Kind.CHARGER) | plugged)


def _read_offer(
    records: Records,
    drafts: Sequence[Draft],
    field: str,
    columns: Sequence[Column],
    wanted: set[int],
    table_style: NumberStyle,
) -> None:
    def cells_of(column: Column) -> dict[int, Cell]:
        return {index: cell for index, cell in records.filled(column).items() if index in wanted}

    header = records.header
    header.read |= {column.position for column in columns if not records.filled(column)}
    telling = [
        column
        for column in columns
        if not _is_by_time(column.wording)
        and any(
            column.rank == CHOSEN or _offer(cell, field) or cell_text(cell).startswith("[[")
            for cell in cells_of(column).values()
        )
    ]
    if not telling:
        return
    column = telling[0]
    if telling[1:] and column.rank in (BY_UNIT, telling[1].rank):
        advice = header.read_or_ignore(column, header.choice(field, column.heading))
        header.warn_of_rule(column, f"one of several that could be the {field}", advice)
        return
    records.check_calculated([column])
    cells = cells_of(column)
    offers = {index: offer for index, cell in cells.items() if (offer := _offer(cell, field))}
    style = records.style(offers.values())
    style = table_style if style.decimal is None else style
    values = read_figures(
        records, column, field, PRICE if field == "price" else POWER, style, offers
    )
    # Public lists have free text, and a power of 0 for one that is not known.
    least = 0.0 if field == "price" else math.ulp(0.0)
    found: dict[int, object] = {
        i: value for i, value in values.items() if least <= value < math.inf
    }
    for index, cell in cells.items() if field == "power" else ():
        if cell_text(cell).startswith("[["):
            with suppress(ValueError, RecursionError):
                found[index] = json.loads(cell_text(cell))
    fill(drafts, field, found)
    if field == "plug":
        header.note_as_new(field, column)
        unknown = [i for i in cells if i not in values and cell_text(cells[i]).lower() != "no"]
        records.warn_of(unknown, column, "is no number of kW, so nothing charges there")
    else:
        unknown = [index for index in cells if index not in found]
        records.warn_of(unknown, column, f"is no {field}, so the vehicle's own applies")


def _offer(cell: Cell, field: str) -> Cell | None:
    if field == "price" and cell_text(cell).lower() == "free":
        return "0"
    found = measure(cell)
    if found is None or is_number(cell):
        return found and cell
    is_fitting = not _is_by_time(found[1]) if field == "price" else found[1] in UNITS["power"]
    return cell if is_fitting else None


def _is_by_time(text: str) -> bool:
    words = words_of(re.sub(r"(?i)k[ _-]?w[ _-]?h", "", text))
    return not {"min", "minute", "h", "hr", "hour", "session", "month"}.isdisjoint(words)


def _read_sockets(records: Records, drafts: Sequence[Draft], wanted: set[int]) -> None:
    """Columns of equal rank add up, as those of slow and of fast sockets do."""
    header = records.header
    columns = header.claimants("sockets")
    if drafts[0].is_listed and "sockets" not in header.source.columns:
        columns += [
            c for c in header.spare() if c.name in ("quantity", "qty", "capacity") and not c.unit
        ]
    counts = {
        column: {
            i: int(text)
            for i in wanted
            if re.fullmatch(r"[0-9]{1,4}", text := records.texts(column)[i].removesuffix(".0"))
        }
        for column in columns
    }
    telling = [column for column in columns if counts[column]]
    for column in telling:
        if column == telling[0] or column.rank == telling[0].rank in (CHOSEN, 2):
            header.note("sockets", column)
            for index, count in counts[column].items():
                if count:
                    drafts[index].fields["sockets"] = drafts[index].fields.get("sockets", 0) + count
