"""Times as people write them: durations, times of day, time zones and cron lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

from celery.schedules import ParseException, crontab_parser
from tzlocal import get_localzone_name

from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

UNITS = {
    unit: seconds
    for seconds, names in (
        (1, "s sec secs second seconds"),
        (60, "m min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86_400, "d day days"),
    )
    for unit in names.split()
}
MAX_DURATION = 366 * 86_400
DAYS_SEARCHED = 8 * 366
"""Enough for 29 February."""
_AMOUNT = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([a-z]+) ?")


def parse_duration(text: str) -> float:
    """In seconds. Raises `ValueError`."""
    written = " ".join(text[:80].lower().split())
    amounts = _AMOUNT.findall(written)
    if not _AMOUNT.sub("", written) and all(unit in UNITS for _, unit in amounts):
        seconds = sum(float(amount) * UNITS[unit] for amount, unit in amounts)
        if 0 < seconds <= MAX_DURATION:
            return seconds
    raise ValueError(f'{quoted(text)} is not a duration of up to a year. Write "5 h" or "90 min".')


def parse_time_of_day(text: str) -> time:
    """Raises `ValueError`."""
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text.strip())
    if not found:
        raise ValueError(f'{quoted(text)} is not a time of day. Write "07:00" or "23:30".')
    return time(int(found[1]), int(found[2]), int(found[3] or 0))


def zone_named(name: str | None) -> ZoneInfo:
    """This machine's zone for None. Raises `ValueError`."""
    if name is None:
        try:
            return ZoneInfo(get_localzone_name() or "UTC")
        except (LookupError, ValueError):
            raise ValueError("this machine's time zone has no name: give a timezone.") from None
    for known in available_timezones():
        if known.lower() == name.lower():
            return ZoneInfo(known)
    raise ValueError(f'the time zone {quoted(name)} is unknown. Write it like "Europe/Berlin".')


def next_time_of_day(clock: time, zone: ZoneInfo, after: float) -> float:
    today = datetime.fromtimestamp(after, zone).date()
    moments = (datetime.combine(today + timedelta(n), clock, zone).timestamp() for n in range(3))
    return next(moment for moment in moments if moment > after)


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
            minute, hour, day, month, weekday = line[:400].lower().split()
            cron = cls(
                crontab_parser(60).parse(minute),
                crontab_parser(24).parse(hour),
                crontab_parser(31, 1).parse(day),
                crontab_parser(12, 1).parse(month),
                {number % 7 for number in crontab_parser(8).parse(weekday)},
                not day.startswith("*") and not weekday.startswith("*"),
                zone,
            )
        except (ValueError, ParseException):
            raise InputError(
                f"--cron: {quoted(line)} is not a cron line. Give minute (0-59), hour (0-23), "
                'day, month and weekday, such as "0 2 * * *" for 02:00 every night.'
            ) from None
        if not any(cron._matches(date(2000, 1, 1) + timedelta(n)) for n in range(DAYS_SEARCHED)):
            raise InputError(f"--cron: {quoted(line)} names a day that never comes.")
        return cron

    def next_after(self, moment: float) -> float:
        return next(due for due in self._times(moment, 1) if due > moment)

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
