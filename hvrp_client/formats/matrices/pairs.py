"""Reads a list with a row for each pair of places: from, to, and the figure."""

import math
from array import array
from collections.abc import Iterator, Sequence
from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.matrices.figures import (
    RULE,
    Figure,
    MatrixFile,
    Request,
    Values,
    plain_numbers,
    unsound,
)
from hvrp_client.formats.matrices.labels import Labels
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.cells import NO_VALUE, Cell, NumberStyle, cell_text, is_number
from hvrp_client.formats.tables.header import Chosen, Column, Header, claims_in
from hvrp_client.formats.tables.headings import Vocabulary
from hvrp_client.formats.tables.reading import Row, Table
from hvrp_client.formats.tables.units import Unit, unit_in
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

_FROM = "(?:from|origin|orig|source|src|start|input|departure|von)"
_TO = "(?:to|destination|dest|dst|target|end|stop|sink|arrival|nach|ziel)"
_PLACE = "(?:node|stop|location|loc|site|place|point|customer|order|city|zone|address)?"
_LENGTH = "(?:km|m|mi|miles|met(?:er|re)s|kilomet(?:er|re)s)"
_TIME = "(?:s|secs?|seconds|mins?|minutes|h|hours)"
VOCABULARY = Vocabulary(
    {
        **{
            field: (
                f"{end}{_PLACE}(?:id|code|no|key)?|{_PLACE}(?:id)?{end}",
                f"{end}{_PLACE}(?:name|index|idx)|(?:node|stop|id|location|point|city){numbers}",
                letters,
            )
            for field, end, numbers, letters in (
                ("from", _FROM, "[1a]", "i|u|a|o"),
                ("to", _TO, "[2b]", "j|v|b|d"),
            )
        },
        "distance": (
            f"(?:road|driving|drive|travel|total|route|network)?"
            f"(?:(?:distance|dist|length|mileage|entfernung)(?:in)?{_LENGTH}?|{_LENGTH})",
        ),
        "time": (
            f"(?:driving|drive|travel|total|totaltravel|route)?"
            f"(?:(?:time|duration|fahrzeit)(?:in)?{_TIME}?|{_TIME})",
        ),
    }
)
ENDS = ("from", "to")
Wholes = NDArray[np.int64]

BATCH = 20_000
CELLS_SAMPLED = 500


def pairs_fit(table: Table, labels: Labels, chosen: Chosen) -> float:
    """1 under a header of pairs, and a little less if only the shape shows it."""
    if _header_row(table, labels, chosen):
        return 1.0
    return 0.99 if _first_bare_pair(table, labels) else 0.0


def _header_row(table: Table, labels: Labels, chosen: Chosen) -> Row | None:
    for row in table.head if table.may_have_headings else ():
        claims = claims_in(row, VOCABULARY, chosen)
        # Nodes may be called A and B, or Start and End.
        fields = {claim.field for at, claim in claims.items() if labels.node(row.at(at)) is None}
        letters = all(claim.rank == 2 for claim in claims.values() if claim.field in ENDS)
        filled = sum(bool(cell_text(cell)) for cell in row.cells[:9])
        if fields.issuperset(ENDS) and filled >= 3 and not (letters and filled > 4):
            return row
    return None


def _first_bare_pair(table: Table, labels: Labels) -> Row | None:
    """Where three columns start that cannot be a matrix, under unknown headings or none."""
    rows = list(dropwhile(lambda row: not is_number(row.at(2)), table.head))
    pairs = [row for row in rows if is_number(row.at(2))]
    if not pairs or any(cell_text(cell) for row in pairs for cell in row.cells[3:]):
        return None
    seconds = [row.at(1) for row in pairs if labels.node(row.at(1)) is not None]
    has_names = sum(not is_number(cell) for cell in seconds) > len(pairs) / 2
    is_long = labels.least > 3 and len(pairs) > 4 and seconds
    return pairs[0] if has_names or is_long else None


def refuse_unheaded_pairs(table: Table, figure: Figure, labels: Labels) -> None:
    """Where most rows name two nodes, it is no matrix, whatever its headings say."""

    def is_pair(row: Row) -> bool:
        names = (cell for cell in row.cells[:CELLS_SAMPLED] if not is_number(cell))
        return len(set(map(labels.node, names)) - {None}) == 2

    if sum(map(is_pair, table.head)) > max(len(table.head) / 2, 1):
        raise InputError(
            f"{table.place}: this looks like a list of pairs, but its headings are not known. "
            f"Name them: {table.source.line(columns=dict.fromkeys((*ENDS, figure.field), '...'))}."
        )


def read_pairs(table: Table, request: Request, shared: bool) -> Values:
    """`shared` says that the instance takes its other figure from this file too."""
    source, figure, labels = request.source, request.figure, request.labels
    if row := _header_row(table, labels, source.columns):
        header = Header(table, row, source, VOCABULARY, Account())
        start, end = (_end_column(header, field, labels) for field in ENDS)
        column = _figure_column(header, figure)
        positions = (start.position, end.position, column.position)
        heading, first = column.wording, header.last_row + 1
        rows = header.kept(Row(*row) for row in table.read()) if source.where else table.read()
    else:
        header, first_pair = None, _first_bare_pair(table, labels)
        assert first_pair
        positions, first, rows = (0, 1, 2), first_pair.number, table.read()
        above = [row for row in table.head if row.number < first and cell_text(row.at(2))]
        heading = cell_text(above[-1].at(2)) if above else ""
    unit = request.unit(heading)
    widest = len(header.columns) if header else len(positions)
    matrix = _Pairs(table, request, unit).read(rows, first, positions, widest)
    _mirror(matrix, source, figure, labels, table.place)
    if header and shared:
        header.read |= {c.position for f in ("distance", "time") for c in header.claimants(f)}
    if header and not (shared and figure.field == "time"):
        header.name_unread()
    return request.converted(matrix, unit, table.place, heading.strip())


def _end_column(header: Header, field: str, labels: Labels) -> Column:
    """Of "From id" and "From name", the one that has the nodes' ids."""
    if not (columns := header.claimants(field)):
        raise header.missing(field)
    column = max(
        columns,
        key=lambda column: any(
            labels.node(row.at(column.position)) is not None for row in header.table.head
        ),
    )
    header.read.add(column.position)
    return column


def _figure_column(header: Header, figure: Figure) -> Column:
    columns = header.claimants(figure.field)
    if len(columns) > 1 and all(unit_in(column.wording, figure.dimension) for column in columns):
        columns = columns[:1]  # The same figure in two units.
    if not columns:
        sample = next((row for row in header.table.head if row.number > header.last_row), None)
        others = [
            column
            for column in header.unread()
            if column.claim is None and column.heading and sample
            if is_number(sample.at(column.position))
        ]
        columns = others if len(others) == 1 else []
    if column := header.take(figure.field, columns):
        return column
    raise header.missing(figure.field)


class _Nodes(dict[Cell, int]):
    """Each label's node, or -1. A million rows have only a thousand labels."""

    def __init__(self, labels: Labels) -> None:
        self.labels = labels

    def __missing__(self, label: Cell) -> int:
        node = self.labels.node(label)
        self[label] = -1 if node is None else node
        return self[label]


class _Pairs:
    def __init__(self, table: Table, request: Request, unit: Unit | None) -> None:
        self.table, self.figure, self.labels = table, request.figure, request.labels
        self.read_cell = request.cell_reader(unit)
        self.style = NumberStyle(None)

    def read(
        self,
        rows: Iterator[tuple[int, list[Cell]]],
        first: int,
        positions: Sequence[int],
        widest: int,
    ) -> Values:
        start_at, end_at, figure_at = positions
        width, size = max(positions) + 1, len(self.labels.ids)
        nodes = _Nodes(self.labels)
        numbers, places = array("q"), array("q")
        cells: list[Cell] = []
        parts = []
        for number, row in rows:
            if number < first:
                continue
            if len(row) < width:
                row = row + [""] * width
            elif len(row) > widest and self.table.delimiter and any(map(cell_text, row[widest:])):
                raise InputError(
                    f"{self._at(number)}: it has more cells than the header. Put quotes around any "
                    f"cell that holds {quoted(self.table.delimiter)}, or remove the extra cell."
                )
            start, end = nodes[row[start_at]], nodes[row[end_at]]
            if start >= 0 and end >= 0 and start != end:
                numbers.append(number)
                places.append(start * size + end)
                cells.append(row[figure_at])
                if len(cells) == BATCH:
                    parts.append(self._values(cells, numbers[-BATCH:]))
                    cells = []
        parts.append(self._values(cells, numbers[len(numbers) - len(cells) :]))
        if missing := sorted(set(range(size)) - set(nodes.values())):
            ids = [self.labels.ids[node] for node in missing]
            raise self.labels.uncovered(f"{self.table.place}: no pair has", ids, list(nodes))
        return self._matrix(np.concatenate(parts), np.asarray(places), np.asarray(numbers))

    def _at(self, number: int) -> str:
        return self.table.at(Row(number, []))

    def _values(self, cells: Sequence[Cell], numbers: Sequence[int]) -> Values:
        if self.style.decimal is None:
            marked = [c for c in cells if isinstance(c, str) and ("." in c or "," in c)]
            sample = marked[:: len(marked) // CELLS_SAMPLED + 1]
            if sample or self.table.source.decimal:
                self.style = self.table.style(sample)
        if cells and (values := plain_numbers(cells, self.style)) is not None:
            return values
        known: dict[Cell, float] = dict.fromkeys((*NO_VALUE, "NA", "NULL", "N/A"), math.nan)
        for cell, number in zip(cells, numbers, strict=True):
            if cell not in known:
                meaning = f"the {self.figure.noun}"
                known[cell] = self.read_cell(cell, self.style, self._at(number), meaning)
        return np.array([known[cell] for cell in cells])

    def _matrix(self, values: Values, places: Wholes, numbers: Wholes) -> Values:
        given = ~np.isnan(values)
        values, places, numbers = values[given], places[given], numbers[given]
        size = len(self.labels.ids)
        matrix = np.full((size, size), math.nan)
        matrix.flat[places] = values

        def fault(index: int) -> str:
            start, end = (quoted(self.labels.ids[node]) for node in divmod(places[index], size))
            return (
                f"{self._at(numbers[index])}: the {self.figure.noun} from {start} to {end} "
                f"is {values[index]:g}"
            )

        if (wrong := unsound(values)).any():
            raise InputError(f"{fault(int(wrong.argmax()))}. {RULE}")
        if (wrong := matrix.flat[places] != values).any():
            index = int(wrong.argmax())
            other = np.flatnonzero((places == places[index]) & (values != values[index]))[0]
            raise InputError(
                f"{fault(index)}, but {values[other]:g} in row {numbers[other]}. Remove one, or "
                "choose between such rows with where."
            )
        return matrix


def _mirror(matrix: Values, source: MatrixFile, figure: Figure, labels: Labels, place: str) -> None:
    """Lets one direction serve both, where the other is absent."""
    np.fill_diagonal(matrix, 0.0)
    for node, row in enumerate(matrix):
        absent = np.flatnonzero(np.isnan(row))
        row[absent] = matrix[absent, node]
        if len(absent := absent[np.isnan(row[absent])]) and not source.no_road_if_absent:
            raise InputError(
                f"{place}: the {figure.noun} between {quoted(labels.ids[node])} and "
                f"{quoted(labels.ids[absent[0]])} is missing in both directions. Add it, or, if no "
                f"road joins the pairs that are not listed, write "
                f"{source.line(no_road_if_absent=True)}."
            )
        row[absent] = math.inf
