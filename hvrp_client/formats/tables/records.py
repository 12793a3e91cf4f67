"""The rows below a header, each of which describes one thing."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from statistics import median_low

from hvrp_client.formats.tables.cells import (
    FAILED_LOOKUP,
    FLAGS,
    NO_VALUE,
    Cell,
    NumberStyle,
    bare_word,
    cell_text,
    is_number,
)
from hvrp_client.formats.tables.header import NAMING, Column, Header
from hvrp_client.formats.tables.reading import Row
from hvrp_client.formats.tables.workbook import UNCALCULATED, uncalculated
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

ROWS_JUDGED = 1_000
SUMMARIES = {"total", "totals", "sum", "subtotal", "grandtotal", "summe", "gesamt"}
_MONEY = r"[$€£¥₹]|usd|eur|gbp|chf|kr|ct|cents?|p"
_MEASURE = re.compile(rf"(?i)(?:{_MONEY})?\s?(-?[\d.,][\d., ]*+)(\D*+3?|\D*+100\s?\D*+)")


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
        """Cells with a unit count by their number."""
        distinct = {cell for cell in cells if isinstance(cell, str)}
        worded = {
            text for text in distinct if not (text[-1:].isdigit() and text[0] in "-0123456789")
        }
        numbers = [*distinct - worded, *(found[0] for found in map(measure, worded) if found)]
        return self.header.table.style(numbers)

    def sample(self, column: Column) -> list[str]:
        """Enough of its filled cells to judge it by, from all over the table."""
        rows = self.rows[:: len(self.rows) // ROWS_JUDGED + 1]
        texts = (cell_text(cell) for row in rows if (cell := row.at(column.position)))
        return [text for text in texts if text.lower() not in NO_VALUE]

    def are_figures(self, column: Column) -> bool:
        """Whether most of its filled cells are numbers."""
        cells = self.sample(column)
        return 2 * sum(measure(cell) is not None for cell in cells) > len(cells)

    def flags(self, column: Column) -> list[int] | None:
        """The rows that say yes, if the column has nothing but yes and no."""
        words = {index: cell_text(cell).lower() for index, cell in self.filled(column).items()}
        if not words or not all(word in FLAGS for word in words.values()):
            return None
        return [index for index, word in words.items() if FLAGS[word]]

    def days(self, heading: str | None) -> list[str] | None:
        """Each row's day, which is empty for every day. None if the table lacks that column."""
        if heading is None or (column := self.header.find(heading)) is None:
            return None
        self.check_calculated([column])
        self.header.note("day", column)
        return [_day(text) for text in self.texts(column)]

    def finish(self) -> None:
        """Says what was passed over: failed look-ups in the columns read, and the other columns."""
        for column in self.header.columns:
            if column.position in self.header.read:
                failed = [i for i, text in enumerate(self.texts(column)) if text == FAILED_LOOKUP]
                self.warn_of(failed, column, "is a failed look-up, and counts as an empty cell")
        self.header.name_unread()

    def warn_of(self, indices: Sequence[int], column: Column, fault: str, advice: str = "") -> None:
        """One line for all the cells of a column that are passed over."""
        if indices:
            log.warning(
                "%s: %s under %s %s (%d in all).%s",
                self.at(indices[0]),
                quoted(self.texts(column)[indices[0]]),
                *(quoted(column.heading), fault, len(indices), advice and f" {advice}."),
            )

    def check_calculated(self, columns: Iterable[Column]) -> None:
        for column in columns:
            if UNCALCULATED in (texts := self.texts(column)):
                raise uncalculated(self.at(texts.index(UNCALCULATED)))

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


def _day(text: str) -> str:
    """A stamp's day is its date."""
    if text.lower() in NO_VALUE:
        return ""
    stamp = re.fullmatch(r"(.{6,}?),?[ T]\d\d?:\d\d.*", text)
    return stamp[1] if stamp else text


def record_rows(header: Header) -> Iterator[Row]:
    """The rows that `where` keeps, less comments, totals and footnotes."""
    rows = (
        row
        for row in header.table.rows()
        if row.number > header.last_row and row.cells != header.row.cells
    )
    for row in header.kept(_without_strays(header, rows)):
        first, *others = islice(filter(None, map(cell_text, row.cells)), 2)
        is_comment = first.startswith("#") and not others and not first[1:].isdigit()
        is_note = not others and len(first.split()) > 2
        is_remark = is_comment or is_note or bare_word(first) in SUMMARIES
        if not is_remark or header.is_record(header, row):
            yield row
        else:
            skip(header, row, "a comment" if is_comment else "a total or a note", is_comment)


def _without_strays(header: Header, rows: Iterable[Row]) -> Iterator[Row]:
    """Less the scratch figures below a table: rows past a gap that nothing names."""
    names = [c.position for c in header.columns if c.claim and c.claim.field in NAMING]
    previous = header.last_row
    for row in rows:
        if row.number > previous + 1 > header.last_row + 1 and names:
            filled = [at for at, cell in enumerate(row.cells) if cell_text(cell)]
            if (
                len(filled) <= 2
                and set(names).isdisjoint(filled)
                and not header.is_record(header, row)
            ):
                skip(header, row, "a stray cell below the table")
                continue
        previous = row.number
        yield row


def skip(header: Header, row: Row, reason: str, quietly: bool = False) -> None:
    place = header.table.at(row)
    header.account.leave_out(place, reason)
    if not quietly:
        first = next(filter(None, map(cell_text, row.cells)))
        log.warning("%s: %s is skipped, as %s.", place, quoted(first), reason)


def measure(cell: Cell) -> tuple[Cell, str] | None:
    """The number and the unit of a cell such as 50, "50 kW" or "$0.43/kWh"."""
    if is_number(cell):
        return cell, ""
    found = _MEASURE.fullmatch(cell_text(cell))
    return (found[1].strip(), found[2].strip().lower()) if found and is_number(found[1]) else None
