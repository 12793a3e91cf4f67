"""Reads a matrix, with a row and a column for each place, from a table or from an instance."""

import logging
import math
import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.figures import (
    RULE,
    Figure,
    Request,
    Values,
    is_figure,
    plain_numbers,
    unsound,
)
from hvrp_client.formats.matrices.labels import Labels
from hvrp_client.formats.matrices.layout import Layout, find_layout
from hvrp_client.formats.tables.cells import cell_text
from hvrp_client.formats.tables.reading import Row, Table
from hvrp_client.formats.tables.units import UNITS, Unit, words_of
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

CELLS_SAMPLED_IN_A_ROW = 400
_BEFORE_UNIT = re.compile(r"distances?|dist|times?|durations?|matrix|table|to|in|units?")


def read_grid(table: Table, request: Request) -> Values:
    """The figures in the order of the nodes."""
    figure, labels = request.figure, request.labels
    ids = labels.ids
    layout = find_layout(table, labels)
    unit = request.unit(_unit_above(table, layout, figure, labels))
    matrix, rows = _read_body(table, layout, request, unit)
    size = len(ids)
    if layout.label_column is not None or layout.row_labels:
        positions = labels.places([row.at(0) for row in rows], table.place, "row")
        nodes = layout.nodes or sorted(range(size), key=positions.__getitem__)
        # A triangle shows only once the rows are in the order of the columns.
        order = [positions[node] for node in nodes]
        rows = [rows[position] for position in order]
        matrix = matrix if order == sorted(order) else matrix[order]
    elif len(rows) == size and (layout.nodes or not labels.are_needed):
        nodes = layout.nodes or range(size)
    else:
        raise InputError(
            f"{table.place}: it has {len(rows)} rows of {figure.noun}s, but there are {size} "
            "nodes. Give a row and a column for each."
        )
    names, places = [ids[node] for node in nodes], list(map(table.at, rows))
    _complete(matrix, names, figure, table.place, places, layout.has_both_labels)
    if list(nodes) != list(range(size)):
        matrix = matrix[np.ix_(np.argsort(nodes), np.argsort(nodes))]
    return request.converted(matrix, unit, table.place)


def _unit_above(table: Table, layout: Layout, figure: Figure, labels: Labels) -> str | None:
    """From a corner or a title such as "km", "Distance (m)" or "Times in seconds"."""
    for row in reversed([row for row in table.head if row.number < layout.first_row]):
        text = next(filter(None, map(cell_text, row.cells)))
        words = words_of(text) if labels.node(text) is None else []
        for before, word in zip([None, *words], words, strict=False):
            # A lone "M" may be one of the other places.
            is_alone = len(words) == 1 and (len(word) > 1 or text.strip("[()]").islower())
            if word in UNITS[figure.dimension] and (
                is_alone or _BEFORE_UNIT.fullmatch(before or "")
            ):
                return word
    return None


def inline_matrix(rows: list[Any], ids: Sequence[str], figure: Figure, place: str) -> Values:
    """The figures from a list of rows, which may be a lower triangle."""
    size = len(ids)
    if len(rows) != size:
        raise InputError(
            f"{place}: there are {len(rows)} rows, but {size} nodes. Give one for each."
        )
    places = [f"{place}, row {number}" for number in range(1, size + 1)]
    for row, at in zip(rows, places, strict=True):
        if not isinstance(row, list):
            raise InputError(f"{at}: {quoted(row)} is not a row. Write it as [0, 12.5, ...].")
        for value in row:
            if type(value) not in (int, float) or math.isnan(value):
                raise InputError(f"{at}: {quoted(value)} is not a number. Write one, or inf.")
    lengths = list(map(len, rows))
    if lengths not in (list(range(size)), list(range(1, size + 1))):
        for length, at in zip(lengths, places, strict=True):
            if length != size:
                raise InputError(
                    f"{at}: it has {length} {figure.noun}s, but there are {size} nodes. "
                    "Give one for each."
                )
    matrix = np.full((size, size), math.nan)
    for number, row in enumerate(rows):
        matrix[number, : len(row)] = row
    _complete(matrix, ids, figure, place, places, labelled=False)
    return matrix


def _read_body(
    table: Table, layout: Layout, request: Request, unit: Unit | None
) -> tuple[Values, list[Row]]:
    """The numbers in the order of the table, and each of their rows cut down to its label."""
    figure, labels = request.figure, request.labels
    size, columns = len(labels.ids), layout.columns
    sampled = (row for row in table.head if row.number >= layout.first_row)
    sample = (row.at(column) for row in sampled for column in columns[:CELLS_SAMPLED_IN_A_ROW])
    style = table.style(sample)
    pick = itemgetter(*columns)
    matrix = np.empty((size, size))  # Takes memory only as its rows are written.
    rows: list[Row] = []
    strangers: list[Row] = []
    read_cell, row_labels = request.cell_reader(unit), iter(layout.row_labels)
    skips = layout.nodes and (layout.label_column is not None or layout.row_labels)
    for row in table.rows():
        if row.number < layout.first_row or _is_footnote(row, labels):
            continue
        label = next(row_labels, "") if layout.label_column is None else row.at(layout.label_column)
        if skips and labels.node(label) is None:
            strangers.append(Row(row.number, [label]))
            check_node_count(len(strangers), table.at(row))
            continue
        if len(rows) == size or any(map(cell_text, row.cells[layout.width :])):
            raise InputError(
                f"{table.at(row)}: there are more {'rows' if len(rows) == size else 'cells'} "
                f"than the {size} nodes need. Give one row and one column for each node, or "
                "label either with ids so that others can be skipped."
            )
        cells = pick(row.cells + [""] * (layout.width - len(row.cells)))
        if (values := plain_numbers(cells, style)) is None:
            values = np.array(
                [
                    read_cell(cell, style, table.at(row), f"the {figure.noun} in column {at + 1}")
                    for at, cell in zip(columns, cells, strict=True)
                ]
            )
        matrix[len(rows)] = values
        rows.append(Row(row.number, [label]))
    # Rows of other places come last, so that a message can list their labels.
    return matrix[: len(rows)], rows + strangers


def _is_footnote(row: Row, labels: Labels) -> bool:
    return not any(map(is_figure, row.cells)) and all(labels.node(c) is None for c in row.cells)


def _complete(
    matrix: Values,
    ids: Sequence[str],
    figure: Figure,
    place: str,
    row_places: list[str],
    labelled: bool,
) -> None:
    """Mirrors a triangle and zeroes the diagonal in place, and refuses what is left unsound."""
    diagonal = np.nan_to_num(matrix.diagonal(), posinf=0.0)
    # One large number throughout is a common way to forbid staying put.
    if not labelled and (diagonal != diagonal[0]).any():
        node = int(np.flatnonzero(diagonal)[0])
        raise InputError(
            f"{row_places[node]}: the {figure.noun} from {quoted(ids[node])} to itself is "
            f"{diagonal[node]:g}. Make it 0, and put rows and columns in the order of the nodes."
        )
    np.fill_diagonal(matrix, 0.0)
    for half in (matrix, matrix.T):
        if _is_unfilled_above_diagonal(half) and not _is_unfilled_above_diagonal(half.T):
            if half[0, -1] == 0:
                log.warning("%s: one half is all zeros, so the other half is mirrored.", place)
            for row in range(len(half)):
                half[row, row + 1 :] = half[row + 1 :, row]
    for row, values in enumerate(matrix):
        if (wrong := unsound(values)).any():
            column = int(wrong.argmax())
            value = "missing" if math.isnan(values[column]) else f"{values[column]:g}"
            raise InputError(
                f"{row_places[row]}: the {figure.noun} from {quoted(ids[row])} to "
                f"{quoted(ids[column])} is {value}. {RULE}"
            )


def _is_unfilled_above_diagonal(matrix: Values) -> bool:
    above = [matrix[row, row + 1 :] for row in range(len(matrix))]
    return all(np.isnan(part).all() for part in above) or (
        len(matrix) > 2 and not any(part.any() for part in above)
    )
