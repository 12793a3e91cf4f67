"""The rows below a header, each of which describes one thing."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from statistics import median_low

from hvrp_client.formats.tables.cells import (
    NO_VALUE,
    Cell,
    NumberStyle,
    bare_word,
    cell_text,
    is_number,
)
from hvrp_client.formats.tables.header import Column, Header
from hvrp_client.formats.tables.reading import Row
from hvrp_client.formats.tables.workbook import UNCALCULATED
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

SUMMARIES = {"total", "totals", "sum", "subtotal", "grandtotal"}
_MONEY = r"[$€£¥₹]|usd|eur|gbp|chf|kr|ct|cents?|p"
_MEASURE = re.compile(rf"(?i)(?:{_MONEY})?\s?(-?[\d.,][\d., ]*+)(\D*+|\D*+100\s?\D*+)")


@dataclass
class Records:
    header: Header
    rows: list[Row]
    _texts: dict[int, list[str]] = field(default_factory=dict)

    def at(self, index: int) -> str:
        return self.header.table.at(self.rows[index])

    def texts(self, column: Column) -> list[str]:
        if column.position not in self._texts:
            self._texts[column.position] = [cell_text(r.at(column.position)) for r in self.rows]
        return self._texts[column.position]

    def filled(self, column: Column) -> dict[int, Cell]:
        """The cells that have a value, by the index of their row."""
        return {
            index: self.rows[index].at(column.position)
            for index, text in enumerate(self.texts(column))
            if text.lower() not in NO_VALUE
        }

    def style(self, cells: Iterable[Cell]) -> NumberStyle:
        return NumberStyle.infer(cells, self.header.table.decimal, self.header.table.delimiter)

    def warn_of(self, indices: Sequence[int], column: Column, fault: str) -> None:
        """One line for all the cells of a column that are passed over."""
        if indices:
            log.warning(
                "%s: %s under %s %s (%d in all).",
                self.at(indices[0]),
                quoted(self.texts(column)[indices[0]]),
                *(quoted(column.heading), fault, len(indices)),
            )

    def check_calculated(self, columns: Iterable[Column]) -> None:
        for column in columns:
            if UNCALCULATED in (texts := self.texts(column)):
                raise InputError(
                    f"{self.at(texts.index(UNCALCULATED))}: it has {UNCALCULATED}. "
                    "Open the workbook and save it again."
                )

    def check_widths(self) -> None:
        """A delimiter within a cell shifts the cells after it, even where the last is empty."""
        width, delimiter = len(self.header.row.cells), self.header.table.delimiter
        usual = median_low(len(row.cells) for row in self.rows)
        for index, row in enumerate(self.rows if delimiter else ()):
            spare = row.cells[width:]
            if any(map(cell_text, spare)) or (spare and usual == width and delimiter == ","):
                raise InputError(
                    f"{self.at(index)}: it has {len(row.cells)} cells, and the header has {width}. "
                    f"Put quotes around any cell that holds {quoted(delimiter)}, or remove "
                    "the extra cell."
                )


def record_rows(header: Header) -> Iterator[Row]:
    """The rows that `where` keeps, less comments, totals and footnotes."""
    rows = (
        row
        for row in header.table.rows()
        if row.number > header.last_row and row.cells != header.row.cells
    )
    for row in header.kept(rows):
        first, *others = islice(filter(None, map(cell_text, row.cells)), 2)
        is_comment = first.startswith("#") and not others and not first[1:].isdigit()
        is_note = not others and len(first.split()) > 2
        if not (is_comment or is_note or bare_word(first) in SUMMARIES) or header.is_record(
            header, row
        ):
            yield row
        elif not is_comment:
            log.warning(
                "%s: %s is skipped, as a total or a note.", header.table.at(row), quoted(first)
            )


def measure(cell: Cell) -> tuple[Cell, str] | None:
    """The number and the unit of a cell such as 50, "50 kW" or "$0.43/kWh"."""
    if is_number(cell):
        return cell, ""
    found = _MEASURE.fullmatch(cell_text(cell))
    return (found[1].strip(), found[2].strip().lower()) if found and is_number(found[1]) else None
