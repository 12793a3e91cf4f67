"""Tells what the bare numbers in a column of times mean."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence

from hvrp_client.formats.nodes.drafts import Moment, TimedFile
from hvrp_client.formats.tables.cells import Cell, TypedNumber, cell_text
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import Clock, Time, read_clock
from hvrp_client.formats.tables.units import ratio, scaled, unit_called, unit_in
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

MOST_BARE_HOURS = 48
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_UNIX = re.compile(r"([12]\d{9})(?:\d{3})?(?:\.\d+)?")
"""Seconds or milliseconds since 1970, from the year 2001 to 2065."""

Ends = tuple[Time | None, Time | None]


def time_unit_of(column: Column) -> str | None:
    if column.unit in ("hhmm", "hmm") or (column.is_stated and column.unit == "days"):
        return "days" if column.unit == "days" else "hhmm"
    unit = unit_in(column.wording, "duration") if column.unit else None
    return unit.name if unit else None


def number_reader(
    records: Records,
    column: Column,
    source: TimedFile,
    written: Mapping[int, Sequence[Ends] | None],
    cells: Mapping[int, Cell],
) -> tuple[Callable[[int, Time | None], Moment | None], str]:
    """What reads a time in some row, and the unit, which is asked for if it is in doubt."""
    bare = {
        end: index
        for index in reversed(list(written))
        for span in written[index] or ()
        for end in span
        if isinstance(end, str) and not _UNIX.fullmatch(end)
    }
    style = records.style(bare)

    def value(index: int, text: str) -> float:
        cell = cells[index] if isinstance(cells[index], TypedNumber) else text
        return style.read(cell, records.at(index), quoted(column.heading))

    values = {text: value(index, text) for text, index in bare.items()}
    unit = time_unit_of(column) or source.time_unit or _evident_unit(records, column, values)
    if unit is None:
        index = min(bare[text] for text in bare if values[text])
        raise InputError(
            f"{records.at(index)}: {quoted(column.heading)} is {quoted(cell_text(cells[index]))}, "
            "and its unit is in doubt: hours, minutes or seconds since midnight, or a clock time "
            "without its colon? Put the unit in the heading, or say it in the instance: "
            f"{source.line(time_unit=_likeliest_unit(values))}. The choices are hours, minutes, "
            "seconds, days and hhmm. " + records.header.ignoring(column)
        )
    has_points = any(re.search("[.,]", text) for text in values)
    known = unit_in(unit, "duration")

    def moment(index: int, time: Time | None) -> Moment | None:
        if not isinstance(time, str):
            return time
        if stamp := _UNIX.fullmatch(time):
            days, seconds = divmod(int(stamp[1]), 86_400)
            return Clock(seconds / 3600, (datetime.date(1970, 1, 1) + datetime.timedelta(days),), 0)
        number = values[time]
        if known:
            return scaled(number, ratio(known, unit_called("h")))
        if unit == "days" and 366 < number < 1e6:  # A spreadsheet's date, shown as a number.
            day = SPREADSHEET_EPOCH + datetime.timedelta(int(number))
            return Clock(round(number % 1 * 86_400) / 3600, (day,))
        if unit == "days":
            return 24 * number
        hours, minutes = divmod(round(min(number, 1e4) * (100 if has_points else 1)), 100)
        if clock := read_clock(f"{hours}:{minutes:02}"):
            return clock
        raise InputError(
            f"{records.at(index)}: {quoted(column.heading)} is {quoted(time)}, which is not a time "
            "such as 0830. Correct it."
        )

    return moment, (known.name if known else unit) if values else "clock"


def _likeliest_unit(values: Mapping[str, float]) -> str:
    most = max(values.values())
    if most < 1 or (min(values.values()) > 40_000 and any(value % 1 for value in values.values())):
        return "days"
    if most <= 24:
        return "hhmm" if any(value % 1 for value in values.values()) else "hours"
    if most > 2400:
        return "seconds"
    return "hhmm" if all(value % 100 in (0, 15, 30, 45) for value in values.values()) else "minutes"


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
    if column.name in ("earliest", "latest", "ready"):
        is_own = column.name != "ready" or bool(records.header.claimants("earliest")[1:])
        if is_own or not records.header.claimants("latest"):
            return "hours" if most <= MOST_BARE_HOURS else None
    is_of_a_day = re.match("open|clos|shift", column.name) or (
        column.claim and column.claim.field == "window" and min(values.values()) > 0
    )
    return "hours" if is_of_a_day and most <= 24 else None


def _has_leading_zeros(records: Records) -> bool:
    fields = ("earliest", "latest", "window")
    columns = (column for field in fields for column in records.header.claimants(field))
    return any(re.match(r"0\d{3}\b", text) for column in columns for text in records.texts(column))
