"""Puts the clock times and dates of all nodes on one scale: hours since the day's midnight."""

import datetime
import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

from hvrp_client.formats.nodes.drafts import Draft, Moment
from hvrp_client.formats.tables.cells import cell_text, unquoted
from hvrp_client.formats.tables.times import Clock, read_clock, read_span
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Kind

log = logging.getLogger(__name__)

LONGEST_NIGHT = 12
"""A window that would be longer if it ran past midnight more likely has its ends swapped."""


def lift_times(draft: Draft) -> None:
    """Moves the times that were given as values, not cells, from `fields` to `start` and `end`.

    What is no time stays, for `Node` to refuse.
    """
    fields = draft.fields
    if (window := fields.pop("window", None)) is not None:
        ends = read_span(cell_text(window)) if isinstance(window, str) else window
        if not (isinstance(ends, list | tuple) and len(ends) == 2):
            raise InputError(f'{draft.place}: window is {quoted(window)}. Write "08:00-12:00".')
        if "earliest" in fields or "latest" in fields:
            raise InputError(f"{draft.place}: give window, or earliest and latest, but not both.")
        fields["earliest"], fields["latest"] = ends
    draft.start, draft.end = (_lifted(fields, key) for key in ("earliest", "latest"))


def _lifted(fields: dict[str, Any], key: str) -> Moment | None:
    value = unquoted(fields.get(key))
    if isinstance(value, datetime.time | datetime.datetime):
        value = str(value.replace(tzinfo=None) if isinstance(value, datetime.time) else value)
    moment = read_clock(cell_text(value)) if isinstance(value, str) else value
    if isinstance(moment, Clock) or type(moment) in (int, float):
        del fields[key]
        return None if key == "latest" and moment == math.inf else moment
    return None


def settle_windows(drafts: Sequence[Draft]) -> None:
    """Sets `earliest` and `latest`. Time counts from the first date, and a night shift's small
    hours belong to the next day.
    """
    timed = [draft for draft in drafts if draft.start is not None or draft.end is not None]
    hours_of = _calendar(timed)
    overnight = []
    for draft in timed:
        start, end = draft.start, draft.end
        if isinstance(start, Clock) and isinstance(end, Clock):
            start = start if start.dates else end._replace(hours=start.hours)
            end = end if end.dates else start._replace(hours=end.hours)
        earliest, latest = (None if moment is None else hours_of(moment) for moment in (start, end))
        is_undated = isinstance(draft.end, Clock) and not draft.end.dates
        if is_undated and latest is not None and _passes_midnight(earliest, latest):
            if latest and not draft.is_listed:
                overnight.append(draft)
            latest += 24
        draft.fields |= {
            key: hours
            for key, hours in (("earliest", earliest), ("latest", latest))
            if hours is not None
        }
    if not _follow_night_shift(drafts) and overnight:
        log.warning(
            "%s: its window ends before it begins, and is read as ending on the next day (%d in "
            "all). If its ends are swapped, exchange them. For a night shift, give every depot "
            'its hours, such as "22:00-06:00": so that all small hours count as the next day.',
            *(overnight[0].place, len(overnight)),
        )


def _passes_midnight(earliest: float | None, latest: float) -> bool:
    if earliest is None:
        return latest == 0
    start, end = earliest % 24, latest % 24
    is_night = end + 24 - start <= LONGEST_NIGHT or (start >= 14 and end <= 6) or end == 0
    return (latest < earliest <= latest + 24 and is_night) or earliest == latest == 0


def _calendar(drafts: Sequence[Draft]) -> Callable[[Moment], float]:
    dated = [
        (moment, draft)
        for draft in drafts
        for moment in (draft.start, draft.end)
        if isinstance(moment, Clock) and moment.dates
    ]

    def span(way: int) -> datetime.timedelta:
        days = [clock.dates[way] for clock, _ in dated] or [datetime.date.min]
        return max(days) - min(days)

    # 03/04 and 04/04 are read the way that puts them next to each other.
    way = min((0, -1), key=span)
    first_day = min((clock.dates[way] for clock, _ in dated), default=datetime.date.min)
    zone = next((clock.offset for clock, _ in dated if clock.offset is not None), 0.0)
    if span(way).days > 1:
        log.warning(
            "%s: its window is %d days after the first one, and all are planned together. "
            "To plan one day, keep its rows with where.",
            max(dated, key=lambda pair: pair[0].dates[way])[1].place,
            span(way).days,
        )

    def hours_of(moment: Moment) -> float:
        if not isinstance(moment, Clock):
            return moment
        days = (moment.dates[way] - first_day).days if moment.dates else 0
        return 24 * days + moment.hours + (0 if moment.offset is None else zone - moment.offset)

    return hours_of


def _follow_night_shift(drafts: Sequence[Draft]) -> bool:
    """Moves the small hours to the next day if the depots work past midnight, and says if so."""
    depots = [draft.fields for draft in drafts if draft.fields.get("kind") is Kind.DEPOT]
    hours = [(depot.get("earliest"), depot.get("latest")) for depot in depots]
    if not hours or not all(
        isinstance(start, int | float) and isinstance(end, int | float | None)
        for start, end in hours
    ):
        return False
    opens = min(depot["earliest"] for depot in depots)
    closes = max(depot.get("latest") or depot["earliest"] + LONGEST_NIGHT for depot in depots)
    for draft in drafts if closes > 24 else ():
        given = {"earliest": draft.start, "latest": draft.end}
        clocks = [key for key, moment in given.items() if isinstance(moment, Clock)]
        if not clocks or draft.fields.get("kind") is Kind.DEPOT:
            continue
        begins = draft.fields["earliest"] if "earliest" in clocks else 0.0
        if draft.fields[clocks[-1]] < opens and begins + 24 <= closes:
            for key in clocks:
                draft.fields[key] += 24
    return bool(closes > 24)
