"""Puts the clock times and dates of all nodes on one scale: hours since the day's midnight."""

import datetime
import logging
import math
import zoneinfo
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from hvrp_client.formats.nodes.drafts import Draft, Moment
from hvrp_client.formats.tables.cells import cell_text, unquoted
from hvrp_client.formats.tables.times import Clock, read_clock, read_offset, read_span, read_spans
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.quantities import clock_of

log = logging.getLogger(__name__)

LONGEST_NIGHT = 12
"""A window that would be longer if it ran past midnight more likely has its ends swapped."""

Hours = tuple[float | None, float | None]
Warn = Callable[[str, str], None]
"""Takes a place and a message."""


def read_timezone(given: Any, place: str) -> datetime.tzinfo | None:
    if given is None:
        return None
    if (offset := read_offset(str(given))) is not None and abs(offset) < 24:
        return datetime.timezone(datetime.timedelta(hours=offset))
    try:
        return zoneinfo.ZoneInfo(str(given))
    except (LookupError, ValueError, OSError):
        advice = suggestion(str(given), zoneinfo.available_timezones())
        raise InputError(
            f"{place}: timezone {quoted(given)} is unknown. "
            + (advice if advice.startswith("Did") else 'Give one such as "Europe/Berlin".')
        ) from None


def lift_times(draft: Draft) -> None:
    """Moves the times that were given as values, not cells, from `fields` to the draft's own.

    What is no time stays, for the model to refuse.
    """
    fields = draft.fields
    if (window := fields.pop("window", None)) is not None:
        spans = read_spans(cell_text(window)) if isinstance(window, str) else [window]
        if not (spans and isinstance(spans[0], list | tuple) and len(spans[0]) == 2):
            raise InputError(f'{draft.place}: window is {quoted(window)}. Write "08:00-12:00".')
        if fields.keys() & {"earliest", "latest", "windows"}:
            raise InputError(f"{draft.place}: give window, or earliest and latest, but not both.")
        fields |= {"windows": spans} if spans[1:] else dict(zip(_ENDS, spans[0], strict=True))
    if (ready := _moment(fields.get("ready"))) is not None:
        draft.ready = ready
        del fields["ready"]
    if fields.get("windows") and fields.keys().isdisjoint(_ENDS):
        draft.windows = _several(fields["windows"])
        return
    start, end = (_moment(fields.get(key)) for key in _ENDS)
    for key, moment in zip(_ENDS, (start, end), strict=True):
        if moment is not None:
            del fields[key]
    if start is not None or end not in (None, math.inf):
        draft.windows = [(start, None if end == math.inf else end)]


_ENDS = ("earliest", "latest")


def _several(given: Any) -> list[tuple[Moment, Moment]]:
    """Empty unless all are pairs of times."""
    windows = []
    given = read_spans(cell_text(given)) if isinstance(given, str) else given
    for window in given if isinstance(given, list | tuple) else ():
        ends = read_span(cell_text(window)) if isinstance(window, str) else window
        if not (isinstance(ends, list | tuple) and len(ends) == 2):
            return []
        start, end = map(_moment, ends)
        if start is None or end is None:
            return []
        windows.append((start, end))
    return windows


def _moment(value: Any) -> Moment | None:
    value = unquoted(value)
    if isinstance(value, datetime.time | datetime.datetime):
        value = str(value.replace(tzinfo=None) if isinstance(value, datetime.time) else value)
    moment = read_clock(cell_text(value)) if isinstance(value, str) else value
    return moment if isinstance(moment, Clock) or type(moment) in (int, float) else None


def _log(place: str, message: str) -> None:
    log.warning("%s: %s", place, message)


def settle_windows(
    drafts: Sequence[Draft], zone: datetime.tzinfo | None = None, warn: Warn = _log
) -> None:
    """Sets the fields of time. It counts from the first date, and a night shift's small hours
    belong to the next day.
    """
    timed = [draft for draft in drafts if draft.windows or draft.ready is not None]
    hours_of = _calendar(timed, zone, warn)
    overnight: list[Draft] = []
    settled = {
        draft: [_in_hours(draft, *window, hours_of, overnight) for window in draft.windows]
        for draft in timed
    }
    depots = [draft for draft in drafts if draft.fields.get("kind") is Kind.DEPOT]
    night = night_shift(next(iter(settled.get(depot, ())), (None, None)) for depot in depots)
    for draft, windows in settled.items():
        if night and draft not in depots:
            windows = list(map(night, draft.windows, windows))
        _set_windows(draft, windows)
        if draft.ready is not None:
            ready = max(hours_of(draft.ready), 0.0)
            draft.fields["ready"] = night((draft.ready, None), (ready, None))[0] if night else ready
    if overnight and not night:
        warn(
            overnight[0].place,
            "its window ends before it begins, and is read as ending on the next day "
            f"({len(overnight)} in all). If its ends are swapped, exchange them. For a night "
            'shift, give every depot its hours, such as "22:00-06:00": so that all small hours '
            "count as the next day.",
        )


def _in_hours(
    draft: Draft,
    start: Moment | None,
    end: Moment | None,
    hours_of: Callable[[Moment], float],
    overnight: list[Draft],
) -> Hours:
    is_undated = isinstance(end, Clock) and not end.dates
    if isinstance(start, Clock) and isinstance(end, Clock):
        start = start if start.dates else end._replace(hours=start.hours)
        end = end if end.dates else start._replace(hours=end.hours)
    earliest, latest = (None if moment is None else hours_of(moment) for moment in (start, end))
    if latest is None:
        return earliest, None
    if is_undated and _passes_midnight(earliest, latest):
        if latest and not draft.is_listed and "kind" in draft.fields:
            overnight.append(draft)
        return earliest, latest + 24
    if earliest is not None and 1 <= latest < earliest <= 12:
        raise InputError(
            f"{draft.place}: the window ends at {clock_of(latest)}, before it begins at "
            f"{clock_of(earliest)}. If that is in the afternoon, write {clock_of(latest + 12)}."
        )
    return earliest, latest


def _set_windows(draft: Draft, windows: Sequence[Hours]) -> None:
    if len(windows) > 1 or (windows and "windows" in draft.fields):
        draft.fields["windows"] = [
            (start or 0.0, 24 * ((start or 0.0) // 24 + 1) if end is None else end)
            for start, end in windows
        ]
    elif windows:
        ends = zip(_ENDS, windows[0], strict=True)
        draft.fields |= {key: hours for key, hours in ends if hours is not None}


def _passes_midnight(earliest: float | None, latest: float) -> bool:
    if earliest is None:
        return latest == 0
    start, end = earliest % 24, latest % 24
    is_night = end + 24 - start <= LONGEST_NIGHT or (start >= 14 and end <= 6) or end == 0
    return (latest < earliest <= latest + 24 and is_night) or earliest == latest == 0


def _calendar(
    drafts: Sequence[Draft], zone: datetime.tzinfo | None, warn: Warn
) -> Callable[[Moment], float]:
    ends = [(end, draft) for draft in drafts for window in draft.windows for end in window]
    moments = ends + [(draft.ready, draft) for draft in drafts]
    clocks = [(moment, draft) for moment, draft in moments if isinstance(moment, Clock)]
    zone = zone or _likeliest_zone(clocks, warn)

    def span(way: int) -> datetime.timedelta:
        days = [clock.dates[way] for clock, _ in clocks if clock.dates] or [datetime.date.min]
        return max(days) - min(days)

    # 03/04 and 04/04 are read the way that puts them next to each other.
    way = min((0, -1), key=span)

    def local(clock: Clock) -> tuple[int, float]:
        """The day's ordinal, and the hours into it."""
        day, hours = clock.dates[way], clock.hours
        if clock.offset is not None and 1 < day.year < 9999:
            midnight = datetime.datetime.combine(day, datetime.time(), datetime.UTC)
            there = (midnight + datetime.timedelta(hours=hours - clock.offset)).astimezone(zone)
            day, hours = there.date(), there.hour + there.minute / 60 + there.second / 3600
        return day.toordinal(), hours

    days = {local(end)[0]: draft for end, draft in ends if isinstance(end, Clock) and end.dates}
    # Goods may be ready the day before.
    first_day = min(days) if days else max((local(c)[0] for c, _ in clocks if c.dates), default=0)
    if (length := max(days, default=first_day) - first_day) > 1:
        warn(
            days[max(days)].place,
            f"its window is {length} days after the first one, and all are planned together. "
            "To plan one day, keep its rows with where.",
        )

    def hours_of(moment: Moment) -> float:
        if not isinstance(moment, Clock):
            return moment
        day, hours = local(moment) if moment.dates else (first_day, moment.hours)
        return 24 * (day - first_day) + hours

    return hours_of


def _likeliest_zone(clocks: Sequence[tuple[Clock, Draft]], warn: Warn) -> datetime.tzinfo:
    """The commonest offset. UTC comes last, since systems write it wherever they are."""
    counts = Counter(clock.offset for clock, _ in clocks if clock.offset is not None)
    offset = max(counts, key=lambda hours: (hours != 0, counts[hours], hours), default=0.0)
    zone = datetime.timezone(datetime.timedelta(hours=offset))
    if len(counts) > 1 or (counts and offset == 0):
        warn(
            next(draft.place for clock, draft in clocks if clock.offset is not None),
            f"its times have an offset from UTC, and the day is planned in {zone}. Name the zone "
            'that the drivers and the other times go by, as in timezone = "America/New_York".',
        )
    return zone


def night_shift(depots: Iterable[Hours]) -> Callable[[Any, Hours], Hours] | None:
    """If the depots work past midnight: what moves a window of the small hours to the next day."""
    hours = list(depots)
    starts = [start for start, _ in hours if start is not None]
    if not hours or len(starts) < len(hours):
        return None
    opens = min(starts)
    closes = max(
        end or start + LONGEST_NIGHT for start, (_, end) in zip(starts, hours, strict=True)
    )

    def moved(given: tuple[Moment | None, Moment | None], window: Hours) -> Hours:
        clocks = [
            at if isinstance(moment, Clock) else None
            for moment, at in zip(given, window, strict=True)
        ]
        last = clocks[0] if clocks[1] is None else clocks[1]
        if last is None or last >= opens or (clocks[0] or 0.0) + 24 > closes:
            return window
        start, end = (at if c is None else c + 24 for c, at in zip(clocks, window, strict=True))
        return start, end

    return moved if closes > 24 else None
