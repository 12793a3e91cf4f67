"""Times as people write them: durations, times of day and time zones."""

import re
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

from tzlocal import get_localzone_name

from hvrp_client.formats.text import quoted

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
