"""Opens a CSV, TSV or xlsx file as rows of cells."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, cast

from pydantic import PrivateAttr

from hvrp_client.formats.encodings import NAME, detect_encoding
from hvrp_client.formats.limits import (
    MAX_COLUMNS,
    MAX_LINE_LENGTH,
    MAX_ROWS,
    MAX_WORKBOOK_BYTES,
)
from hvrp_client.formats.tables.cells import Cell, NumberStyle, bare_word, cell_text
from hvrp_client.formats.tables.workbook import Sheet, is_workbook, sheet_names
from hvrp_client.formats.text import peek, plain_key, printable, quoted, read_bytes
from hvrp_worker.problem.errors import InputError, Model, suggestion, validated

# In order of preference: commas and spaces also occur within the cells of the others.
DELIMITERS = ("\t", ";", "|", ",", " ")
HEAD_ROWS = 50
LAST_HEAD_ROW = 1000
OTHER_CONTENT = {
    "JSON": re.compile(r"""\{\s*+["}]|\[\s*+(?:[\[{\]]|-?[\d.]++\s*+,)"""),
    "XML or a web page": re.compile(r"(?i)<(?:\?xml|!doctype|html|kml|gpx|table)"),
    "a PDF document": re.compile("%PDF-"),
}
_OTHER_DELIMITER = re.compile(r"[;|\t]|,(?!\d)|(?<!\d),")


class TableFile(Model):
    """A table's file, with whatever it takes to settle how it is read."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    _given: dict[str, Any] = PrivateAttr(default_factory=dict)
    _key: str = PrivateAttr("")

    def line(self, **options: Any) -> str:
        """The file's entry in the instance, as it would be with these options as well."""
        entry = {"file": self.file} | self._given
        for key, value in options.items():
            if isinstance(old := entry.get(key), dict) and isinstance(value, dict):
                value = _merged(old, value)
            elif key == "ignore" and old is not None:
                value = [*(old if isinstance(old, list) else [old]), *value]
            entry[key] = value
        entry = {key: value for key, value in entry.items() if value is not None}
        return f"{self._key} = {inline_toml(entry)}" if self._key else inline_toml(entry)

    def path(self, folder: Path) -> Path:
        return folder / self.file.replace("\\", "/")


def _merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The keys of `old` are plain, as all of an instance's are."""
    merged = dict(old)
    for key, value in new.items():
        was = merged.pop(plain_key(key), None)
        merged[key] = was | value if isinstance(was, dict) and isinstance(value, dict) else value
    return merged


def inline_toml(value: Any) -> str:
    """As TOML on one line, which tomli-w does not write."""
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline_toml(key) for key in value)
        pairs = (
            f"{key} = {inline_toml(item)}" for key, item in zip(keys, value.values(), strict=True)
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline_toml, value))}]"
    if isinstance(value, str | bool):
        return printable(json.dumps(value, ensure_ascii=False))
    return "..." if value is ... else str(value)


Options = TypeVar("Options", bound=TableFile)


def names_file(entry: Any) -> bool:
    """Whether an entry of an instance's list is a file, and not something written in place."""
    return isinstance(entry, str) or (isinstance(entry, dict) and "file" in entry)


def file_options(options: type[Options], given: Any, place: str, key: str = "") -> Options:
    """From a file's name, or from a table of `file` and its options.

    `key` is the instance's key, if this file is all that it has.
    """
    if not isinstance(given, str | dict):
        raise InputError(
            f"{place}: it is {quoted(given)}. Give a list, or a file's name in quotes."
        )
    entry = {"file": given} if isinstance(given, str) else given
    source = validated(options.model_validate, entry, place)
    source._given, source._key = entry, key
    return source


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Table:
    place: str
    read: Callable[[], Iterator[tuple[int, list[Cell]]]]
    source: TableFile
    delimiter: str | None = None
    sheet: str = ""

    def rows(self, last: int | None = None) -> Iterator[Row]:
        """The rows that hold anything, from the top."""
        for number, cells in islice(self.read(), last):
            if number > MAX_ROWS or len(cells) > MAX_COLUMNS:
                raise _too_large(f"{self.place}, row {number}")
            if any(map(cell_text, filter(None, cells))):
                yield Row(number, cells)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, up to any that cannot be read: `rows` reports that one."""
        found: list[Row] = []
        with suppress(InputError):
            found.extend(islice(self.rows(LAST_HEAD_ROW), HEAD_ROWS))
        return found

    @cached_property
    def may_have_headings(self) -> bool:
        """False if spaces split it, but its rows show that they only stand between words."""
        if self.delimiter != " ":
            return True
        rows = self.head[len(self.head) // 2 :]
        spaced = [
            len(row.cells) > 1 and not any(_OTHER_DELIMITER.search(str(c)) for c in row.cells)
            for row in rows
        ]
        return 2 * sum(spaced) >= len(rows)

    def style(self, cells: Iterable[Cell]) -> NumberStyle:
        """How the table writes numbers, to judge by these cells."""
        return NumberStyle.infer(cells, self.source.decimal, self.delimiter, self.source.line)

    def at(self, row: Row) -> str:
        return f"{self.place}, row {row.number}" if row.number else self.place


def _too_large(place: str) -> InputError:
    return InputError(
        f"{place}: the table is beyond the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} "
        "columns. Remove what is not needed."
    )


def other_content(path: Path) -> str | None:
    """What the file is, if its start shows that it is no table."""
    start = peek(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    # What was copied from a web page may begin with a code fence or a comment.
    text = re.sub(r"^(?:(?:```|//).*\s+)+", "", start.decode("latin-1"))
    return next((name for name, opening in OTHER_CONTENT.items() if opening.match(text)), None)


def open_table(source: TableFile, folder: Path, limit: int, fit: Callable[[Table], float]) -> Table:
    """The sheet, or the splitting into cells, that has the best `fit` (from 0 to 1)."""
    path = source.path(folder)
    if content := other_content(path):
        raise InputError(f"{path}: this is {content}, not a table. Export it as CSV or xlsx.")
    if is_workbook(peek(path), str(path)):
        table = _choose_sheet(read_bytes(path, MAX_WORKBOOK_BYTES), str(path), source, fit)
    elif source.sheet is not None:
        raise InputError(f"{path}: this is no workbook, so it has no sheets. Remove sheet.")
    else:
        table = _choose_delimiter(read_bytes(path, limit), str(path), source, fit)
    if not table.head and next(table.rows(LAST_HEAD_ROW), None) is None:
        raise InputError(f"{table.place}: the table is empty. Check that it starts at the top.")
    return table


def _choose_sheet(
    data: bytes, file: str, source: TableFile, fit: Callable[[Table], float]
) -> Table:
    visible = sheet_names(data, file)
    sheets = {
        name: Table(
            f"{file}, sheet {quoted(name)}",
            Sheet(data, file, name).rows,
            source,
            sheet=name,
        )
        for name in visible
    }
    if source.sheet is not None:
        alike = [name for name in sheets if bare_word(name) == bare_word(source.sheet)]
        if source.sheet not in sheets and len(alike) != 1:
            raise InputError(
                f"{file}: there is no sheet {quoted(source.sheet)}. "
                f"{suggestion(source.sheet, sheets)}"
            )
        return sheets[source.sheet if source.sheet in sheets else alike[0]]
    fits = {name: fit(sheets[name]) for name in sheets if visible[name] and sheets[name].head}
    best = max(fits.values(), default=0)
    fitting = [name for name in fits if fits[name] == best] or list(sheets)[:1]
    if len(fitting) > 1:
        raise InputError(
            f"{file}: it is not clear which sheet to read: {', '.join(map(quoted, fitting))}. "
            f"Name it in the instance: {source.line(sheet=fitting[0])}."
        )
    return sheets[fitting[0]]


def _choose_delimiter(
    data: bytes, file: str, source: TableFile, fit: Callable[[Table], float]
) -> Table:
    remedy = 'Save it as "CSV UTF-8", or name its encoding in the instance: '
    remedy += f"{source.line(encoding=NAME)}."
    encoding = detect_encoding(data, file, source.encoding, remedy)
    line_end = b"\n" if b"\n" in data[:MAX_LINE_LENGTH] else b"\r"
    if data.count(line_end, 0, len(data) - 4) >= MAX_ROWS:  # The last line's end starts no row.
        raise InputError(
            f"{file}: the table is beyond the limit of {MAX_ROWS:,} rows. Remove what is not "
            "needed. Distances among more than 1,000 places need a matrix, not a list of pairs."
        )
    first_line = data[:MAX_LINE_LENGTH].partition(line_end)[0]
    if max(first_line.count(mark.encode()) for mark in DELIMITERS[:-1]) >= MAX_COLUMNS:
        raise _too_large(f"{file}, row 1")
    tables = (
        Table(file, partial(_csv_rows, data, file, encoding, mark), source, mark)
        for mark in DELIMITERS
    )
    # With no fit at all, the widest splitting gives the most telling message.
    return max(tables, key=lambda table: (score := fit(table), score or _width(table)))


def _width(table: Table) -> int:
    return 0 if table.delimiter == " " else max((len(row.cells) for row in table.head), default=1)


def _csv_rows(
    data: bytes, file: str, encoding: str, delimiter: str
) -> Iterator[tuple[int, list[Cell]]]:
    lines = _lines(data, file, encoding, delimiter)
    # Strict, or a stray quote would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, cast(list[Cell], cells)
    except csv.Error as error:
        raise InputError(
            f'{file}, row {number + 1}: a quote (") is not closed, or a cell is too long '
            f"({error}). Put the whole cell in quotes, and double the quotes within it."
        ) from None


def _lines(data: bytes, file: str, encoding: str, delimiter: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding)
    padded_quote = re.compile(f'" +(?=[{delimiter}]|$)')
    try:
        for number, line in enumerate(iter(partial(text.readline, MAX_LINE_LENGTH + 1), ""), 1):
            if len(line) > MAX_LINE_LENGTH:
                raise InputError(
                    f"{file}, line {number}: it is longer than the limit of "
                    f"{MAX_LINE_LENGTH:,} characters. Check that this is a table."
                )
            line = line.lstrip("\ufeff").rstrip("\x1a\0")
            if delimiter == " ":
                yield line.strip()
            else:
                yield padded_quote.sub('"', line) if '" ' in line else line
    except UnicodeError:
        raise InputError(
            f'{file}: it is not valid {encoding} text. Save it as "CSV UTF-8", or give its true '
            "encoding among the file's options."
        ) from None
