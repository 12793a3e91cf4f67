"""Reads the nodes of one table."""

import logging
import re
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hvrp_client.formats.limits import MAX_LIST_BYTES, MAX_LISTED_NODES, check_node_count
from hvrp_client.formats.nodes.columns import figures, orders, texts, unread
from hvrp_client.formats.nodes.columns.ids import distinct_stations, read_ids
from hvrp_client.formats.nodes.columns.kinds import Kinds
from hvrp_client.formats.nodes.columns.loads import read_loads
from hvrp_client.formats.nodes.columns.windows import read_windows
from hvrp_client.formats.nodes.drafts import STATIONS, Draft, NodeFile, Setting
from hvrp_client.formats.nodes.synonyms import HEADINGS, VOCABULARY, find_kind, is_pickup
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.cells import cell_text, is_number, loose_key
from hvrp_client.formats.tables.header import Chosen, Header, claims_in
from hvrp_client.formats.tables.reading import HEAD_ROWS, Row, Table, open_table
from hvrp_client.formats.tables.records import Records, record_rows
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.matrices import MAX_NODES
from hvrp_worker.problem.nodes import Kind

log = logging.getLogger(__name__)

NAMES_NODES = 0.8
"""The least fit of a header that is surely one of nodes."""


class NodeTable(NamedTuple):
    drafts: list[Draft]
    header: Header
    has_kinds: bool
    """False if its rows are customers only because nothing says otherwise."""


def header_fit(table: Table, chosen: Chosen) -> float:
    """From 0 to 1: how surely some row is a header of nodes."""
    rows = table.head if table.may_have_headings else ()
    return max((_fit(row, chosen) for row in rows), default=0.0)


def _fit(row: Row, chosen: Chosen) -> float:
    fields = {claim.field for claim in claims_in(row, VOCABULARY, chosen).values()}
    has_positions = any(fields.issuperset(pair) for pair in figures.PAIRS)
    if {"id", "kind"} <= fields:
        return 1.0 if has_positions else 0.9
    if has_positions:
        return NAMES_NODES
    # A row of data may have a cell such as "X" or "Depot", but it also has numbers.
    return (
        0.0
        if len(fields) == 1 and any(map(is_number, row.cells))
        else len(fields) / len(HEADINGS) / 2
    )


def read_table(source: NodeFile, folder: Path, setting: Setting) -> NodeTable:
    header = _header(source, folder, setting.account)
    depots = [*source.depot, *setting.depots]
    records, kind_reader = _read_records(header, source, bool(depots), bool(setting.day_column))
    days = records.days(setting.day_column) or [""] * len(records.rows)
    kinds = kind_reader.of(records)
    if kind_reader.column:
        header.note("kind", kind_reader.column)
    try:
        ids, id_column = read_ids(records, kinds, depots, days)
    except InputError:
        if setting.day_column:
            header.column(setting.day_column)  # Without it, all days are read as one.
        raise
    records.check_calculated(filter(None, [id_column, kind_reader.column]))
    named = set(map(loose_key, depots))
    for index, node_id in enumerate(ids if named else ()):
        is_named = not named.isdisjoint(map(loose_key, (node_id, source.prefix + node_id)))
        if is_named and kinds[index] is Kind.CUSTOMER:
            kinds[index] = Kind.DEPOT
    origin = f"the column {quoted(id_column.heading)} of " if id_column else "the order of "
    origin += header.table.place
    is_list = all(kind in STATIONS for kind in kinds)
    drafts = [
        Draft(records.at(i), {"id": source.prefix + ids[i], "kind": kind}, origin, is_list, day=day)
        for i, (kind, day) in enumerate(zip(kinds, days, strict=True))
    ]
    _read_columns(records, source, drafts, setting, kind_reader)
    setting.tables.append(records)
    if is_list:
        drafts = distinct_stations(_usable(drafts, setting.account), setting.account)
    return NodeTable(drafts, header, bool(kind_reader.column or source.kind))


def _read_columns(
    records: Records, source: NodeFile, drafts: Sequence[Draft], setting: Setting, kinds: Kinds
) -> None:
    style, are_orders = figures.table_style(records), not drafts[0].is_listed
    figures.read_positions(records, drafts, style, setting)
    figures.read_service(records, source, drafts, style)
    figures.read_offers(records, drafts, style)
    if are_orders:
        pickups = kinds.pickups(records)
        read_loads(records, drafts, style, setting, pickups)
        orders.read_pairs(records, source, drafts, pickups)
        orders.read_skills(records, drafts, setting)
        orders.read_skip_costs(records, source, drafts, style)
    read_windows(records, source, drafts, setting.is_timed)
    if setting.has_tables:
        texts.read_places(records, drafts)
    texts.read_texts(records, source, drafts)
    unread.warn_of_times(records, setting.is_timed)
    if are_orders:
        unread.warn_of_orders(records, setting)


def _header(source: NodeFile, folder: Path, account: Account) -> Header:
    def width_fit(table: Table) -> float:
        return sum(len(row.cells) == len(source.header) for row in table.head) / HEAD_ROWS

    fit = width_fit if source.header else partial(header_fit, chosen=source.columns)
    table = open_table(source, folder, MAX_LIST_BYTES, fit)
    if source.header:
        return Header(table, Row(0, list(source.header)), source, VOCABULARY, account, _is_node)
    row = max(table.head, key=lambda row: (fit := _fit(row, source.columns), fit or len(row.cells)))
    _refuse_data_as_header(table, row, source)
    return Header(table, row, source, VOCABULARY, account, _is_node)


def _refuse_data_as_header(table: Table, row: Row, source: NodeFile) -> None:
    numbers = [at for at, cell in enumerate(row.cells) if is_number(cell)]
    words = [cell_text(cell) for cell in row.cells]
    are_counted = any(words == [str(first + at) for at in range(len(words))] for first in (0, 1))
    if len(numbers) < 2 or are_counted or len(claims_in(row, VOCABULARY, {})) > 1:
        return
    below = [later for later in table.head if later.number > row.number]
    if not all(is_number(later.at(at)) for later in below[:1] for at in numbers[:2]):
        return
    guess = [f"column {at + 1}" for at in range(len(words))]
    if len(pair := [at for at in numbers if at][:2]) == 2:
        are_degrees = all(re.fullmatch(r"-?\d{1,3}[.,]\d{3,}", words[at]) for at in pair)
        guess[pair[0]], guess[pair[1]] = ("lat", "lon") if are_degrees else ("x", "y")
    guess = ["kind" if find_kind(word) else name for word, name in zip(words, guess, strict=True)]
    guess[0] = "id"
    raise InputError(
        f'{table.at(row)}: the first row is data, so no column is headed "id". Add a header row, '
        f"or give the headings in the instance, such as {source.line(columns=None, header=guess)}."
    )


def _is_node(header: Header, row: Row) -> bool:
    """A shop may have a long name and little else, and a fuel station may be called Total."""

    def cells(*fields: str) -> list[str]:
        columns = (column for field in fields for column in header.claimants(field))
        return [cell_text(row.at(column.position)) for column in columns]

    kinds, positions = cells("kind"), cells("x", "y", "lat", "lon")
    if any(find_kind(word) or is_pickup(word) for word in kinds):
        return True
    filled = [text for text in map(cell_text, row.cells) if text]
    if positions:
        # A row of totals may add up the positions too, but has no other words.
        has_words = sum(not is_number(text) for text in filled) > 1
        stated = find_kind(getattr(header.source, "kind", None) or "")
        return all(map(is_number, positions)) and (has_words or stated in STATIONS)
    return not kinds and len(filled) == 1 and filled[0] in cells("id") and filled[0][0] != "#"


def _read_records(
    header: Header, source: NodeFile, has_depot: bool, has_days: bool
) -> tuple[Records, Kinds]:
    rows = record_rows(header)
    records = Records(header, list(islice(rows, 2 * MAX_NODES)))
    if not records.rows:
        raise header.error("no rows follow the header. Add the nodes.")
    records.check_widths()
    kinds = Kinds(source, records, has_depot)
    if len(records.rows) == 2 * MAX_NODES:
        # Only stations may be more than the limit, since those out of reach are dropped.
        others = sum(kind not in STATIONS for kind in kinds.of(records))
        check_node_count(0 if has_days else others, header.table.place)
        records = Records(header, records.rows + list(islice(rows, MAX_LISTED_NODES)))
        if len(records.rows) > MAX_LISTED_NODES:
            raise InputError(
                f"{header.table.place}: it has more than the limit of {MAX_LISTED_NODES:,} rows. "
                'Keep those of your region, as with where = { State = ["VA", "MD"] }.'
            )
        records.check_widths()
    return records, kinds


def _usable(stations: list[Draft], account: Account) -> list[Draft]:
    """Without those that are closed, or have no position, or 0, 0 for one that was not found."""

    def is_placed(draft: Draft) -> bool:
        lat, lon = draft.fields.get("lat"), draft.fields.get("lon")
        return (None not in (lat, lon) and bool(lat or lon)) or {"x", "y"} <= draft.fields.keys()

    lost = [draft for draft in stations if not is_placed(draft)]
    faults = {
        "has no position": lost if len(lost) < len(stations) else [],
        "is closed that day": [draft for draft in stations if "closed" in draft.fields],
    }
    for fault, drafts in faults.items():
        for draft in drafts:
            account.leave_out(draft.place, f"the station {fault}")
        if drafts:
            place, count = drafts[0].place, len(drafts)
            log.warning("%s: the station %s, and is left out (%d in all).", place, fault, count)
    unusable = set().union(*faults.values())
    return [draft for draft in stations if draft not in unusable]
