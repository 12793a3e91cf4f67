"""Reads time windows from a table's columns."""

import datetime
import re
from collections.abc import Callable, Sequence

from hvrp_client.formats.nodes.drafts import Draft, Moment, NodeFile
from hvrp_client.formats.tables.cells import FLAGS, Cell, TypedNumber, cell_text, is_number
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import (
    ANY_TIME,
    Clock,
    Time,
    read_clock,
    read_date,
    read_span,
    read_time,
)
from hvrp_client.formats.tables.units import MINUTES_IN, unit_in
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

FIELDS = ("earliest", "latest", "window")
# Groups of the headings.
OWN, SURE, AMBIGUOUS, EVERYDAY = range(4)
MOST_BARE_HOURS = 48
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)

Ends = tuple[Time | None, Time | None]


def read_windows(records: Records, source: NodeFile, drafts: Sequence[Draft], timed: bool) -> None:
    """Gives the drafts their `start` and `end`."""
    header = records.header
    found = {
        field: [column for column in header.claimants(field) if _holds_times(records, column)]
        for field in FIELDS
    }
    if not any(found.values()):
        return
    if not timed and source.columns.keys().isdisjoint(FIELDS):
        header.hints.append("Time windows are kept only with a vehicle's speed, or travel_minutes.")
        return
    best = {field: columns[0].rank for field, columns in found.items() if columns}
    ends_rank = min(best.get(field, EVERYDAY + 1) for field in ("earliest", "latest"))
    # "Start" and "End" beside "Time window" are something else.
    fields = ["window"] if "window" in best and ends_rank >= AMBIGUOUS else FIELDS[::-1]
    for field in fields:
        if column := header.take(field, found[field]):
            _read_column(records, column, field, source, drafts)


def _cells(records: Records, column: Column) -> dict[int, Cell]:
    filled = records.filled(column).items()
    return {index: cell for index, cell in filled if not ANY_TIME.fullmatch(cell_text(cell))}


def _holds_times(records: Records, column: Column) -> bool:
    """Whether the cells bear the heading out: "Open" may be yes or no, and "Due" a sum or a day."""
    texts = set(map(cell_text, _cells(records, column).values()))
    if not texts:
        if column.rank < EVERYDAY:
            records.header.read.add(column.position)
        return False
    if column.rank < OWN or (_unit_of(column) and any(map(is_number, texts))):
        return True
    if all(read_date(re.sub(r"[ T]00:00(:00)?Z?$", "", text)) for text in texts):
        if column.rank < EVERYDAY:
            records.header.hints.append(f"{quoted(column.heading)} has days, but no times.")
        return False
    if all(text.lower() in FLAGS for text in texts):
        return column.rank <= SURE and all(map(is_number, texts))
    if column.rank <= SURE:
        # Words throughout, such as "ASAP" or "Morning", are no slips.
        columns = (other for field in FIELDS for other in records.header.claimants(field))
        cells = (text for other in columns if other.rank <= SURE for text in records.texts(other))
        return any(re.search(r"(?i)(?<![a-z])\d|noon", text) for text in cells)
    field = column.claim.field if column.claim else ""
    ends = [end for text in texts for end in _ends(text, field) or ()]
    if any(isinstance(end, Clock) for end in ends):
        return True
    numbers = [end for end in ends if isinstance(end, str)]
    is_money = column.unit or any(re.fullmatch(r"\d{3,}[.,]\d\d?", text) for text in numbers)
    is_mistyped = any(re.fullmatch(r"\d+:\d+", text) for text in texts)
    return column.rank == AMBIGUOUS and (is_mistyped or (bool(numbers) and not is_money))


def _ends(text: str, field: str) -> Ends | None:
    if field == "window":
        return read_span(text)
    if time := read_time(text):
        return (time, None) if field == "earliest" else (None, time)
    span = read_span(text)
    return span if span and any(isinstance(end, Clock) for end in span) else None


def _unit_of(column: Column) -> str | None:
    if column.unit in ("hhmm", "hmm"):
        return "hhmm"
    return unit_in(column.wording, MINUTES_IN) if column.unit else None


def _read_column(
    records: Records, column: Column, field: str, source: NodeFile, drafts: Sequence[Draft]
) -> None:
    cells = _cells(records, column)
    written = {index: _ends(cell_text(cell), field) for index, cell in cells.items()}
    bare = {
        index: numbers
        for index, ends in written.items()
        if (numbers := [end for end in ends or () if isinstance(end, str)])
    }
    moment = _number_reader(records, column, source, bare, cells)
    passed_over = []
    for index, ends in written.items():
        draft = drafts[index]
        if ends is None and draft.is_listed and column.rank > SURE:
            passed_over.append(index)
        elif ends is None:
            raise _not_a_time(records.at(index), column, cell_text(cells[index]), field)
        else:
            start, end = (moment(index, end) if isinstance(end, str) else end for end in ends)
            draft.start = draft.start if start is None else start
            draft.end = draft.end if end is None else end
    records.warn_of(passed_over, column, "is no window, so the station counts as always open")


def _number_reader(
    records: Records,
    column: Column,
    source: NodeFile,
    bare: dict[int, list[str]],
    cells: dict[int, Cell],
) -> Callable[[int, str], Moment]:
    """What the column's bare numbers mean, which is asked for if it is in doubt."""
    texts = {text for numbers in bare.values() for text in numbers}
    style = records.style(text for index in bare for text in bare[index])

    def value(index: int, text: str) -> float:
        cell = cells[index] if isinstance(cells[index], TypedNumber) else text
        return style.read(cell, records.at(index), quoted(column.heading))

    values = {text: value(index, text) for index in bare for text in bare[index]}
    unit = _unit_of(column) or source.time_unit or _evident_unit(records, column, values)
    if unit is None:
        index = next(index for index in bare if any(values[text] for text in bare[index]))
        raise InputError(
            f"{records.at(index)}: {quoted(column.heading)} is {quoted(cell_text(cells[index]))}, "
            "and its unit is in doubt: hours, minutes or seconds since midnight, or a clock time "
            f"without its colon? Put the unit in the heading, or say it in the instance: "
            f"{records.header.option('time_unit = ' + quoted('minutes'))}, or else "
            '"hours", "seconds", "days" or "hhmm". If these are no times, write '
            f"ignore = [{quoted(column.heading)}] there."
        )
    has_points = any(re.search("[.,]", text) for text in texts)

    def moment(index: int, text: str) -> Moment:
        number = values[text]
        if unit == "hhmm":
            hours, minutes = divmod(round(min(number, 1e4) * (100 if has_points else 1)), 100)
            if clock := read_clock(f"{hours}:{minutes:02}"):
                return clock
            raise _not_a_time(records.at(index), column, text, "")
        if unit == "days" and 366 < number < 1e6:  # A spreadsheet's date, shown as a number.
            day = SPREADSHEET_EPOCH + datetime.timedelta(int(number))
            return Clock(round(number % 1 * 86_400) / 3600, (day,))
        minutes_in_unit = 24 * 60 if unit == "days" else MINUTES_IN[unit]
        return number / (60 / minutes_in_unit)

    return moment


def _evident_unit(records: Records, column: Column, values: dict[str, float]) -> str | None:
    most = max(values.values(), default=0.0)
    if most <= 0:
        return "hours"
    are_hhmm = all(re.fullmatch(r"[0-2]\d[0-5]\d", text) for text in values)
    if are_hhmm and _has_leading_zeros(records):
        return "hhmm"
    # 8.30 is how much of Europe writes half past eight, and 0.354 how a spreadsheet stores it.
    are_dotted = all(re.fullmatch(r"\d+([.,][0-5]\d)?", text) for text in values)
    if (are_dotted and any(re.search(r"[.,](15|45|[1-4]0)$", text) for text in values)) or most < 1:
        return None
    if column.name in ("earliest", "latest"):
        return "hours" if most <= MOST_BARE_HOURS else None
    is_of_a_day = re.match("open|clos", column.name) or (
        column.claim and column.claim.field == "window" and min(values.values()) > 0
    )
    return "hours" if is_of_a_day and most <= 24 else None


def _has_leading_zeros(records: Records) -> bool:
    columns = (column for field in FIELDS for column in records.header.claimants(field))
    return any(re.match(r"0\d{3}\b", text) for column in columns for text in records.texts(column))


def _not_a_time(place: str, column: Column, text: str, field: str) -> InputError:
    fault = f"{place}: {quoted(column.heading)} is {quoted(text)}"
    if len(re.findall(r"\d:\d\d(?::\d\d)?", text)) > 3:
        return InputError(f"{fault}, and a stop can have only one window. Choose one.")
    example = "a window such as 08:00-12:00" if field == "window" else "a time such as 08:30"
    return InputError(
        f"{fault}, which is not {example}. Correct it, or, if the column holds no times, write "
        f"ignore = [{quoted(column.heading)}] in the file's options."
    )
