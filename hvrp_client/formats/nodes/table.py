"""Reads the nodes of one table."""

import logging
from collections.abc import Collection, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hvrp_client.formats.limits import MAX_LIST_BYTES, MAX_LISTED_NODES, check_node_count
from hvrp_client.formats.nodes.drafts import STATIONS, Draft, NodeFile
from hvrp_client.formats.nodes.figures import PAIRS, check_unread, read_figures
from hvrp_client.formats.nodes.ids import distinct_stations, read_ids
from hvrp_client.formats.nodes.kinds import Kinds
from hvrp_client.formats.nodes.synonyms import HEADINGS, VOCABULARY, find_kind
from hvrp_client.formats.nodes.windows import read_windows
from hvrp_client.formats.tables.cells import cell_text, is_number, loose_key
from hvrp_client.formats.tables.header import Header, claims_in
from hvrp_client.formats.tables.reading import Row, Table, open_table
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


def header_fit(table: Table, chosen: Mapping[str, str]) -> float:
    """From 0 to 1: how surely some row is a header of nodes."""
    rows = table.head if table.may_have_headings else ()
    return max((_fit(row, chosen) for row in rows), default=0.0)


def _fit(row: Row, chosen: Mapping[str, str]) -> float:
    fields = {claim.field for claim in claims_in(row, VOCABULARY, chosen).values()}
    has_positions = any(fields.issuperset(pair) for pair in PAIRS)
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


def read_table(source: NodeFile, folder: Path, depots: Collection[str], timed: bool) -> NodeTable:
    """`depots` are ids to make depots of. Windows are read only if rounds are `timed`."""
    table = open_table(source, folder, MAX_LIST_BYTES, partial(header_fit, chosen=source.columns))
    row = max(table.head, key=lambda row: (fit := _fit(row, source.columns), fit or len(row.cells)))
    header = Header(table, row, source, VOCABULARY, "nodes", _is_node)
    records, kind_reader = _read_records(header, source, depots)
    kinds = kind_reader.of(records)
    ids, id_column = read_ids(records, kinds, depots)
    records.check_calculated(filter(None, [id_column]))
    named = set(map(loose_key, depots))
    for index, node_id in enumerate(ids if named else ()):
        is_named = not named.isdisjoint(map(loose_key, (node_id, source.prefix + node_id)))
        if is_named and kinds[index] is Kind.CUSTOMER:
            kinds[index] = Kind.DEPOT
    origin = f"the column {quoted(id_column.heading)} of " if id_column else "the order of "
    origin += table.place
    is_list = all(kind in STATIONS for kind in kinds)
    drafts = [
        Draft(records.at(index), {"id": source.prefix + node_id, "kind": kind}, origin, is_list)
        for index, (node_id, kind) in enumerate(zip(ids, kinds, strict=True))
    ]
    read_figures(records, drafts)
    read_windows(records, source, drafts, timed)
    if is_list:
        drafts = distinct_stations(_placed(drafts))
    else:
        check_unread(header)
    header.name_unread()
    return NodeTable(drafts, header, bool(kind_reader.column or source.kind))


def _is_node(header: Header, row: Row) -> bool:
    """A shop may have a long name and little else, and a fuel station may be called Total."""

    def texts(*fields: str) -> list[str]:
        columns = (column for field in fields for column in header.claimants(field))
        return [cell_text(row.at(column.position)) for column in columns]

    kinds, positions = texts("kind"), texts("x", "y", "lat", "lon")
    if any(map(find_kind, kinds)):
        return True
    filled = [text for text in map(cell_text, row.cells) if text]
    if positions:
        # A row of totals may add up the positions too, but has no other words.
        has_words = sum(not is_number(text) for text in filled) > 1
        stated = find_kind(getattr(header.source, "kind", None) or "")
        return all(map(is_number, positions)) and (has_words or stated in STATIONS)
    return not kinds and len(filled) == 1 and filled[0] in texts("id") and filled[0][0] != "#"


def _read_records(
    header: Header, source: NodeFile, depots: Collection[str]
) -> tuple[Records, Kinds]:
    rows = record_rows(header)
    records = Records(header, list(islice(rows, 2 * MAX_NODES)))
    if not records.rows:
        raise header.error("no rows follow the header. Add the nodes.")
    records.check_widths()
    kinds = Kinds(source, records, has_depot=bool(depots))
    if len(records.rows) == 2 * MAX_NODES:
        # Only stations may be more than the limit, since those out of reach are dropped.
        others = sum(kind not in STATIONS for kind in kinds.of(records))
        check_node_count(others, header.table.place)
        records = Records(header, records.rows + list(islice(rows, MAX_LISTED_NODES)))
        if len(records.rows) > MAX_LISTED_NODES:
            raise InputError(
                f"{header.table.place}: it has more than the limit of {MAX_LISTED_NODES:,} rows. "
                'Keep those of your region, as with where = { State = ["VA", "MD"] }.'
            )
        records.check_widths()
    return records, kinds


def _placed(stations: list[Draft]) -> list[Draft]:
    """Without those that a list gives no position, or 0, 0 for one that was not found."""

    def is_placed(draft: Draft) -> bool:
        lat, lon = draft.fields.get("lat"), draft.fields.get("lon")
        return (None not in (lat, lon) and bool(lat or lon)) or {"x", "y"} <= draft.fields.keys()

    lost = [draft for draft in stations if not is_placed(draft)]
    if not lost or len(lost) == len(stations):
        return stations
    log.warning(
        "%s: the station has no position, and is left out (%d in all).", lost[0].place, len(lost)
    )
    return list(filter(is_placed, stations))
