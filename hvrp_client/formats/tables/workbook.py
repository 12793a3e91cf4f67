"""Reads the cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, repeat
from typing import Any

from hvrp_client.formats.limits import MAX_SHEET_CELLS, MAX_UNPACKED_WORKBOOK_BYTES, MB
from hvrp_client.formats.tables.cells import Cell, TypedNumber
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

UNCALCULATED = "a formula without a saved value"
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_CALCULATED = re.compile(rb"(?:f>|<f [^<>]*+>)\s*+<(?:\w++:)?v>(?!0?<)")


def uncalculated(place: str) -> InputError:
    return InputError(f"{place}: it has {UNCALCULATED}. Open the workbook and save it again.")


def is_workbook(start: bytes, file: str) -> bool:
    """Whether a file that starts so is an xlsx workbook. Other spreadsheets are refused."""
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file}: this is an .xls workbook, or one with a password. "
            "Save it as .xlsx or CSV, without a password."
        )
    if start.startswith(b"PK") and b"opendocument" in start[:100]:
        raise InputError(f"{file}: this is an OpenDocument file. Save it as .xlsx or CSV.")
    return start.startswith(b"PK\x03\x04")


def sheet_names(data: bytes, file: str) -> dict[str, bool]:
    """Whether each sheet is visible, by its name."""
    with _reading(file):
        names = {sheet.title: sheet.sheet_state == "visible" for sheet in _open(data, file)}
    if not names:
        raise InputError(f"{file}: the workbook has no sheets. Check that it is the right one.")
    return names


@dataclass
class Sheet:
    data: bytes
    file: str
    name: str

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """A merged cell counts for each of its rows that holds anything else."""
        merged, is_stale = self._layout
        carried: dict[int, tuple[int, Cell]] = {}
        for number, cells in self._own_rows(is_stale):
            for column, (last, cell) in carried.items() if any(cells) else ():
                if number <= last:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = cell
            for column, last in merged.get(number, ()):
                if column < len(cells):
                    carried[column] = last, cells[column]
            yield number, cells

    @cached_property
    def _layout(self) -> tuple[dict[int, list[tuple[int, int]]], bool]:
        """The column and last row of each merged cell by its first row, which openpyxl does not
        stream. Then whether the writer left 0 in every formula, for Excel to calculate.
        """
        from openpyxl.utils import column_index_from_string

        merged: dict[int, list[tuple[int, int]]] = {}
        with _reading(self.file), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            xml = archive.read(_open(self.data, self.file)[self.name]._worksheet_path)
            for letters, first, last in _MERGED.findall(xml):
                column = column_index_from_string(letters.decode()) - 1
                merged.setdefault(int(first), []).append((column, int(last)))
            books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            is_due = any(_TO_CALCULATE.search(archive.read(name)) for name in books)
        return merged, is_due and not _CALCULATED.search(xml)

    def _own_rows(self, is_stale: bool) -> Iterator[tuple[int, list[Cell]]]:
        # An uncalculated formula looks empty among the saved values, so those are read separately.
        saved_rows = _raw_rows(self.data, self.file, self.name, saved_values=True)
        saved_number = cells_read = 0
        for number, row in enumerate(_raw_rows(self.data, self.file, self.name, False), 1):
            cells_read += len(row)
            if cells_read > MAX_SHEET_CELLS:
                raise InputError(
                    f"{self.file}, sheet {quoted(self.name)}: it has more than the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Save it as CSV."
                )
            if not row:
                yield number, []
                continue
            saved = row
            if any(cell.data_type == "f" for cell in row):
                saved = next(islice(saved_rows, number - saved_number - 1, None))
                saved_number = number
            with _reading(self.file):
                cells = list(map(_cell, row, saved, repeat(is_stale)))
            yield number, cells


def _cell(written: Any, saved: Any, is_stale: bool) -> Cell:
    value = saved.value
    if written.data_type == "f" and (is_stale or (value is None and saved.data_type == "n")):
        return UNCALCULATED
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown = str(value).removesuffix(".0")
    # The format 000 is how a sheet shows the number 7 as the id 007.
    if shown.isdigit() and re.fullmatch("0+", saved.number_format):
        shown = shown.zfill(len(saved.number_format))
    return TypedNumber(float(value), shown)


def _raw_rows(data: bytes, file: str, name: str, saved_values: bool) -> Iterator[tuple[Any, ...]]:
    with _reading(file):
        sheet = _open(data, file, saved_values)[name]
        sheet.reset_dimensions()  # Some programs state too small a size.
        rows = sheet.iter_rows()
    while True:
        with _reading(file):
            batch = list(islice(rows, 16))
        if not batch:
            return
        yield from batch


def _open(data: bytes, file: str, saved_values: bool = False) -> Any:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{file}: unpacked, the workbook is larger than the limit of "
                f"{MAX_UNPACKED_WORKBOOK_BYTES // MB} MB. Save the sheet as CSV."
            )
    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False
    )


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        # openpyxl warns of styles and extensions that it drops, none of which we need.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in openpyxl, in any way.
        raise InputError(
            f"{file}: this is not an xlsx workbook, or it is damaged ({quoted(error)}). "
            "Open it and save it again, as .xlsx or CSV."
        ) from None
