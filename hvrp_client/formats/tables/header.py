"""The header of a table with a record in each row, and the options that refer to its headings."""

import datetime
import difflib
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import chain, pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from hvrp_client.formats.tables.account import Account, Origin, Source
from hvrp_client.formats.tables.cells import (
    FLAGS,
    Cell,
    bare_word,
    cell_text,
    is_number,
    loose_key,
    narrowed,
)
from hvrp_client.formats.tables.headings import CHOSEN, UNCLAIMED, Claim, Vocabulary
from hvrp_client.formats.tables.reading import Row, Table, TableFile, inline_toml
from hvrp_client.formats.tables.units import is_unit
from hvrp_client.formats.tables.workbook import UNCALCULATED, uncalculated
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.errors import InputError, suggestion

log = logging.getLogger(__name__)

MOST_HEADINGS_SEARCHED = 500
NAMING = ("id", "name", "kind", "depot", "from", "to")


def _as_texts(given: Any) -> Any:
    values = given if isinstance(given, list | tuple) else [given]
    return [str(v) if isinstance(v, int | float | datetime.date) else v for v in values]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
"""One value or a list of them, each as a cell would show it."""


Chosen = Mapping[str, Sequence[str]]


class HeadedFile(TableFile):
    columns: dict[str, Texts] = Field(default_factory=dict)
    """The headings of some fields, or "" for a field that no column holds."""
    units: dict[str, str] = Field(default_factory=dict)
    """By heading."""
    where: dict[str, Texts] = Field(default_factory=dict)
    ignore: Texts = ()


class Column(NamedTuple):
    position: int
    heading: str
    name: str
    unit: str
    claim: Claim | None
    below: str = ""
    """Its cell in a row of units, or what `units` states."""
    is_stated: bool = False

    @property
    def rank(self) -> int:
        return self.claim.rank if self.claim else UNCLAIMED

    @property
    def wording(self) -> str:
        return f"{self.heading} {self.below}"


def claims_in(row: Row, vocabulary: Vocabulary, chosen: Chosen) -> dict[int, Claim]:
    """What each cell of the row would name if it were a heading."""
    names = sorted(chosen, key=lambda name: name == "id")  # A name or a place may be the id too.
    wanted = {_key(heading): name for name in names for heading in chosen[name] if heading}
    claims = {}
    for position, cell in enumerate(row.cells[:MOST_HEADINGS_SEARCHED]):
        heading = cell_text(cell)
        if heading and wanted and (name := wanted.get(_key(heading))):
            claims[position] = Claim(name, CHOSEN)
        elif not heading.strip("0123456789.,-"):
            continue  # A matrix has thousands of figures where a header could be.
        elif (claim := vocabulary.claim(heading[:200])) and claim.field not in chosen:
            claims[position] = claim
    return claims


@dataclass
class Header:
    """It notes which columns are read, so that it can name the others."""

    table: Table
    row: Row
    source: HeadedFile
    vocabulary: Vocabulary
    account: Account
    is_record: Callable[["Header", Row], bool] = lambda header, row: False
    """Vouches for a row that looks like one of units, a total or a note."""
    columns: list[Column] = field(init=False)
    read: set[int] = field(default_factory=set)
    warned: set[int] = field(default_factory=set)
    hints: list[str] = field(default_factory=list)
    """Why some of the unread columns are so."""
    newly_read: dict[str, str] = field(default_factory=dict)
    """The field of each heading that hvrp 0.2 passed over, and that bears on the plan."""

    def __post_init__(self) -> None:
        for name in self.source.columns:
            if name not in self.vocabulary.fields:
                raise self.error(
                    f"columns names {quoted(name)}, which is unknown. "
                    f"{suggestion(name, self.vocabulary.fields)}"
                )
        claims = claims_in(self.row, self.vocabulary, self.source.columns)
        if joined := self._joined_with_next_row(claims):
            self.row, claims = joined, claims_in(joined, self.vocabulary, self.source.columns)
        ignored = {_key(heading) for heading in self.source.ignore if "*" not in heading}
        self.columns = [
            Column(
                position,
                heading,
                *self.vocabulary.split(heading),
                None if _key(heading) in ignored else claims.get(position),
            )
            for position, heading in enumerate(map(cell_text, self.row.cells))
        ]
        units = self._row_of_units(claims)
        self.last_row = (units or self.row).number
        for column in self.columns:
            if units and is_unit(below := cell_text(units.at(column.position))):
                unit = column.unit or bare_word(below)
                self.columns[column.position] = column._replace(unit=unit, below=below)
        for heading in filter(None, chain(*self.source.columns.values())):
            self.column(heading)
        for heading, unit in self.source.units.items():
            for column in self._called(heading):
                self.columns[column.position] = column._replace(
                    unit=bare_word(unit), below=unit, is_stated=True
                )

    def _called(self, name: str) -> list[Column]:
        """By its heading, or else by its field."""
        return ([] if self.find(name) else self.claimants(name)) or [self.column(name)]

    def _next_row(self) -> Row | None:
        """If it could belong to the header."""
        row = next((row for row in self.table.head if row.number > self.row.number), None)
        return None if row is None or any(map(is_number, row.cells)) else row

    def _joined_with_next_row(self, claims: Mapping[int, Claim]) -> Row | None:
        """For a header of two rows, such as "Window" above both "from" and "to"."""
        names = [at for at, claim in claims.items() if claim.field in NAMING]
        if not (row := self._next_row()) or not names:
            return None
        width = max(len(self.row.cells), len(row.cells))
        pairs = [(cell_text(self.row.at(at)), cell_text(row.at(at))) for at in range(width)]
        spanned = [not top and sub and all(before) for before, (top, sub) in pairwise(pairs)]
        if not any(spanned) or any(pairs[at][1] not in ("", pairs[at][0]) for at in names):
            return None
        headings: list[Cell] = []
        above = ""
        for top, sub in pairs:
            above = top or (sub and above)
            both = f"{above} {sub}".strip() if sub != above else sub
            is_alone = sub and not self.vocabulary.claim(both) and self.vocabulary.claim(sub)
            headings.append(sub if is_alone else both)
        return Row(row.number, headings)

    def _row_of_units(self, claims: Mapping[int, Claim]) -> Row | None:
        if (row := self._next_row()) is None or self.is_record(self, row):
            return None
        filled = {
            at: text
            for at, cell in enumerate(row.cells)
            if (text := cell_text(cell).strip("-")) and cell != self.row.at(at)
        }
        # A name or a kind may be one letter that is also a unit.
        names = {at for at in filled if at in claims and claims[at].field in NAMING}
        figures = [text for at, text in filled.items() if at in claims and at not in names]
        if not (figures or names):
            return row if all(map(is_unit, filled.values())) else None
        return row if figures and 2 * sum(map(is_unit, figures)) >= len(figures) else None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.table.at(self.row)}: {cause}")

    def choice(self, name: str, heading: str = "...") -> str:
        return self.source.line(columns={name: heading})

    def origin(self, column: Column) -> Origin:
        return Origin(
            f"{self.table.place}: {quoted(column.heading)}",
            lambda unit: self.source.line(units={column.heading: unit}),
        )

    def note(self, name: str, column: Column, unit: str = "") -> None:
        """That the column is read as this field."""
        self.read.add(column.position)
        self.account.sources.append(Source(self.table.place, name, column.heading, unit))

    def chosen(self, name: str) -> list[Column] | None:
        """The columns that the instance names for a field. None if it leaves the field open."""
        headings = self.source.columns.get(name)
        return None if headings is None else list(map(self.column, filter(None, headings)))

    def note_as_new(self, name: str, column: Column) -> None:
        if not (column.claim and column.rank == CHOSEN):
            self.newly_read[column.heading] = name

    def lack(self, name: str) -> str:
        headings = [column.heading for column in self.columns if column.heading]
        limit = f" Only the first {MOST_HEADINGS_SEARCHED} are searched, which is the limit."
        return f'no column is headed "{name}". The headings are {some(headings, 30)}.' + limit * (
            len(self.columns) > MOST_HEADINGS_SEARCHED
        )

    def missing(self, name: str) -> InputError:
        return self.error(
            f"{self.lack(name)} Add the column or the header row, "
            f"or name its heading in the instance: {self.choice(name)}."
        )

    def find(self, heading: str) -> Column | None:
        return next((c for c in self.columns if _key(c.heading) == _key(heading)), None)

    def column(self, heading: str) -> Column:
        if column := self.find(heading):
            return column
        advice = suggestion(heading, [column.heading for column in self.columns[:100]])
        raise self.error(f"there is no column {quoted(heading)}. {advice}")

    def claimants(self, name: str) -> list[Column]:
        """The columns whose headings name this field, the surest first."""
        found = (column for column in self.columns if column.claim and column.claim.field == name)
        return sorted(found, key=lambda column: column.rank)

    def take(self, name: str, among: Sequence[Column] | None = None) -> Column | None:
        """The one surest column for a field, which then counts as read."""
        first, second, *_ = [*(self.claimants(name) if among is None else among), None, None]
        if first and second and first.rank == second.rank:
            raise self.error(
                f"both {quoted(first.heading)} and {quoted(second.heading)} could be the {name}. "
                f"Rename one, or choose in the instance: {self.choice(name, first.heading)}."
            )
        if first:
            self.read.add(first.position)
        return first

    def kept(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows that `where` keeps."""
        for heading, values in self.source.where.items():
            rows = self._having(self.column(heading), values, rows)
        return iter(rows)

    def _having(self, column: Column, values: Sequence[str], rows: Iterable[Row]) -> Iterator[Row]:
        self.read.add(column.position)
        wanted = set(map(value_key, values))
        if wanted & {"true", "false"}:
            wanted |= {word for word, flag in FLAGS.items() if str(flag).lower() in wanted}
        verdicts: dict[Cell, bool] = {}
        reason = f"where keeps other values of {quoted(column.heading)}"
        for row in rows:
            cell = row.at(column.position)
            if cell not in verdicts:
                if cell == UNCALCULATED:
                    raise uncalculated(self.table.at(row))
                # A date keeps every time of that day.
                key = value_key(cell)
                verdicts[cell] = key in wanted or (key[11:13].isdigit() and key[:10] in wanted)
            if verdicts[cell]:
                yield row
            else:
                self.account.leave_out(self.table.at(row), reason)
        if verdicts and not any(verdicts.values()):
            raise self.error(
                f"where keeps no row: none has {some(values)} under {quoted(column.heading)}. "
                f"That column has {some(list(dict.fromkeys(map(cell_text, verdicts))), 8)}."
            )

    def spare(self) -> list[Column]:
        """The columns that are not read so far, and that `ignore` does not name in full."""
        ignored = {_key(heading) for heading in self.source.ignore if "*" not in heading}
        return [
            column
            for column in self.columns[:MOST_HEADINGS_SEARCHED]
            if column.position not in self.read and _key(self._label(column)) not in ignored
        ]

    def unread(self) -> list[Column]:
        """The columns that are neither read nor ignored on purpose."""
        ignored = {_key(heading) for heading in self.source.ignore if "*" not in heading}
        patterns = [text.casefold().replace("[", "[[]") for text in self.source.ignore]
        return [
            column
            for column in self.columns
            if column.position not in self.read
            and _key(self._label(column)) not in ignored
            and not any(fnmatchcase(column.heading.casefold(), pattern) for pattern in patterns)
            and (column.heading or self._is_filled(column))
        ]

    def _is_filled(self, column: Column) -> bool:
        below = (row for row in self.table.head if row.number > self.last_row)
        return any(cell_text(row.at(column.position)) for row in below)

    @staticmethod
    def _label(column: Column) -> str:
        return column.heading or f"column {column.position + 1}"

    def refuse_if_misspelt(self, column: Column, name: str, spellings: Sequence[str]) -> None:
        """For a field whose absence would change the plan without any error."""
        near = difflib.get_close_matches(column.name, spellings, n=1, cutoff=0.83)
        if near and not (near[0] in column.name and len(column.name) > len(near[0]) + 1):
            raise self.error(
                f'{quoted(column.heading)} looks like "{name}" misspelt. '
                f"{self.read_or_ignore(column, self.choice(name, column.heading))}"
            )

    def read_or_ignore(self, column: Column, line: str) -> str:
        return f"To read it, write {line} in the instance. {self.ignoring(column)}"

    def ignoring(self, column: Column) -> str:
        ignored = inline_toml([*self.source.ignore, self._label(column)])
        return f"To pass over it, write ignore = {ignored} among the file's options."

    def warn_of_rule(self, column: Column, looks_like: str, advice: str) -> None:
        """An unread column that may hold a rule has a line of its own, in place of a mention."""
        if column.position in self.warned:
            return
        self.warned.add(column.position)
        log.warning(
            "%s: %s is not read, and looks like %s. %s",
            *(self.table.place, quoted(self._label(column)), looks_like, advice),
        )

    def name_unread(self) -> None:
        unread = [column for column in self.columns if column.position not in self.read]
        self.account.unread[self.table.place] = [c.heading for c in unread if c.heading]
        if self.newly_read:
            log.info(
                "%s: the plan keeps to %s, which hvrp 0.2 did not read. To plan without such a "
                "column, name it in ignore.",
                self.table.place,
                ", ".join(f"{quoted(key)} as {name}" for key, name in self.newly_read.items()),
            )
        if labels := [self._label(c) for c in self.unread() if c.position not in self.warned]:
            log.warning(
                "%s: %s not read: %s. %sTo quiet this, add ignore = [...] to the file's options.",
                self.table.place,
                "1 column is" if len(labels) == 1 else f"{len(labels)} columns are",
                some(labels, MOST_HEADINGS_SEARCHED),
                "".join(f"{hint} " for hint in self.hints),
            )


def _key(heading: str) -> str:
    return bare_word(heading) or heading.strip()


def value_key(cell: Cell) -> str:
    return loose_key(narrowed(cell_text(cell))).removesuffix(" 00:00:00").removesuffix(".")
