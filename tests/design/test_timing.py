from datetime import datetime

from hvrp_client.design.sweep import TimeLimit
from hvrp_client.design.timing import parse_duration


def at(text):
    return datetime.fromisoformat(text).timestamp()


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
