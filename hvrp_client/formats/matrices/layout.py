"""Finds where a matrix's figures start, and how its rows and columns are labelled."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from hvrp_client.formats.matrices.figures import is_figure
from hvrp_client.formats.matrices.labels import Labels
from hvrp_client.formats.nodes.table import NAMES_NODES, header_fit
from hvrp_client.formats.tables.cells import Cell, cell_text, loose_key
from hvrp_client.formats.tables.reading import HEAD_ROWS, Row, Table
from hvrp_worker.problem.errors import InputError

MOST_CELLS_SAMPLED = 200


@dataclass(frozen=True)
class Layout:
    first_row: int
    width: int
    """Cells beyond it belong to no column."""
    columns: Sequence[int]
    nodes: Sequence[int] | None
    """The node of each of the `columns`. Without column labels, they follow the rows."""
    label_column: int | None = None
    row_labels: Sequence[Cell] = ()
    """If the rows have none of their own, and follow columns that cover other places too."""
    has_both_labels: bool = False


def matrix_fit(table: Table, labels: Labels) -> float:
    """How nearly some row has a number or a label for every node."""
    if table.delimiter is None and header_fit(table, {}) >= NAMES_NODES:
        return 0.0
    enough = min(labels.least, MOST_CELLS_SAMPLED)
    counts = (
        sum(is_figure(cell) or labels.node(cell) is not None for cell in row.cells[: enough + 9])
        for row in table.head
    )
    return min(max(counts, default=0) / enough, 1.0)


def find_layout(table: Table, labels: Labels) -> Layout:
    for position, row in enumerate(table.head):
        texts = [text for text in map(cell_text, row.cells) if text]
        rest = table.head[position:]
        if wider := _of_more_places_by_row(table, rest, labels):
            return wider
        if _is_header(table, row, texts, labels):
            return _below_header(table, rest, labels)
        if _is_distances(texts, labels):
            return _without_header(rest, labels)
    list(islice(table.rows(), len(table.head) + 1))  # Reports the row that ended the head.
    raise InputError(
        f"{table.place}: no figures were found. Give a row and a column for each node, "
        "or a list of pairs under headings such as from, to and distance."
    )


def _of_more_places_by_row(table: Table, rows: list[Row], labels: Labels) -> Layout | None:
    """For a table whose columns have no labels, and follow rows that cover other places too."""
    margin = _indent(rows[0])
    has_spare_column = _filled_width(rows[0]) == margin + 1 + len(rows)
    if not _has_diagonal(rows, margin + 1) or (
        _has_diagonal(rows, margin) and not has_spare_column
    ):
        return None
    if margin + 2 < _filled_width(rows[0]) < margin + 1 + labels.least:
        return None
    body = (row for row in table.rows() if row.number >= rows[0].number)
    found = [(row.at(margin), _filled_width(row)) for row in body if any(map(is_figure, row.cells))]
    width = margin + 1 + len(found)
    if len(found) <= labels.least or max(filled for _, filled in found) not in (width - 1, width):
        return None
    places = labels.places([label for label, _ in found], table.place, "row")
    nodes = sorted(range(len(places)), key=places.__getitem__)
    columns = [margin + 1 + place for place in sorted(places)]
    return Layout(rows[0].number, width, columns, nodes, margin)


def _has_diagonal(rows: list[Row], first_column: int) -> bool:
    """Whether one number, such as 0, or a dash runs down the diagonal from that column."""
    numbered = [row for row in rows if any(map(is_figure, row.cells))]
    diagonal = {cell_text(row.at(first_column + step)) for step, row in enumerate(numbered)}
    return len(numbered) > 2 and numbered[0] is rows[0] and len(diagonal) == 1


def _is_header(table: Table, row: Row, texts: list[str], labels: Labels) -> bool:
    size = labels.least
    matches = len({labels.node(text) for text in texts} - {None})
    numbers = sum(map(is_figure, texts[1:]))
    if not numbers and len(texts) > 1:
        return matches > 1 or (len(texts) >= size and row is _last_text_row(table))
    # With numbers for ids, a row of distances can look the same: but then it is one row short.
    return matches > size / 2 and sum(later.number >= row.number for later in table.rows()) > size


def _last_text_row(table: Table) -> Row | None:
    """The row just above the numbers."""
    above = takewhile(lambda row: not any(map(is_figure, row.cells[1:])), table.head)
    return [None, *above][-1]


def _is_distances(texts: list[str], labels: Labels) -> bool:
    if len(texts) == 1:
        return (
            texts[0] in ("-", "0")
            or labels.node(texts[0]) is not None
            or (is_figure(texts[0]) and not texts[0].strip("0.,"))
        )
    if not is_figure(texts[0]) and labels.node(texts[0]) is None and len(texts) < len(labels.ids):
        return False
    return sum(map(is_figure, texts)) >= len(texts) / 2


def _below_header(table: Table, rows: list[Row], labels: Labels) -> Layout:
    header, *body = rows
    headings = header.cells[: _filled_width(header)]
    margin = min(_indent(header), _margin(body))
    if len(headings) - margin > labels.least and _follow_the_columns(body, margin, len(headings)):
        places = labels.places(headings, table.at(header), "column")
        nodes = sorted(range(len(places)), key=places.__getitem__)
        return Layout(
            header.number + 1, len(headings), sorted(places), nodes, row_labels=headings[margin:]
        )
    keys = list(map(loose_key, headings))
    known = {*keys, *map(loose_key, labels.ids)} - {""}

    def labels_in(column: int) -> int:
        return len({loose_key(row.at(column)) for row in body} & known)

    first = keys[margin]
    repeated = first in keys[margin + 1 :]
    is_label = labels.node(headings[margin]) is not None or any(
        loose_key(row.at(margin)) == first for row in body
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
    both = label_column is not None
    return Layout(header.number + 1, width, sorted(places), nodes, label_column, (), both)


def _follow_the_columns(body: list[Row], margin: int, width: int) -> bool:
    """Whether the rows have only figures, and no label at either end."""
    figures = [row for row in body if any(map(is_figure, row.cells))]
    return (
        _has_diagonal(body, margin)
        and len(figures) in (width - margin, *range(HEAD_ROWS - 10, min(width - margin, HEAD_ROWS)))
        and all(_filled_width(row) <= width for row in figures)
    )


def _without_header(rows: list[Row], labels: Labels) -> Layout:
    margin, size = _margin(rows), len(labels.ids)
    labelled = _starts_with_labels(rows, margin, margin + size, labels)
    columns = range(margin + labelled, margin + labelled + size)
    return Layout(rows[0].number, columns.stop, columns, None, margin if labelled else None)


def _starts_with_labels(rows: list[Row], margin: int, width: int, labels: Labels) -> bool:
    """Whether the first column holds words, or ids that make the rows wider than `width`."""
    cells = [row.at(margin) for row in rows[: len(labels.ids)]]
    texts = [text for text in map(cell_text, cells) if len(text) > 1 or text.isalnum()]
    if sum(not is_figure(text) for text in texts) > len(cells) / 2:
        return True
    are_ids = len({labels.node(cell) for cell in cells} - {None}) > len(cells) / 2
    return are_ids and any(_filled_width(row) > width for row in rows)


def _margin(rows: list[Row]) -> int:
    """The number of empty columns to the left of the rows that hold numbers."""
    return min((_indent(row) for row in rows if any(map(is_figure, row.cells))), default=0)


def _indent(row: Row) -> int:
    return next((column for column, cell in enumerate(row.cells) if cell_text(cell)), 0)


def _filled_width(row: Row) -> int:
    filled = (width for width in range(len(row.cells), 0, -1) if cell_text(row.cells[width - 1]))
    return next(filled, 0)
