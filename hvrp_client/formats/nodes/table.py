"""Reads the nodes from a table."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median_low
from typing import Any, Literal

from pydantic import Field

from hvrp_client.formats.limits import MAX_TEXT_BYTES, check_node_count
from hvrp_client.formats.nodes.columns import OPTIONAL, Header, find_header, header_fit
from hvrp_client.formats.nodes.positions import check_degrees
from hvrp_client.formats.nodes.synonyms import find_kind, read_kind
from hvrp_client.formats.tables.cells import NumberStyle, bare_word, cell_text
from hvrp_client.formats.tables.reading import Row, Table, TableFile, open_table
from hvrp_client.formats.tables.workbook import UNCALCULATED
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.nodes import Kind, Node

log = logging.getLogger(__name__)

Column = Literal["id", "kind", "x", "y", "lat", "lon", "demand", "service_minutes"]
NO_VALUE = {"", "-", "–", "\u2014", "na", "n/a", "null", "none"}
SUMMARIES = {"total", "totals", "sum", "subtotal", "grandtotal"}


class NodeFile(TableFile):
    columns: dict[Column, str] = Field(default_factory=dict)


def read_nodes(source: NodeFile, folder: Path) -> list[Node]:
    chosen = {str(field): heading for field, heading in source.columns.items()}
    table = open_table(source, folder, MAX_TEXT_BYTES, partial(header_fit, chosen=chosen))
    header = find_header(table, chosen)
    rows = list(_node_rows(table, header))
    if not rows:
        raise InputError(f"{table.at(header.row)}: no rows follow the header. Add the nodes.")
    if table.delimiter:
        _check_widths(table, header, rows)
    numeric = {key: column for key, column in header.columns.items() if key not in ("id", "kind")}
    cells = (row.at(column) for row in rows for column in numeric.values())
    style = NumberStyle.infer(cells, table.decimal, table.delimiter)

    nodes: list[Node] = []
    first_rows: dict[str, int] = {}
    for row in rows:
        node = _node(row, table.at(row), header, numeric, style)
        if first_rows.setdefault(node.id, row.number) != row.number:
            raise InputError(
                f"{table.at(row)}: the id {quoted(node.id)} is repeated from row "
                f"{first_rows[node.id]}. Give each node its own."
            )
        nodes.append(node)
    customers = [row for row, node in zip(rows, nodes, strict=True) if node.kind is Kind.CUSTOMER]
    for field in numeric.keys() & OPTIONAL:
        gaps = [row for row in customers if _lacks(row, numeric[field])]
        if 0 < len(gaps) < len(customers):
            log.warning(
                "%s: %s is empty, and is taken as 0 (for %d of %d customers).",
                *(table.at(gaps[0]), field, len(gaps), len(customers)),
            )
    return nodes


def _node_rows(table: Table, header: Header) -> Iterator[Row]:
    count = 0
    for row in table.rows():
        if row.number <= header.row.number or row.cells == header.row.cells:
            continue
        count += 1
        check_node_count(count, table.at(row))
        if not _is_remark(row, header, table.at(row)):
            yield row


def _check_widths(table: Table, header: Header, rows: list[Row]) -> None:
    """A delimiter within a cell shifts the cells after it, even where the last is empty."""
    width = len(header.row.cells)
    usual = median_low(len(row.cells) for row in rows)
    for row in rows:
        spare = row.cells[width:]
        if any(map(cell_text, spare)) or (spare and usual == width and table.delimiter == ","):
            raise InputError(
                f"{table.at(row)}: it has {len(row.cells)} cells, and the header has {width}. "
                f"Put quotes around any cell that holds {quoted(table.delimiter)}, or remove "
                "the extra cell."
            )


def _is_remark(row: Row, header: Header, place: str) -> bool:
    """Whether the row is a comment, a line of totals or a footnote."""
    kind = cell_text(row.at(header.columns["kind"]))
    if find_kind(kind):
        return False
    first, *others = [text for text in map(cell_text, row.cells) if text] or [""]
    if not first or (first.startswith("#") and not others):
        return True
    if bare_word(first) in SUMMARIES or (not others and len(first.split()) > 2):
        log.warning("%s: %s is skipped, as it is not a node.", place, quoted(first))
        return True
    return False


def _lacks(row: Row, column: int) -> bool:
    return cell_text(row.at(column)).lower() in NO_VALUE


def _node(
    row: Row, place: str, header: Header, numeric: dict[str, int], style: NumberStyle
) -> Node:
    if any(row.at(column) == UNCALCULATED for column in header.columns.values()):
        raise InputError(f"{place}: it has {UNCALCULATED}. Open the workbook and save it again.")
    node_id = cell_text(row.at(header.columns["id"]))
    if not node_id:
        raise InputError(f"{place}: the id is empty. Give the node one, or remove the row.")
    fields: dict[str, Any] = {
        field: style.read(row.at(column), place, field, degrees=field in ("lat", "lon"))
        for field, column in numeric.items()
        if not _lacks(row, column)
    }
    if "service_minutes" in fields:
        fields["service_minutes"] *= header.minutes_per_service_unit
    check_degrees(fields, place)
    fields |= {"id": node_id, "kind": read_kind(cell_text(row.at(header.columns["kind"])), place)}
    return validated(Node.model_validate, fields, place)
