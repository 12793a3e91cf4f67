"""Reads a driver's hours and break from a table of vehicles."""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from hvrp_client.formats.nodes.columns.windows import (
    EVERYDAY,
    NEEDS_SPEED,
    as_times,
    has_clock,
    read_windows,
    spans_in,
)
from hvrp_client.formats.nodes.day import LONGEST_NIGHT, settle_windows
from hvrp_client.formats.nodes.drafts import Draft, Setting, TimedFile
from hvrp_client.formats.tables.cells import NumberStyle, cell_text
from hvrp_client.formats.tables.figures import read_figures
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.headings import CHOSEN
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import Clock, read_span
from hvrp_client.formats.tables.units import Quantity, ratio, unit_called, unit_in
from hvrp_client.formats.text import quoted
from hvrp_client.formats.vehicles.synonyms import WHICH_BREAK
from hvrp_worker.problem.errors import InputError

BREAK_LENGTH = Quantity({"min": 1}, least=(3, "h"), most={600: "s"})
USUAL_BREAK = {"hours": {"earliest": "11:30", "latest": "13:30"}, "minutes": {"minutes": 30}}
"""Only for the advice."""
_KEYS = {
    "break": "breaks.minutes",
    "break_window": "breaks.window",
    "break_earliest": "breaks.earliest",
    "break_latest": "breaks.latest",
}
_LOOKALIKES = {"start": "earliest", "end": "latest", "max_round_hours": "window"}
_LENGTH = re.compile(r"(?i)(\d+(?:\.\d+)?) ?(min(?:ute)?s?|h(?:ours?)?)\b[ ,:@]*(?:at |between )?")

Fields = dict[str, Any]


def tell_times_apart(records: Records) -> None:
    """ "Start" may be a share of the battery, "End" a depot and "Shift hours" a length."""
    header = records.header
    for field, meant in _LOOKALIKES.items():
        for column in header.claimants(field):
            spans = (spans_in(text, meant) for text in records.texts(column))
            are_times = any(found if meant == "window" else has_clock(found) for found in spans)
            if column.rank != CHOSEN and are_times:
                header.columns[column.position] = as_times(column, meant, EVERYDAY)


def read_shifts(
    records: Records,
    source: TimedFile,
    rows: Sequence[Fields],
    days: Sequence[str],
    setting: Setting,
    timed: bool,
) -> None:
    header, before = records.header, set(records.header.read)
    drafts = [Draft(records.at(index), row, day=days[index]) for index, row in enumerate(rows)]
    read_windows(records, source, drafts, timed)
    for day in set(days):
        settle_windows([draft for draft in drafts if draft.day == day], setting.timezone)
    for position in header.read - before:
        if records.filled(header.columns[position]):
            header.note_as_new("the shift", header.columns[position])


def read_breaks(
    records: Records, rows: Sequence[Fields], style: NumberStyle, usual: Any, timed: bool
) -> None:
    """`usual` are the breaks of the table's defaults, which may lend their hours."""
    header = records.header
    groups: dict[str, dict[str, list[Column]]] = {}
    for field in _KEYS:
        for column in header.claimants(field):
            if _is_clear(records, field, column):
                which = "".join(re.findall(f"{WHICH_BREAK}|[1-9]", column.name))
                groups.setdefault(which, {}).setdefault(field, []).append(column)
    lent = usual[0] if isinstance(usual, list) and usual and isinstance(usual[0], dict) else {}
    for group in groups.values():
        columns = {field: c for field in group if (c := header.take(field, group[field]))}
        found = _breaks_in(records, columns, style, lent if len(groups) == 1 else {})
        unsure = [one for own in found for one in own if not one.keys() >= {"minutes", "latest"}]
        if timed and not unsure:
            for row, own in zip(rows, found, strict=True):
                row["breaks"] = sorted([*row.get("breaks", ()), *own], key=itemgetter("latest"))
            for column in columns.values():
                header.note_as_new("a break", column)
            continue
        lacks = "hours" if all("minutes" in one for one in unsure) else "minutes"
        line = header.source.line(defaults={"breaks": [USUAL_BREAK[lacks]]})
        for column in columns.values():
            header.read.discard(column.position)
            advice = header.read_or_ignore(column, line)
            if len(groups) > 1:
                advice = (
                    f"Give each break its own, as 30 min 11:30-13:30. {header.ignoring(column)}"
                )
            looks = f"a break without its {lacks}" if timed else "a break"
            header.warn_of_rule(column, looks, advice if timed else NEEDS_SPEED)


def _breaks_in(
    records: Records, columns: dict[str, Column], style: NumberStyle, lent: Fields
) -> list[list[Fields]]:
    """Each row's, from the columns of one break. A cell may list further ones."""
    found: list[list[Fields]] = [[{}] for _ in records.rows]
    for field, column in columns.items():
        records.check_calculated([column])
        lengths = {}
        for index, cell in records.filled(column).items():
            text = records.texts(column)[index]
            if text.lower() in ("no", "0"):
                found[index][0]["minutes"] = 0
            elif listed := _listed(text, field):
                found[index][0] |= listed[0]
                found[index] += listed[1:]
            elif field == "break":
                lengths[index] = cell
            else:
                raise _unclear(records, index, column)
        if not lengths:
            records.header.note(_KEYS[field], column, "clock")
            continue
        minutes = read_figures(records, column, _KEYS[field], BREAK_LENGTH, style, lengths)
        for index, value in minutes.items():
            found[index][0]["minutes"] = value
    return [[one for keys in own if (one := _break(keys, lent))] for own in found]


def _listed(text: str, field: str) -> list[Fields]:
    """The breaks of a cell, if each has times. A comma may also follow a break's length."""
    for gap in (" ?[;+&] ?", " ?[;+&,] ?"):
        found = [_times(part, field) for part in re.split(gap, text)]
        if all(found):
            return list(filter(None, found))
    return []


def _is_clear(records: Records, field: str, column: Column) -> bool:
    """Whether most cells are times or lengths. Yes, or "after 4.5 h", makes no break."""
    texts = [t for t in map(cell_text, records.filled(column).values()) if t.lower() != "no"]
    lengths = [
        text for text in texts if field == "break" and re.fullmatch(r"[\d.,:]+ ?[a-z]*", text)
    ]
    clear = [text for text in texts if text in lengths or _listed(text, field)]
    if column.rank == CHOSEN or not texts or 2 * len(clear) > len(texts):
        return True
    example = 'defaults = { breaks = [{ minutes = 30, earliest = "11:30", latest = "13:30" }] }'
    advice = f"Give its minutes and hours in columns, or for all rows as {example}."
    records.header.warn_of_rule(column, "a break", f"{advice} {records.header.ignoring(column)}")
    return False


def _times(text: str, field: str) -> Fields | None:
    """Of a cell such as "12:00", "12:00-12:45" or "45 min 11:30-13:00"."""
    keys: Fields = {}
    if (
        (length := _LENGTH.search(text))
        and field != "break_earliest"
        and (unit := unit_in(length[2], "duration"))
    ):
        keys["minutes"] = float(length[1]) * ratio(unit, unit_called("min"))
        text = (text[: length.start()] + text[length.end() :]).strip(" ,()")
    spans = spans_in(text, "latest" if field == "break_latest" else "earliest")
    is_one = spans and not spans[1:] and has_clock(spans)
    start, end = read_span(text) or (spans[0] if spans and is_one else (None, None))
    if field == "break" and not keys and not end and isinstance(start, Clock) and start.hours < 3:
        return None  # 0:45 is a length.
    for key, time in (("earliest", start), ("latest", end)):
        if time is not None and (isinstance(time, Clock) or time.isdigit()):
            keys[key] = time.hours if isinstance(time, Clock) else float(time)
    return keys if keys.keys() - {"minutes"} else None


def _break(keys: Fields, lent: Fields) -> Fields:
    """Times without a length, or that span just that length, are the break itself."""
    if not keys or keys.get("minutes") == 0:
        return {}
    if keys.keys() >= {"earliest", "latest"}:
        if keys["latest"] + LONGEST_NIGHT < keys["earliest"]:
            keys = keys | {"latest": keys["latest"] + 24}
        length = round(60 * (keys["latest"] - keys["earliest"]), 6)
        if keys.get("minutes", lent.get("minutes", length)) == length:
            return {"minutes": length, "earliest": keys["earliest"], "latest": keys["earliest"]}
    elif "earliest" in keys:
        keys = keys | {"latest": keys["earliest"]}
    return lent | keys


def _unclear(records: Records, index: int, column: Column) -> InputError:
    return InputError(
        f"{records.at(index)}: {quoted(column.heading)} is {quoted(records.texts(column)[index])}, "
        "which is not a time such as 12:30. Correct it. " + records.header.ignoring(column)
    )
