"""A plan as an Excel workbook: an overview, and a sheet for each round."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from hvrp_client.formats.text import printable
from hvrp_client.report.plan import tables
from hvrp_client.report.plan.changes import Changes, briefings, changes_heading
from hvrp_client.report.plan.itinerary import Row, without_empty_columns
from hvrp_client.report.plan.section import plan_totals, plan_warnings
from hvrp_client.report.plan.sheets import Sheet, Stop, sheets
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance

NUMBER_HEADINGS = {
    *("No.", "Round", "Rounds", "Trips", "Customers", "Cost", "Paid", "Distance", "Load"),
    *("Deliver", "Collect", "Battery", "Tank", "Share", "On battery", "Charger stops"),
    *("Fuel stops", "Plugged in", "kWh", "kWh charged", "Most vehicles", "Sockets", "Most kW"),
}
"""Only under these does a cell become a number. An id or a phone number stays as it is."""
CREATOR = "hvrp"
WIDEST = 42
_NUMBER = re.compile(r"(-?[0-9][0-9,]*(?:\.([0-9]+))?)(%?)")
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_WRAPPED = Alignment(vertical="top", wrap_text=True)
_RULED = Border(bottom=Side("thin", color="B9C2CC"))
_BOLD, _TITLE = Font(bold=True), Font(bold=True, size=14)
_WARNING, _LINK = Font(color="9C4A00"), Font(color="1F66B3", underline="single")


def workbook(instance: Instance, evaluation: Evaluation, changes: Changes = ()) -> bytes:
    book = Workbook()
    book.properties.creator = CREATOR
    book.remove(book.worksheets[0])
    every = list(sheets(instance, evaluation, changes))
    overview = _Page(book, "Overview")
    _overview(overview, instance, evaluation, {sheet.number for sheet in every})
    if told := briefings(instance, evaluation, changes):
        overview.lines(["", changes_heading(instance, evaluation)], _BOLD)
        overview.lines((f"{one.title}: {one.text}" for one in told), Font())
    for sheet in every:
        _round(_Page(book, f"Round {sheet.number}"), sheet)
    book.save(content := io.BytesIO())
    return content.getvalue()


def is_ours(path: Path) -> bool:
    """Whether this workbook began as a plan. A spreadsheet program keeps its creator."""
    try:
        with ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return f">{CREATOR}</dc:creator>".encode() in properties.read(10_000)
    except (BadZipFile, KeyError):
        return False


class _Page:
    """A worksheet that is written from the top down."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.sheet: Worksheet = book.create_sheet(name)
        self.sheet.page_setup.orientation = "landscape"
        self.sheet.page_setup.fitToHeight = 0
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self._row = 0
        self._widths: dict[int, int] = {}

    def lines(self, texts: Iterable[str], font: Font) -> None:
        for text in texts:
            self._row += 1
            _write(self.sheet.cell(self._row, 1), text).font = font

    def table(
        self, rows: Sequence[Row], title: str = "", own: Iterable[str] = ()
    ) -> list[list[Cell]]:
        """Its cells, below the headings. Those under the user's `own` headings are all text."""
        if not rows:
            return []
        self._row += 1
        self.lines([title] * bool(title), _BOLD)
        is_number = [heading in NUMBER_HEADINGS and heading not in own for heading in rows[0]]
        for cell in self._cells(list(rows[0]), [False] * len(is_number)):
            cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor="E6EFF9")
        return [self._cells(list(row.values()), is_number) for row in rows]

    def _cells(self, texts: Sequence[str], is_number: Sequence[bool]) -> list[Cell]:
        self._row += 1
        cells = []
        for column, text in enumerate(texts, 1):
            cell = _write(self.sheet.cell(self._row, column), text, is_number[column - 1])
            cell.alignment, cell.border = _WRAPPED, _RULED
            cells.append(cell)
            if (width := min(len(text), WIDEST) + 2) > self._widths.get(column, 0):
                self._widths[column] = width
                self.sheet.column_dimensions[get_column_letter(column)].width = width
        return cells


def _write(cell: Cell, text: str, may_be_number: bool = False) -> Cell:
    if may_be_number and (found := _NUMBER.fullmatch(text)):
        cell.value = float(found[1].replace(",", "")) / (100 if found[3] else 1)
        cell.number_format = f"0.{'0' * len(found[2] or '')}".rstrip(".") + found[3]
    elif text:
        lines = "\n".join(map(printable, text.split("\n")))
        cell.value = _ESCAPE.sub("_x005F_", re.sub("[\ufffe\uffff]", "\ufffd", lines))
        # Otherwise =1+1 would be a formula, at once or when the cell is next edited.
        cell.data_type, cell.number_format = "s", "@" if len(lines) < 256 else "General"
    return cell


def _overview(page: _Page, instance: Instance, evaluation: Evaluation, linked: set[int]) -> None:
    page.lines([instance.name], _TITLE)
    page.lines(plan_warnings(instance, evaluation), _WARNING)
    page.table([plan_totals(instance, evaluation)])
    rounds = tables.round_table(instance, evaluation, len(evaluation.rounds)).rows
    for number, (cell, *_) in enumerate(page.table(rounds, "Rounds"), 1):
        if number in linked:
            cell.hyperlink = Hyperlink(cell.coordinate, location=f"'Round {number}'!A1")
            cell.font = _LINK
    everyone = len(instance.nodes) + len(instance.left_out)
    page.table(tables.unserved_table(instance, evaluation, everyone).rows, "Unserved")
    page.table(tables.cost_table(instance, evaluation).rows, "Cost by cause")
    page.table(tables.fleet_table(instance, evaluation).rows, "Fleet")
    page.table(tables.site_table(instance, evaluation).rows, "Chargers and plugs")


def _round(page: _Page, sheet: Sheet) -> None:
    page.lines([sheet.title], _TITLE)
    page.lines(filter(None, [*sheet.warnings, sheet.changes]), _WARNING)
    facts = [f"{name}: {fact}" for name, fact in sheet.facts.items() if name != "Driver"]
    page.lines(["   ".join(facts)], Font())
    taken = {*sheet.rows[0], *_about(sheet.stops[0]), "State", "To do"}
    own = {
        heading: f"{heading} (own)" if heading in taken else heading
        for stop in sheet.stops
        for heading in stop.node.show
    }
    rows = without_empty_columns(list(map(_row, sheet.rows, sheet.stops, [own] * len(sheet.rows))))
    table = page.table(rows, own=own.values())
    page.sheet.freeze_panes = table[0][0].coordinate
    page.sheet.print_title_rows = f"{table[0][0].row - 1}:{table[0][0].row - 1}"
    for cells, stop in zip(table, sheet.stops, strict=True):
        if stop.directions:
            cell = cells[list(rows[0]).index("Address")]
            cell.hyperlink, cell.font = stop.directions, _LINK
    page.lines(["", sheet.note], Font(italic=True))


def _row(row: Row, stop: Stop, own: Mapping[str, str]) -> Row:
    first = {"No.": row.get("No.", ""), "Stop": stop.node.id, "State": stop.mark}
    further = {column: stop.node.show.get(heading, "") for heading, column in own.items()}
    return first | _about(stop) | row | first | {"To do": "\n".join(stop.tasks)} | further


def _about(stop: Stop) -> Row:
    node = stop.node
    texts = {"Name": node.name, "Address": stop.place, "Phone": node.phone, "Note": node.note}
    return {heading: text or "" for heading, text in texts.items()}
