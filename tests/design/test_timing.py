from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from hvrp_client import InputError
from hvrp_client.design.sweep import TimeLimit
from hvrp_client.design.timing import Cron, parse_duration

BERLIN = ZoneInfo("Europe/Berlin")


def at(text):
    return datetime.fromisoformat(text).timestamp()


def coming(line, start, count):
    cron, moment, times = Cron.parse(line, BERLIN), at(start), []
    for _ in range(count):
        moment = cron.next_after(moment)
        assert cron.last_until(moment + 59) == moment
        times.append(datetime.fromtimestamp(moment, BERLIN).strftime("%a %d %H:%M%z"))
    return times


def test_a_skipped_time_comes_once_an_hour_later():
    assert coming("30 2 * * *", "2027-03-27T00:00+01:00", 3) == [
        "Sat 27 02:30+0100",
        "Sun 28 03:30+0200",
        "Mon 29 02:30+0200",
    ]


def test_a_repeated_time_comes_once():
    assert coming("30 2 * * *", "2027-10-31T00:00+02:00", 2) == [
        "Sun 31 02:30+0200",
        "Mon 01 02:30+0100",
    ]
    cron = Cron.parse("30 2 * * *", BERLIN)
    assert cron.last_until(at("2027-10-31T02:30+01:00")) == at("2027-10-31T02:30+02:00")


def test_days_are_read_as_cron_reads_them():
    start = "2027-01-01T12:00+01:00"
    assert coming("0 2 * * 7", start, 1) == coming("0 2 * * sun", start, 1) == ["Sun 03 02:00+0100"]
    assert coming("0 2 5 * MON", start, 2) == ["Mon 04 02:00+0100", "Tue 05 02:00+0100"]
    assert coming("0 2 * * mon-fri", start, 1) == ["Mon 04 02:00+0100"]


def test_beat_is_asked_for_the_right_minute_in_any_zone():
    assert Cron.parse("0 2 * * *", ZoneInfo("Asia/Kathmandu")).minutes_in_utc() == {15}
    assert Cron.parse("0 2 * * *", ZoneInfo("Australia/Lord_Howe")).minutes_in_utc() == {0, 30}


@pytest.mark.parametrize(
    "line", ["", "0 2 * *", "60 2 * * *", "0 2 30 2 *", "*/0 * * * *", "a b c d e"]
)
def test_bad_cron_lines(line):
    with pytest.raises(InputError, match="--cron"):
        Cron.parse(line, BERLIN)


def test_durations():
    assert [parse_duration(text) for text in ("5 h", "90min", "1h 30m", "2.5 s")] == [
        18_000,
        5400,
        5400,
        2.5,
    ]


def test_the_earlier_limit_ends_a_sweep():
    limit = TimeLimit(stop_at="7:00", stop_after="10 h", timezone="europe/berlin")
    assert limit.deadline(at("2027-03-27T23:00+01:00")) == at("2027-03-28T07:00+02:00")
    assert limit.deadline(at("2027-01-01T08:00+01:00")) == at("2027-01-01T18:00+01:00")
