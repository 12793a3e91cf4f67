import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import InputError
from hvrp_client.formats.tables.times import read_span
from tests.formats.samples import FORMS, read, read_files, saved_forms


def windows(folder, headings, *cells, options="", vehicle="speed = 40", depot=None):
    gap = "," * headings.count(",")
    rows = [f"C{number},customer,1,{number},{row}" for number, row in enumerate(cells)]
    stops = "\n".join([f"id,kind,x,y,{headings}", f"D,depot,0,0,{depot or gap}", *rows])
    return windows_in(folder, stops, options, vehicle)[1:]


def windows_in(folder, stops, options="", vehicle="speed = 40"):
    text = f'nodes = {{ file = "s.csv"{options and ", "}{options} }}\n[vehicle]\n{vehicle}'
    return [(node.earliest, node.latest) for node in read_files(folder, text, s=stops).nodes]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("earliest,latest", "8.5,14"),
        ("tw_start,tw_end", "8:30,14:00"),
        ("Ready time,Due date", "08:30:00,14:00:00"),
        ("Open,Close", "8:30 AM,2 p.m."),
        ("opens,closes", "8.5,14"),
        ("TimeWindowStart1,TimeWindowEnd1", "3/2/2026 8:30 AM,3/2/2026 2:00 PM"),
        ("not_before,deadline", "2026-03-02T08:30:00+01:00,2026-03-02T13:00:00Z"),
        ("From,To", "8h30,14 Uhr"),
        ("start,end", "02.03.2026 08:30,14:00"),
        ("tw_min,tw_max", "0830,1400"),
        ("ready (min),due_minutes", "510,840"),
        ("window_start_s,Window end [seconds]", "30600,50400"),
        ("start_minutes_after_midnight,End (minutes since midnight)", "510,840"),
        ("completeAfter,completeBefore", "8:30,14:00"),
        ("Time window", "08:30-14:00"),
        ("Time window (min)", '"[510, 840]"'),
        ("Slot", "8:30 – 2 PM"),
        ("Delivery time", "between 8.30am and 2pm"),
        ("Opening hours", "8:30 to 14"),
        ("window", "2026-03-02 08:30 - 14:00"),
        ("window", "2026-03-02T08:30/2026-03-02T14:00"),
        ("open", "08:30-14:00"),
        ("Start,Time window", "07:00,08:30-14:00"),
    ],
)
def test_a_window_is_read_as_people_write_it(tmp_path, headings, cells):
    assert windows(tmp_path, headings, cells) == [(8.5, 14)]


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("before noon", (None, 12)),
        ("after 2 PM", (14, None)),
        ("1-3 PM", (13, 15)),
        ("11-1 PM", (11, 13)),
        ("8-12", (8, 12)),
        ("22:00-02:00", (22, 26)),
        ("08:00-00:00", (8, 24)),
        ("25:00-26:30", (25, 26.5)),
        ("Any time", (None, None)),
        ("inf", (None, None)),
    ],
)
def test_one_column_may_hold_any_window(tmp_path, cell, window):
    assert windows(tmp_path, "window", cell) == [window]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.times(), min_size=2, max_size=2),
    st.sampled_from(["%H:%M", "%H:%M:00", "%I:%M %p", "%I:%M%p", "%Hh%M", "2026-03-02 %H:%M"]),
    st.sampled_from(["-", " - ", " to ", "–"]),
)
def test_any_two_times_read_back(times, form, between):
    ends = read_span(between.join(time.strftime(form) for time in times))
    assert [end.hours for end in ends] == [time.hour + time.minute / 60 for time in times]


@pytest.mark.parametrize("form", FORMS)
def test_windows_are_the_same_however_they_were_saved(tmp_path, form):
    stops = "id,kind,x,y,open,due\n,,,,hh:mm,h\nD,depot,0,0,7:00,\nA,customer,1.5,1,8:30 AM,9.75"
    assert windows_in(tmp_path, saved_forms(stops)[form]) == [(7, None), (8.5, 9.75)]


def test_a_spreadsheets_own_times_are_read(tmp_path):
    day, hours = datetime.datetime(2026, 3, 2), datetime.timedelta(hours=1)
    rows = [
        ["id", "kind", "x", "y", "earliest", "latest", "service"],
        ["D", "depot", 0, 0, datetime.time(8, 30), 30 * hours],
        ["A", "customer", 1, 1, day + 23 * hours, day + 25 * hours, datetime.time(0, 15)],
    ]
    assert windows_in(tmp_path, {"Stops": rows}) == [(8.5, 30), (23, 25)]
    assert read(tmp_path, (tmp_path / "sample.txt").read_text()).node("A").service_minutes == 15


def test_the_small_hours_of_a_night_shift_are_the_next_days(tmp_path):
    cells = ["23:00,01:00", "01:00,03:00", ",04:00", "09:00,", "22:30,23:00"]
    found = windows(tmp_path, "open,close", *cells, depot="22:00,06:00")
    assert found == [(23, 25), (25, 27), (None, 28), (9, None), (22.5, 23)]
    assert windows(tmp_path, "open,close", "01:00,03:00", depot="08:00,18:00") == [(1, 3)]


@pytest.mark.parametrize("days", [("03/04/2026", "04/04/2026"), ("04/03/2026", "04/04/2026")])
def test_dates_are_read_the_way_that_puts_them_together(tmp_path, days):
    assert windows(tmp_path, "due", *(f"{day} 10:00" for day in days)) == [(None, 10), (None, 34)]


def test_orders_of_several_days_draw_a_warning(tmp_path, caplog):
    windows(tmp_path, "due", "2026-03-02 10:00", "2026-03-06 10:00")
    assert "row 4: its window is 4 days after the first" in caplog.text


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "hours"),
    [
        ("tw_end", "510", "minutes", 8.5),
        ("due time", "830", "hhmm", 8.5),
        ("deadline", "15", "hours", 15),
        ("latest", "30600", "seconds", 8.5),
        ("latest", "8.30", "hhmm", 8.5),
        ("latest", "46083.3541666667", "days", 8.5),
        ("latest", "0.375", "days", 9),
    ],
)
def test_a_unit_in_doubt_is_asked_for(tmp_path, heading, cell, unit, hours):
    with pytest.raises(InputError, match=r"row 3: .* unit is in doubt.* time_unit"):
        windows(tmp_path, heading, cell)
    assert windows(tmp_path, heading, cell, options=f'time_unit = "{unit}"') == [(None, hours)]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("open", ("yes", "no")),
        ("open", ("1", "0")),
        ("due", ("120.50", "8")),
        ("Due (EUR)", ("12", "8")),
        ("due", ("$12", "$8")),
        ("deadline", ("2026-03-02", "2026-03-09 00:00:00")),
        ("close", ("near", "far")),
        ("start", ("3", "4")),
    ],
)
def test_a_column_that_means_something_else_is_named_as_unread(tmp_path, caplog, heading, cells):
    assert windows(tmp_path, heading, *cells) == [(None, None)] * 2
    assert f'not read: "{heading}"' in caplog.text


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("open,close", "14:00,09:00", "ends at 09:00, before it begins at 14:00"),
        ("window,note", "17:00-08:00,", "before it begins"),
        ("earliest,latest", "22,2", "For the next day, write 26:00"),
        ("open,close", "8:75,12:00", '"open" is "8:75", which is not a time'),
        ("earliest,latest", "soon,12:00", "not a time"),
        ("earliest,latest", "-1,12:00", "earliest: should be greater"),
        ("time window,note", "12:00,", "not a window"),
        ("time window,note", "08:00-12:00; 11:00-18:00,", "overlap"),
    ],
)
def test_an_impossible_window_is_refused_with_its_row(tmp_path, headings, cells, message):
    with pytest.raises(InputError, match=f"row 3.*{message}"):
        windows(tmp_path, headings, cells)


@pytest.mark.parametrize(
    "keys",
    [
        'earliest = "10 PM", latest = "2:00"',
        'earliest = 22:00:00, latest = "26"',
        "earliest = 2026-03-02T22:00:00, latest = 2026-03-03T02:00:00",
        'window = "22:00-02:00"',
        "window = [22, 26]",
    ],
)
def test_an_instances_own_nodes_take_the_same_times(tmp_path, keys):
    text = f"""nodes = [
      {{ id = "D", kind = "depot", x = 0, y = 0 }},
      {{ id = "A", kind = "customer", x = 1, y = 1, {keys} }},
    ]
    vehicle.speed = 40"""
    node = read(tmp_path, text).node("A")
    assert (node.earliest, node.latest) == (22, 26)


@pytest.mark.parametrize(("depot", "warnings"), [("", 1), ("06:00-22:00", 1), ("19:00-07:00", 0)])
def test_a_window_past_midnight_draws_a_warning_unless_it_is_a_night_shift(
    tmp_path, caplog, depot, warnings
):
    assert windows(tmp_path, "window", "20:00-06:00", depot=depot) == [(20, 30)]
    assert ["row 3: its window ends before" in text for text in caplog.messages] == [
        True
    ] * warnings
