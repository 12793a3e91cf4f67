"""Reads the distances from a table, or from the rows written in an instance."""

import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.limits import MAX_MATRIX_BYTES, check_node_count
from hvrp_client.formats.matrices.layout import Labels, Layout, find_layout, matrix_fit
from hvrp_client.formats.tables.cells import Cell, NumberStyle, cell_text, is_number
from hvrp_client.formats.tables.reading import Row, Table, TableFile, open_table
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.quantities import MAX_NUMBER

log = logging.getLogger(__name__)

Values = NDArray[np.float64]
"""NaN stands for an empty cell."""

BLANKS = {"", "-", "–", "\u2014", "x"}
CELLS_SAMPLED_IN_A_ROW = 400
_PLAIN_ROW = {mark: re.compile(f"[0-9{mark or ''}eE+infI |-]*+") for mark in (".", ",", None)}


def read_matrix(source: TableFile, folder: Path, ids: Sequence[str]) -> Values:
    """The distances in the order of `ids`."""
    labels = Labels(ids)
    table = open_table(source, folder, MAX_MATRIX_BYTES, partial(matrix_fit, labels=labels))
    layout = find_layout(table, labels)
    matrix, rows = _read_body(table, layout, labels)
    size = len(ids)
    if layout.label_column is not None:
        positions = labels.places([row.at(0) for row in rows], table.place, "row")
        nodes = layout.nodes or sorted(range(size), key=positions.__getitem__)
        # A triangle shows only once the rows are in the order of the columns.
        order = [positions[node] for node in nodes]
        rows = [rows[position] for position in order]
        matrix = matrix if order == sorted(order) else matrix[order]
    elif len(rows) == size:
        nodes = layout.nodes or range(size)
    else:
        raise InputError(
            f"{table.place}: it has {len(rows)} rows of distances, but there are {size} nodes. "
            "Give a row and a column for each."
        )
    labelled = layout.label_column is not None and layout.nodes is not None
    _complete(matrix, [ids[n] for n in nodes], table.place, list(map(table.at, rows)), labelled)
    if list(nodes) == list(range(size)):
        return matrix
    return matrix[np.ix_(np.argsort(nodes), np.argsort(nodes))]


def inline_matrix(rows: list[Any], ids: Sequence[str], place: str) -> Values:
    """The distances from a list of rows, which may be a lower triangle."""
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
                    f"{at}: it has {length} distances, but there are {size} nodes. "
                    "Give one for each."
                )
    matrix = np.full((size, size), math.nan)
    for number, row in enumerate(rows):
        matrix[number, : len(row)] = row
    _complete(matrix, ids, place, places, labelled=False)
    return matrix


def _read_body(table: Table, layout: Layout, labels: Labels) -> tuple[Values, list[Row]]:
    """The numbers in the order of the table, and each of their rows cut down to its label."""
    size, columns = len(labels.ids), layout.columns
    sampled = (row for row in table.head if row.number >= layout.first_row)
    sample = (row.at(column) for row in sampled for column in columns[:CELLS_SAMPLED_IN_A_ROW])
    style = NumberStyle.infer(sample, table.decimal, table.delimiter)
    pick = itemgetter(*columns)
    matrix = np.empty((size, size))  # Takes memory only as its rows are written.
    rows: list[Row] = []
    strangers: list[Row] = []
    for row in table.rows():
        label = "" if layout.label_column is None else row.at(layout.label_column)
        if row.number < layout.first_row or _is_footnote(row, labels):
            continue
        if layout.nodes and layout.label_column is not None and labels.node(label) is None:
            strangers.append(Row(row.number, [label]))
            check_node_count(len(strangers), table.at(row))
            continue
        if len(rows) == size or any(map(cell_text, row.cells[layout.width :])):
            raise InputError(
                f"{table.at(row)}: there are more {'rows' if len(rows) == size else 'cells'} "
                f"than the {size} nodes need. Give one row and one column for each node, or "
                "label both with ids so that others can be skipped."
            )
        cells = pick(row.cells + [""] * (layout.width - len(row.cells)))
        matrix[len(rows)] = _numbers(cells, columns, style, table.at(row))
        rows.append(Row(row.number, [label]))
    # Rows of other places come last, so that a message can list their labels.
    return matrix[: len(rows)], rows + strangers


def _is_footnote(row: Row, labels: Labels) -> bool:
    return not any(map(is_number, row.cells)) and all(labels.node(c) is None for c in row.cells)


def _numbers(
    cells: Sequence[Cell], columns: Sequence[int], style: NumberStyle, place: str
) -> Values:
    # Nearly every row of a large file is plain, and is read ten times faster this way.
    with suppress(TypeError, ValueError):
        joined = "|".join(cast(Sequence[str], cells))
        if _PLAIN_ROW[style.decimal].fullmatch(joined):
            # Twice, since the matches in a run of empty cells overlap.
            filled = f"|{joined}|".replace("||", "|nan|").replace("||", "|nan|")[1:-1]
            values = np.loadtxt([filled.replace(",", ".")], delimiter="|", ndmin=1)
            overflowed = np.isinf(values).sum() > joined.count("nf")
            if len(values) == len(cells) and not overflowed:
                return values
    return np.array(
        [
            math.nan
            if cell_text(cell).lower() in BLANKS
            else style.read(cell, place, f"the distance in column {column + 1}")
            for column, cell in zip(columns, cells, strict=True)
        ]
    )


def _complete(
    matrix: Values, ids: Sequence[str], place: str, row_places: list[str], labelled: bool
) -> None:
    """Mirrors a triangle and zeroes the diagonal in place, and refuses what is left unsound."""
    diagonal = np.nan_to_num(matrix.diagonal(), posinf=0.0)
    # One large number throughout is a common way to forbid staying put.
    if not labelled and (diagonal != diagonal[0]).any():
        node = int(np.flatnonzero(diagonal)[0])
        raise InputError(
            f"{row_places[node]}: the distance from {quoted(ids[node])} to itself is "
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
        unsound = ~((values >= 0) & ((values <= MAX_NUMBER) | (values == math.inf)))
        if unsound.any():
            column = int(unsound.argmax())
            value = "missing" if math.isnan(values[column]) else f"{values[column]:g}"
            raise InputError(
                f"{row_places[row]}: the distance from {quoted(ids[row])} to "
                f"{quoted(ids[column])} is {value}. "
                f"It must be from 0 to {MAX_NUMBER:g}, or inf for no road."
            )


def _is_unfilled_above_diagonal(matrix: Values) -> bool:
    above = [matrix[row, row + 1 :] for row in range(len(matrix))]
    return all(np.isnan(part).all() for part in above) or (
        len(matrix) > 2 and not any(part.any() for part in above)
    )
