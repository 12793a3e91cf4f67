import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hvrp_client import Plan, check
from hvrp_worker.problem.errors import InputError
from tests.formats.instances.public.samples import ALL, EVRP_NL, EVRPTW, SOLOMON, VRPTW
from tests.formats.samples import read


def test_solomons_layout_is_the_vrplib_instance_with_its_own_ids(tmp_path):
    solomon, vrplib = read(tmp_path, SOLOMON), read(tmp_path, VRPTW)
    renumbered = [node.with_changes(id=str(int(node.id) - 1)) for node in vrplib.nodes]
    assert solomon == vrplib.with_changes(nodes=renumbered)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("VEHICLE\nNUMBER     CAPACITY\n  2          20", "VEHICLE NUMBER 2\nCAPACITY 20"),
        ("small\n", ""),
        ("CUSTOMER\n", "CUSTOMER "),
        ("SERVICE   TIME", "SERVICE\nTIME"),
        ("40         10\n", "40.00 10.00\n999 0.00 0.00 0.00 0.00 0.00 0.00\n"),
    ],
)
def test_copies_of_solomons_layout_read_alike(tmp_path, old, new):
    assert old in SOLOMON
    assert read(tmp_path, SOLOMON.replace(old, new)) == read(tmp_path, SOLOMON)


def test_evrptw_charges_for_g_a_unit_and_costs_its_rounds_and_distance(tmp_path):
    instance = read(tmp_path, EVRPTW)
    stops = ("D0", "C1", "S1", "D0")
    # It comes to S1 with 20 of 120 units, and needs 60 to get home.
    evaluation = check(instance, Plan((stops,), charge_to=((None, None, 0.5, None),)))
    assert evaluation.feasible and evaluation.cost == pytest.approx(10_000 + 80)
    assert evaluation.rounds[0].hours == pytest.approx(80 / 2 + 15 + 40 * 1.5)
    assert not check(instance, Plan((stops,), charge_to=((None, None, 0.49, None),))).feasible
    assert (instance.vehicle.capacity, instance.clock_times) == (200, False)


def test_evrptw_rounds_cost_more_as_the_distances_grow(tmp_path):
    assert read(tmp_path, EVRPTW.replace("500.0", "400.0")).vehicle.fixed_cost == 1000
    assert read(tmp_path, EVRPTW.replace(" 40.0 ", " 6000.0 ")).vehicle.fixed_cost == 100_000


def test_evrp_nl_costs_its_hours_and_charges_along_the_curve(tmp_path):
    instance = read(tmp_path, EVRP_NL)
    # From 8 kWh to 18: 0.2 h to the bend at 16, and 0.25 h beyond. Then from 10 to 12.
    plan = Plan((("0", "2", "1", "2", "0"),), charge_to=((None, 0.9, None, 0.6, None),))
    evaluation = check(instance, plan)
    assert evaluation.feasible and evaluation.cost == pytest.approx(4 + 0.5 + 0.45 + 0.05)
    assert (instance.vehicle.max_round_hours, instance.distance_unit) == (10, "km")


def test_xml_may_have_a_namespace_and_no_declaration(tmp_path):
    bare = EVRP_NL.split("\n", 1)[1].replace("<instance>", '<instance xmlns="urn:x">')
    assert read(tmp_path, bare) == read(tmp_path, EVRP_NL)


@pytest.mark.parametrize("text", ALL, ids=range(len(ALL)))
def test_marks_line_ends_and_spacing_change_nothing(tmp_path, text):
    clean = read(tmp_path, text)
    assert read(tmp_path, text.replace("\n", " \t\r\n\r\n").encode("utf-16")) == clean
    assert read(tmp_path, text.replace("\n", "\r").replace(" ", "\t").encode("utf-8-sig")) == clean


ENTITIES = '<!DOCTYPE instance [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>\n<instance>'
REFUSALS = [
    (SOLOMON, "  2          20\n", "", "number and capacity are missing"),
    (SOLOMON, "30         40", "50 40", "line 12: the window ends at 40"),
    (SOLOMON, "15         10", "15", "line 11: expected 7 values"),
    (EVRPTW, "g inverse refueling rate /1.5/\n", "", r"recharging rate \(g\) is missing"),
    (EVRPTW, "/2.0/", "/0/", "line 9: the consumption rate"),
    (EVRPTW, "S1         f", "S1 q", 'line 4: the type "q" is unknown'),
    (EVRPTW, "ReadyTime  DueDate", "DueDate ReadyTime", "the columns must be"),
    (EVRPTW, "v average", "TL limit /9/\nv average", "not supported"),
    (EVRP_NL, "<instance>", ENTITIES, "never expanded"),
    (EVRP_NL, "</instance>", "", "not valid XML"),
    (EVRP_NL, "<service_time>", "<tw/><service_time>", "<tw> is not supported"),
    (EVRP_NL, "<cx>80</cx>", "", 'node "1": <cx> is missing'),
    (EVRP_NL, "<cx>80", "<cx>NaN", 'node "1": <cx> is "NaN"'),
    (EVRP_NL, "<cs_type>fast", "<cs_type>fats", 'Did you mean "fast"'),
    (EVRP_NL, ">0.9<", ">0.3<", 'function "fast": its breakpoints'),
    (EVRP_NL, 'node="1"', 'node="2"', 'its node "2" is no customer'),
    (EVRP_NL, "<arrival_node>0", "<arrival_node>1", "must arrive at the node"),
]


@pytest.mark.parametrize(("text", "old", "new", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_faults_are_named_with_their_place(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.replace(old, new))


@settings(
    max_examples=200,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.sampled_from(ALL),
    st.randoms(use_true_random=True),
    st.sampled_from(["", "0", "-1", "1e9", "1e-320", "1e999", "nan", "x", "\n", "9" * 40]),
)
def test_a_damaged_file_is_read_or_refused_with_its_name(tmp_path, text, random, word):
    found = random.choice(list(re.finditer(r"[\w.]+", text)))
    for damaged in (text[: found.start()] + word + text[found.end() :], text[: found.end()]):
        try:
            assert read(tmp_path, damaged).customers
        except InputError as error:
            assert "sample.txt" in str(error)
