"""Times of day, and windows between two, as people and spreadsheets write them."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from hvrp_client.formats.tables.cells import is_number
from hvrp_worker.problem.quantities import hours_of

MOST_LENGTH = 80
ANY_TIME = re.compile(
    r"(?i)any ?(time)?|all day|always|flexible|24/7|24 ?h(ours|rs)?( daily)?|inf(inity)?|∞"
)
_WORDS = {"noon": "12:00", "midday": "12:00", "midnight": "00:00"}
_DATES = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y")
_NAMED_DATES = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y")
_DATED = re.compile(
    r"(?i)(.{6,}?)(?:,? (?:at )?|(?<=\d)T)"
    r"(\d{1,2}(?::[\d:.]+ ?(?:[ap]\.?m\.?)?| ?[ap]\.?m\.?)) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)
_BETWEEN = re.compile(r"(?i) ?(?:[-–\u2014\u2212~/;]|\.\.+|\b(?:to|until|till|and|bis)\b) ?|, ")
_BETWEEN_SPANS = tuple(
    map(
        re.compile,
        (r"(?<=\]), ?(?=\[)", r"(?i)[;|&+]|\b(?:or|and|und)\b", ",", "/", r"(?i)(?<=[\dm]) (?=\d)"),
    )
)
_DAYS = (
    *("m|mo|mon|monday", "tu|tues?|tuesday", "we?|wed|wednesday", "th|thu|thurs?|thursday"),
    *("fr?|fri|friday", "sa|sat|saturday", "su|sun|sunday"),
)
_DAY = rf"(?<![.\w])(?:{'|'.join(_DAYS)})\b"
_WEEKDAYS = re.compile(rf"(?i){_DAY}(?:(?: ?[-–] ?|, ?){_DAY})*|daily|every day|weekdays")
_MERIDIEM = re.compile(r"(?i)[ap]\.?m\.?$")


class Clock(NamedTuple):
    hours: float
    dates: tuple[datetime.date, ...] = ()
    """The day, if one is given: first read with the day before the month, then the other way."""
    offset: float | None = None
    """Hours ahead of UTC, if that is given."""


Time = Clock | str
"""A text is a bare number, whose unit has to come from elsewhere."""
Span = tuple[Time | None, Time | None]


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock | None:
    """Of 8:30, 8:30 AM, 8h30, noon, or any of them after a date."""
    if len(text) > MOST_LENGTH:
        return None
    plain = _WORDS.get(text.lower(), text)
    plain = re.sub(r"(?i)^(\d{1,2})[.h](\d\d) ?(?=[ap]\.?m|h$|uhr$)", r"\1:\2", plain)
    plain = re.sub(r"(?i)^(\d{1,2})h(\d\d)$", r"\1:\2", plain)
    plain = re.sub(r"(?i)^(\d{1,2}) ?(h|uhr)$", r"\1:00", plain)
    if (hours := hours_of(re.sub(r"(?i) ?(h|hrs|uhr)$", "", plain))) is not None:
        return Clock(hours)
    # A spreadsheet's duration cell beyond a day.
    if days := re.fullmatch(r"(\d) days?,? ([\d:.]+)", text):
        return None if (hours := hours_of(days[2])) is None else Clock(24 * int(days[1]) + hours)
    found = _DATED.fullmatch(text)
    if not found or (hours := hours_of(found[2])) is None or not (dates := read_date(found[1])):
        return None
    # Spreadsheets give a time without a date as one at the start of their calendar.
    if dates[0] < datetime.date(1900, 2, 1):
        return Clock(hours + 24 * max((dates[0] - datetime.date(1899, 12, 31)).days, 0))
    return Clock(hours, dates, read_offset(found[3] or ""))


@lru_cache(maxsize=4096)
def read_date(text: str) -> tuple[datetime.date, ...]:
    """Its readings: two if day and month could be either way round, and none if it is no date."""
    plain = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", "", text[:MOST_LENGTH])
    plain = re.sub(r"[-/., ]+", " ", plain).strip()
    dates = []
    for form in (*_DATES, *_NAMED_DATES) if plain.count(" ") == 2 else ():
        with suppress(ValueError):
            dates.append(datetime.datetime.strptime(plain, form).date())
    return tuple(dates)


def read_offset(zone: str) -> float | None:
    """The hours ahead of UTC of Z, +01:00 or UTC-5."""
    found = re.fullmatch(r"(?i)(?:Z|UTC|GMT)|(?:UTC|GMT)?([+-])([01]?\d):?([0-5]\d)?", zone)
    if not found or not found[1]:
        return 0.0 if found else None
    return (int(found[2]) + int(found[3] or 0) / 60) * (1 if found[1] == "+" else -1)


def read_time(text: str) -> Time | None:
    return text if is_number(text) else read_clock(text)


@lru_cache(maxsize=4096)
def read_span(text: str) -> Span | None:
    """The ends of 08:00-12:00, 8-11 AM, [480, 720], "before 12:00" or "after 2 PM"."""
    if len(text) > 2 * MOST_LENGTH:
        return None
    if text[:1] in "[(":
        text = re.sub(r"""['"]""", "", text.strip("[()] ")).replace(",", ", ").replace("  ", " ")
    text = re.sub(r"(?i)^between ", "", text)
    if found := re.fullmatch(r"(?i)(?:before|by|until|till|<=?|[-–](?=.*:)) ?(.+)", text):
        return (None, end) if (end := read_time(found[1])) else None
    after = re.fullmatch(r"(?i)(?:after|from|>=?) ?(.+)|(.+?) ?[-–+]", text)
    if after and (start := read_time(after[1] or after[2])):
        return start, None
    text = re.sub(r"(?i)^from ", "", text)
    for gap in _BETWEEN.finditer(text):
        first, last = text[: gap.start()], text[gap.end() :]
        if (start := read_time(first)) and (end := read_time(last)):
            return _completed(first, start, last, end)
    return None


def read_spans(text: str) -> tuple[Span, ...] | None:
    """One window, or several as in "08:00-12:00, 14:00-17:00"."""
    if span := read_span(text):
        return (span,)
    text = re.sub(r" ?([-–]) ?", r"\1", text[: 8 * MOST_LENGTH])
    for gap in _BETWEEN_SPANS:
        parts = gap.split(text)
        spans = [read_span(part.strip()) for part in parts[:32]]
        if len(parts) > 1 and all(spans):
            return tuple(filter(None, spans))
    return None


def weekday_of(word: str) -> int | None:
    """From 0 for Monday."""
    return next((n for n, name in enumerate(_DAYS) if re.fullmatch(f"(?i){name}", word)), None)


@lru_cache(maxsize=4096)
def read_week(text: str) -> tuple[tuple[Span, ...], ...] | None:
    """Each weekday's windows, of opening hours such as "Mo-Fr 08:00-18:00; Sa 9am-1pm"."""
    week: list[tuple[Span, ...]] = [()] * 7
    rules = re.split(
        rf"(?i) ?; ?|(?<=[\dmf])(?:, ?| )(?={_DAY}(?:[-–:,]| [\d-]| off| closed))", text[:400]
    )
    if _WEEKDAYS.match(text) is None:  # The days follow their hours.
        rules = re.split(r" ?; ?|, (?=\d)", text[:400])
    for rule in filter(None, rules):
        if re.match(r"PH\b", rule):
            continue
        if (days := _WEEKDAYS.search(rule)) is None:
            return None
        hours = (rule[: days.start()] + rule[days.end() :]).removeprefix(",PH").strip(" :,")
        spans: tuple[Span, ...] | None = ((Clock(0), Clock(24)),)
        if not ANY_TIME.fullmatch(hours):
            spans = () if hours.lower() in ("off", "closed") else read_spans(hours)
        if spans is None:
            return None
        for day in _days_in(days[0]):
            week[day] = spans
    return tuple(week) if any(week) else None


def _days_in(text: str) -> list[int]:
    days: list[int] = []
    for part in re.split(", ?", {"weekdays": "Mo-Fr"}.get(text.lower(), text)):
        ends = [weekday_of(word.strip()) for word in re.split("[-–]", part)]
        first, last = (0, 6) if ends[0] is None or ends[-1] is None else (ends[0], ends[-1])
        days += ((first + step) % 7 for step in range((last - first) % 7 + 1))
    return days


def _completed(first: str, start: Time, last: str, end: Time) -> tuple[Time, Time]:
    """Lets one end take from the other what it leaves out, as in 1-3 PM and 8-12:30."""
    if isinstance(start, Clock) and isinstance(end, str):
        return start, read_clock(f"{end}:00") or end
    if isinstance(start, str) and isinstance(end, Clock):
        start = read_clock(f"{start}:00") or read_clock(start.replace(".", ":")) or start
    if (
        isinstance(start, Clock)
        and isinstance(end, Clock)
        and _MERIDIEM.search(last)
        and not _MERIDIEM.search(first)
        and start.hours < 12
        and start.hours + 12 <= (end.hours if end.hours else 24)
    ):
        start = start._replace(hours=start.hours + 12)
    return start, end


def duration_minutes(text: str) -> float | None:
    """Of 0:15 or 01:30:00. None for 15:00, which may be meant as minutes and seconds."""
    hours = hours_of(text) if re.fullmatch(r"\d+:\d\d:[\d.]+|0?[0-3]:\d\d", text) else None
    return None if hours is None else round(hours * 60, 9)
