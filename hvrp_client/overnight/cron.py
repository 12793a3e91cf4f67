"""Cron lines: what they may say, and the moments that they name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from celery.schedules import ParseException, crontab_parser

from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

DAYS_SEARCHED = 8 * 366
"""Enough for 29 February."""
LONGEST_LINE = 400
MONTHS = "january february march april may june july august september october november december"
WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday"
_TERM = re.compile(r"(?:\*|(\w+)(?:-(\w+))?)(?:/(\d+))?", re.ASCII)


@dataclass(frozen=True)
class _Field:
    """Read here, since Celery's parser takes whatever begins like cron."""

    name: str
    lowest: int
    highest: int
    words: str = ""
    """The values' names, from the lowest on."""

    def values(self, text: str) -> set[int]:
        return {value for term in text.split(",") for value in self._term(term)}

    def _term(self, text: str) -> list[int]:
        found = _TERM.fullmatch(text)
        if not found or (found[1] and found[3] and not found[2]):
            raise ValueError(f"the {self.name} {quoted(text)} is none of *, 5, 1-5, */2 and 1-5/2")
        first = self._value(found[1]) if found[1] else self.lowest
        last = self._value(found[2] or found[1]) if found[1] else self.highest
        if not 0 < (step := int(found[3] or 1)) <= self.highest + 1 - self.lowest:
            raise ValueError(f"the {self.name} cannot have a step of {step}")
        if first <= last:
            return list(range(first, last + 1, step))
        end = self.lowest + len(self.words.split()) if self.words else self.highest + 1
        return [*range(first, end), *range(self.lowest, last + 1)][::step]

    def _value(self, text: str) -> int:
        for value, word in enumerate(self.words.split(), self.lowest):
            if len(text) >= 3 and word.startswith(text):
                return value
        if text.isdecimal() and self.lowest <= int(text) <= self.highest:
            return int(text)
        named = f", or a name such as {self.words[:3]}" if self.words else ""
        raise ValueError(
            f"the {self.name} {quoted(text)} is not from {self.lowest} to {self.highest}{named}"
        )


FIELDS = (
    _Field("minute", 0, 59),
    _Field("hour", 0, 23),
    _Field("day", 1, 31),
    _Field("month", 1, 12, MONTHS),
    _Field("weekday", 0, 7, WEEKDAYS),
)


@dataclass(frozen=True)
class Cron:
    """Wall-clock times in a zone. One that daylight saving skips or repeats still comes once."""

    minutes: set[int]
    hours: set[int]
    days: set[int]
    months: set[int]
    weekdays: set[int]
    either_day: bool
    """As in cron, a line that restricts both kinds of day matches a day of either kind."""
    zone: ZoneInfo

    @classmethod
    def parse(cls, line: str, zone: ZoneInfo) -> "Cron":
        try:
            texts = line.lower().split()
            if len(line) > LONGEST_LINE or len(texts) != len(FIELDS):
                raise ValueError(f"it needs {len(FIELDS)} fields")
            cron = cls._of(texts, list(map(_Field.values, FIELDS, texts)), zone)
        except ValueError as error:
            raise InputError(
                f"--cron: {quoted(line)} is not a cron line: {error}. Give minute, hour, day, "
                'month and weekday, such as "0 2 * * *" for 02:00 every night.'
            ) from None
        if not any(cron._matches(date(2000, 1, 1) + timedelta(n)) for n in range(DAYS_SEARCHED)):
            raise InputError(f"--cron: {quoted(line)} names a day that never comes.")
        return cron

    @classmethod
    def stored(cls, line: str, zone: ZoneInfo) -> "Cron":
        """A stored line may have been accepted by Celery's parser, and then keeps that meaning."""
        texts = line[:LONGEST_LINE].lower().split()
        try:
            return cls.parse(line, zone)
        except InputError as refusal:
            try:
                values = [
                    crontab_parser(field.highest + 1 - field.lowest, field.lowest).parse(text)
                    for field, text in zip(FIELDS, texts, strict=True)
                ]
            except (ValueError, ParseException):
                raise refusal from None
        return cls._of(texts, values, zone)

    @classmethod
    def _of(cls, texts: list[str], values: list[set[int]], zone: ZoneInfo) -> "Cron":
        minutes, hours, days, months, weekdays = values
        either_day = not texts[2].startswith("*") and not texts[4].startswith("*")
        return cls(minutes, hours, days, months, {day % 7 for day in weekdays}, either_day, zone)

    def next_after(self, moment: float) -> float:
        return next(due for due in self._times(moment, 1) if due > moment)

    def coming(self, moment: float, count: int) -> list[float]:
        return [moment := self.next_after(moment) for _ in range(count)]

    def last_until(self, moment: float) -> float:
        return next(due for due in self._times(moment, -1) if due <= moment)

    def minutes_in_utc(self) -> set[int]:
        """The minutes past the hour at which a time of this line can fall."""
        now = datetime.now(UTC)
        offsets = {(now + timedelta(days)).astimezone(self.zone).utcoffset() for days in range(366)}
        shifts = {int(offset.total_seconds() // 60) for offset in offsets if offset is not None}
        return {(minute - shift) % 60 for minute in self.minutes for shift in shifts}

    def _matches(self, day: date) -> bool:
        kinds = (day.day in self.days, day.isoweekday() % 7 in self.weekdays)
        return day.month in self.months and (any(kinds) if self.either_day else all(kinds))

    def _times(self, moment: float, direction: int) -> Iterator[float]:
        first = datetime.fromtimestamp(moment, self.zone).date() - timedelta(direction)
        for day in (first + timedelta(direction * n) for n in range(DAYS_SEARCHED + 2)):
            if self._matches(day):
                clocks = (time(hour, minute) for hour in self.hours for minute in self.minutes)
                moments = {datetime.combine(day, clock, self.zone).timestamp() for clock in clocks}
                yield from sorted(moments, reverse=direction < 0)
