from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from celery.schedules import crontab_parser
from hypothesis import given
from hypothesis import strategies as st

from hvrp_client import InputError
from hvrp_client.overnight.cron import Cron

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
    "line",
    [
        *("", "0 2 * *", "60 2 * * *", "0 2 30 2 *", "*/0 * * * *", "a b c d e", "0 2 * * * *"),
        *("0 2 * * mon-wed-fri", "0 */1.5 * * *", "0 1-5x * * *", "0 2 * * monkey", "0 2, * * *"),
        *("0 mon * * *", "0 2 * mon *", "0 2 * * jan", "*/90 * * * *", "0 1-5/2/2 * * *"),
        *("0 1_0 * * *", "0 +2 * * *", "0 ٢ * * *", "0 2 * * *" + " " * 400 + "x"),
    ],
)
def test_bad_cron_lines(line):
    with pytest.raises(InputError, match="--cron"):
        Cron.parse(line, BERLIN)


def test_the_error_names_the_field():
    with pytest.raises(InputError, match='the weekday "mon-wed-fri"'):
        Cron.parse("0 2 * * mon-wed-fri", BERLIN)


def test_a_range_may_wrap_around():
    assert Cron.parse("0 22-1 * nov-feb fri-mon/2", BERLIN) == Cron.parse(
        "0 22,23,0,1 * 11,12,1,2 5,0", BERLIN
    )


hours, steps = st.integers(0, 23), st.integers(1, 24)
terms = st.one_of(
    hours.map(str),
    st.builds("*/{}".format, steps),
    st.builds("{}-{}".format, hours, hours),
    st.builds("{}-{}/{}".format, hours, hours, steps),
)


@given(st.lists(terms, min_size=1, max_size=3).map(",".join))
def test_sound_fields_mean_what_they_mean_to_celery(field):
    assert Cron.parse(f"0 {field} * * *", BERLIN).hours == crontab_parser(24).parse(field)


def test_a_stored_line_keeps_the_meaning_that_it_was_accepted_with():
    assert Cron.stored("0 2 * * mon-wed-fri", BERLIN) == Cron.parse("0 2 * * 1-3", BERLIN)
