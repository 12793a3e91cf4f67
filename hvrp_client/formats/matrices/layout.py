"""Finds where a table's distances start, and how its rows and columns are labelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from hvrp_client.formats.nodes.columns import header_fit
from hvrp_client.formats.tables.cells import Cell, bare_word, cell_text, is_number
from hvrp_client.formats.tables.reading import Row, Table
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

MOST_CELLS_SAMPLED = 200


class Labels:
    """Matches labels to nodes, allowing for what spreadsheets do to case and leading zeros."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self._exact = {cell_text(node_id): node for node, node_id in enumerate(ids)}
        self._loose: dict[str, int | None] = {}
        for node, node_id in enumerate(ids):
            key = self.key(node_id)
            self._loose[key] = None if key in self._loose else node

    @staticmethod
    def key(label: Cell) -> str:
        text = cell_text(label).casefold()
        whole = re.fullmatch(r"([0-9]++)(?:\.0)?", text)
        return (whole[1].lstrip("0") or "0") if whole else text

    def node(self, label: Cell) -> int | None:
        return self._exact.get(cell_text(label), self._loose.get(self.key(label)))

    def places(self, labels: Sequence[Cell], place: str, meaning: str) -> list[int]:
        """Where each node is among `labels`. Labels of other places are allowed."""
        found: dict[int, int] = {}
        for position, label in enumerate(labels):
            node = self.node(label)
            if node is not None and found.setdefault(node, position) != position:
                raise InputError(
                    f"{place}: two {meaning}s are labelled {quoted(self.ids[node])}. Remove one."
                )
        if missing := [node_id for node, node_id in enumerate(self.ids) if node not in found]:
            spare = [text for text in map(cell_text, labels) if text and self.node(text) is None]
            raise InputError(
                f"{place}: no {meaning} is labelled {_some(missing)}. "
                + (f"These labels match no node: {_some(spare)}. " if spare else "")
                + "Label the distances with the ids of the nodes."
            )
        return [found[node] for node in range(len(self.ids))]


@dataclass(frozen=True)
class Layout:
    first_row: int
    width: int
    """Cells beyond it belong to no column."""
    columns: Sequence[int]
    nodes: Sequence[int] | None
    """The node of each of the `columns`. Without column labels, they follow the rows."""
    label_column: int | None = None


def matrix_fit(table: Table, labels: Labels) -> float:
    """How nearly some row has a number or a label for every node."""
    if table.delimiter is None and header_fit(table, {}) == 1:
        return 0.0
    enough = min(len(labels.ids), MOST_CELLS_SAMPLED)
    counts = (
        sum(is_number(cell) or labels.node(cell) is not None for cell in row.cells[: enough + 9])
        for row in table.head
    )
    return min(max(counts, default=0) / enough, 1.0)


def find_layout(table: Table, labels: Labels) -> Layout:
    for position, row in enumerate(table.head):
        texts = [text for text in map(cell_text, row.cells) if text]
        if {"from", "to"} <= (words := set(map(bare_word, texts[:5]))) or (
            {"origin", "destination"} <= words
        ):
            raise InputError(
                f"{table.at(row)}: this lists pairs of nodes. "
                "Pivot it into a matrix, with a row and a column for each node."
            )
        rest = table.head[position:]
        if _is_header(table, row, texts, labels):
            return _below_header(table, rest, labels)
        if _is_distances(texts, labels):
            return _without_header(rest, labels)
    list(islice(table.rows(), len(table.head) + 1))  # Reports the row that ended the head.
    raise InputError(
        f"{table.place}: no distances were found. Give a row and a column for each node."
    )


def _is_header(table: Table, row: Row, texts: list[str], labels: Labels) -> bool:
    size = len(labels.ids)
    matches = len({labels.node(text) for text in texts} - {None})
    numbers = sum(map(is_number, texts[1:]))
    if not numbers and len(texts) > 1:
        return matches > 1 or (len(texts) >= size and row is _last_text_row(table))
    # With numbers for ids, a row of distances can look the same: but then it is one row short.
    return matches > size / 2 and sum(later.number >= row.number for later in table.rows()) > size


def _last_text_row(table: Table) -> Row | None:
    """The row just above the numbers."""
    above = takewhile(lambda row: not any(map(is_number, row.cells[1:])), table.head)
    return [None, *above][-1]


def _is_distances(texts: list[str], labels: Labels) -> bool:
    if len(texts) == 1:
        return (
            texts[0] in ("-", "0")
            or labels.node(texts[0]) is not None
            or (is_number(texts[0]) and not texts[0].strip("0.,"))
        )
    if not is_number(texts[0]) and labels.node(texts[0]) is None and len(texts) < len(labels.ids):
        return False
    return sum(map(is_number, texts)) >= len(texts) / 2


def _below_header(table: Table, rows: list[Row], labels: Labels) -> Layout:
    header, *body = rows
    headings = header.cells[: _filled_width(header)]
    margin = min(_indent(header), _margin(body))
    keys = list(map(labels.key, headings))
    known = {*keys, *map(labels.key, labels.ids)} - {""}

    def labels_in(column: int) -> int:
        return len({labels.key(row.at(column)) for row in body} & known)

    first = keys[margin]
    repeated = first in keys[margin + 1 :]
    is_label = labels.node(headings[margin]) is not None or any(
        labels.key(row.at(margin)) == first for row in body
    )
    if first and is_label and repeated:
        headings[margin] = ""
    elif labels_in(len(headings)) > max(labels_in(margin), min(len(body), len(labels.ids)) / 2):
        headings.append("")  # The row labels are on the right, under no heading.
    elif first and is_label and _starts_with_labels(body, margin, len(headings), labels):
        # R, and tables aligned with spaces, leave out the corner above the row labels.
        headings.insert(margin, "")
    places = labels.places(headings, table.at(header), "column")
    spare = sorted(set(range(margin, len(headings))) - set(places))
    label_column = max(spare[:20] + spare[-20:], key=labels_in, default=None)
    nodes = sorted(range(len(places)), key=places.__getitem__)
    width = max(len(headings), len(header.cells))
    return Layout(header.number + 1, width, sorted(places), nodes, label_column)


def _without_header(rows: list[Row], labels: Labels) -> Layout:
    margin, size = _margin(rows), len(labels.ids)
    labelled = _starts_with_labels(rows, margin, margin + size, labels)
    columns = range(margin + labelled, margin + labelled + size)
    return Layout(rows[0].number, columns.stop, columns, None, margin if labelled else None)


def _starts_with_labels(rows: list[Row], margin: int, width: int, labels: Labels) -> bool:
    """Whether the first column holds words, or ids that make the rows wider than `width`."""
    cells = [row.at(margin) for row in rows[: len(labels.ids)]]
    texts = [text for text in map(cell_text, cells) if len(text) > 1 or text.isalnum()]
    if sum(not is_number(text) for text in texts) > len(cells) / 2:
        return True
    are_ids = len({labels.node(cell) for cell in cells} - {None}) > len(cells) / 2
    return are_ids and any(_filled_width(row) > width for row in rows)


def _margin(rows: list[Row]) -> int:
    """The number of empty columns to the left of the rows that hold numbers."""
    return min((_indent(row) for row in rows if any(map(is_number, row.cells))), default=0)


def _indent(row: Row) -> int:
    return next((column for column, cell in enumerate(row.cells) if cell_text(cell)), 0)


def _filled_width(row: Row) -> int:
    filled = (width for width in range(len(row.cells), 0, -1) if cell_text(row.cells[width - 1]))
    return next(filled, 0)


def _some(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - 5} more" if len(texts) > 5 else ""
    return ", ".join(map(quoted, texts[:5])) + more
