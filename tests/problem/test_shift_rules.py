"""The rules of a whole shift, with figures worked by hand."""

import json
import math
from pathlib import Path

import pytest

from hvrp_client import InputError, check, read_instance
from hvrp_worker.problem.consistency import doubts
from hvrp_worker.problem.errors import validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.problem.tidying import tidied
from hvrp_worker.problem.vehicles import Energy

SHIFTS = sorted((Path(__file__).parents[1] / "instances" / "shift-small").glob("*.toml"))
BATTERY = {"range": 30, "consumption": 0.5, "price": 0.2}
HYBRID = {"battery": BATTERY, "tank": {"range": 100, "consumption": 0.1, "price": 2}}
CENTRE = [{"x": 30, "y": 0, "radius": 5}]


def road(vehicle=None, whole=None, **changes):
    """Along one line, an hour apart: D at 0, A at 10, B at 20, C at 30, and H at 40."""
    kinds = {"D": "depot", "A": "customer", "B": "customer", "C": "customer", "H": "depot"}
    nodes = [
        {"id": name, "kind": kind, "x": 10 * place, "y": 0} | changes.get(name, {})
        for place, (name, kind) in enumerate(kinds.items())
    ]
    fields = {"name": "road", "nodes": nodes, "vehicle": {"speed": 10} | (vehicle or {})}
    return validated(Instance.model_validate, fields | (whole or {}), "road")


def plan_of(*rounds):
    """A + after a stop charges full at its plug."""
    stops = [text.split() for text in rounds]
    return Plan.of(
        PlannedRound(
            tuple(stop[0] for stop in one), None, tuple(1.0 if stop[1:] else None for stop in one)
        )
        for one in stops
    )


def drive(instance, *rounds):
    return evaluate(instance, plan_of(*rounds))


@pytest.mark.parametrize("path", SHIFTS, ids=lambda path: path.stem)
def test_the_reference_plans_cost_what_they_should(path):
    document = json.loads(path.with_suffix(".plan.json").read_text())
    instance = read_instance(path)
    evaluation = check(instance, document)
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(document["cost"], abs=1e-4)
    assert sum(evaluation.costs.values()) == pytest.approx(evaluation.cost)
    assert Instance.model_validate_json(instance.model_dump_json()) == instance


TWO = {"capacity": {"kg": 9, "pallets": 1}}
PALLET = {"demand": {"pallets": 1}}
AROUND = "D A B C D"
SPLIT = {"windows": [[0, 0.5], [1.25, 2.5]]}


@pytest.mark.parametrize(
    ("instance", "stops", "cause"),
    [
        (
            road(TWO, A=PALLET, B=PALLET),
            AROUND,
            "demand is 2 pallets, and the capacity is 1 pallets",
        ),
        (road({"capacity": 5}, A={"pickup": 3}, C={"demand": 3}), AROUND, "it leaves A with 6"),
        (road(B={"to": "A"}), AROUND, "goes to A, who is not later on that trip"),
        (road({"reloads": 1}, A={"to": "C"}), "D A D B C D", "not later on that trip"),
        (road({"reloads": 1}), "D A D B D C D", "it reloads 2 times, and the limit is 1"),
        (road({"reloads": 1}), "D A H B C D", "it reloads at H, but left from D"),
        (road(A={"latest": 2}, C={"ready": 1.5}), AROUND, "A is reached at 02:30"),
        (road(whole={"margin_minutes": 45}, B=SPLIT), AROUND, "less the margin, is 01:45"),
        (
            road({"earliest": 1, "latest": 6.5}),
            AROUND,
            "it ends at 07:00, and the vehicle's latest",
        ),
        (road({"end": "H", "depot": "D"}), AROUND, "it must start at D and end at H"),
        (road({"open": True}), AROUND, "being open, end at its last customer"),
        (road({"max_distance": 59}), AROUND, "it is 60 long, and max_distance is 59"),
        (road({"max_customers": 2}), AROUND, "it has 3 customers"),
        (road(whole={"zones": CENTRE}), AROUND, "C is in a zone, and the vehicle has no battery"),
        (
            road(HYBRID | {"battery": BATTERY | {"range": 9}}, {"zones": CENTRE}),
            AROUND,
            "C to D has 5 in a zone, and the battery's range is 4",
        ),
        (road(HYBRID, D={"plug": 11}), "D+ A B C D", "only in the middle of a round"),
        (road({"under_way": {"stops": ["D", "B"], "departure": 1}}), AROUND, "must begin D B"),
    ],
    ids=range(17),
)
def test_each_rule_is_named_when_it_is_broken(instance, stops, cause):
    assert cause in str(drive(instance, stops).violations[0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": {"to": "B"}, "B": {"to": "A"}}, '"A", "B" go round in a loop'),
        ({"A": {"to": "Z"}}, 'to "Z", but no customer has that id'),
        ({"A": {"to": "H"}}, "whose kind is depot"),
        (
            {"A": {"skills": ["lift"]}, "vehicle": {"skills": ["Lift"]}},
            'by "A". Did you mean "Lift"',
        ),
        ({"A": {"windows": [[8, 12], [11, 13]]}}, '"A" overlap: 08:00-12:00 and 11:00-13:00'),
        ({"A": {"windows": [[12, 8]]}}, '"A" ends at 08:00, before it begins'),
        ({"A": {"demand": 1}, "vehicle": TWO}, 'demand of "A" is a plain number'),
        ({"vehicle": {"end": "H", "open": True}}, "takes no end"),
        ({"vehicle": {"end": "A"}}, 'its end "A" is not a depot'),
        ({"vehicle": {"reloads": 1.5}}, "whole number from 0, or inf"),
        ({"vehicle": {"battery": BATTERY | {"size": 1}}}, "either range or size"),
        ({"whole": {"zones": [{"lat": 1, "lon": 1, "radius": 1}]}}, "needs x and y"),
    ],
    ids=range(12),
)
def test_a_contradiction_is_refused_with_its_orders(changes, message):
    with pytest.raises(InputError, match=message):
        road(**changes)


def test_trips_say_what_to_load_and_a_pair_is_not_loaded_at_the_depot():
    orders = {"A": {"demand": 2, "pickup": 4, "to": "B"}, "B": {"pickup": 1}, "C": {"demand": 3}}
    (driven,) = drive(road({"reloads": math.inf, "capacity": 4}, **orders), "D A B D C D").rounds
    assert driven.trips == ((0, 3, 2, 1, 4), (3, 5, 3, 0, 3))
    assert [stay.load for stay in driven.stays] == [2, 4, 1, 3, 0, 0]


def test_a_pair_is_skipped_whole_and_only_if_both_may_be():
    both = road(A={"to": "B", "skip_cost": 3}, B={"skip_cost": 4})
    skipped = drive(both, "D C D")
    assert (skipped.feasible, skipped.cost, skipped.plan.unserved) == (True, 67, ("A", "B"))
    assert "skip_cost of 3" in skipped.reasons["A"][0]
    assert not drive(both, "D A C D").feasible
    assert not drive(both, "D B C D").feasible
    assert not drive(road(A={"to": "B", "skip_cost": 3}), "D C D").feasible


def test_a_hybrid_holds_back_what_zones_need_up_to_its_next_charge():
    instance = road(HYBRID, {"zones": CENTRE}, C={"plug": 11})
    assert [leg.battery_distance for leg in drive(instance, AROUND).rounds[0].legs] == [
        10,
        10,
        5,
        5,
    ]
    legs = drive(instance, "D A B C+ D").rounds[0].legs
    assert [(leg.battery_distance, leg.held_back) for leg in legs] == [
        (10, 5),
        (10, 5),
        (10, 0),
        (30, 0),
    ]


def test_a_plug_charges_beside_the_service_and_sites_show_who_meets():
    battery = BATTERY | {"stop_cost": 2, "co2": 0.4, "range": 100}
    plug = {"plug": 5, "sockets": 1, "service_minutes": 60, "price": 0.3}
    evaluation = drive(road({"battery": battery, "reloads": 1}, D=plug), "D A D+ C D", "D B D+ D")
    assert [driven.hours for driven in evaluation.rounds] == [1 + 2 + 2 + 6, 1 + 4 + 4]
    assert (evaluation.costs["stops"], evaluation.costs["stations"]) == pytest.approx((4, 3))
    assert evaluation.co2 == pytest.approx(120 * 0.5 * 0.4)
    (site,) = evaluation.sites
    assert (site.kwh, site.most_vehicles, site.most_kw, site.conflicts) == (30, 1, 5, [])
    (site,) = drive(
        road({"battery": battery, "reloads": 1}, D=plug), "D A D+ C D", "D A D+ B D"
    ).sites
    assert (site.most_vehicles, site.most_kw, site.conflicts) == (2, 10, [(3, 5, (1, 2), 10)])


def test_slack_is_the_delay_that_breaks_no_later_true_window():
    windows = {"A": {"latest": 1.5}, "B": {"latest": 9}, "C": {"earliest": 5, "latest": 5.75}}
    (driven,) = drive(road(whole={"margin_minutes": 15}, **windows), AROUND).rounds
    assert [stay.slack for stay in driven.stays] == [0.25, 0.25, 2.5, 2.5, None]
    assert driven.slack == 0.25


def test_one_measure_is_plain_numbers_and_an_unnamed_one_is_doubted():
    named = road({"capacity": {"kg": 9}}, A={"demand": {"kg": 2}})
    assert (named.vehicle.capacity, named.node("A").demand, named.load_unit) == (9, 2, "kg")
    assert named == road({"capacity": 9}, A={"demand": 2})
    assert '"kgs"' in " ".join(doubts(road({"capacity": {"kg": 9}}, A={"demand": {"kgs": 2}})))


def test_texts_stay_out_of_the_digest_and_of_reprs():
    texts = {"name": "Secret", "phone": 123, "show": {"Gate": "Secret"}}
    shown = road({"driver": "Secret"}, A=texts)
    assert shown.digest == road().digest
    assert shown.node("A").texts == {"name": "Secret", "phone": "123", "Gate": "Secret"}
    assert "Secret" not in repr(shown) + shown.without_texts().model_dump_json()


def test_a_size_stays_when_the_consumption_changes():
    battery = Energy.model_validate({"size": 20, "consumption": 0.2, "price": 1})
    assert (battery.range, battery.with_changes(consumption=0.25).range) == (100, 80)
    assert battery.with_changes(range=50).size is None


def test_tidying_drops_a_needless_charge_and_reload_but_no_needed_one():
    vehicle = {"battery": BATTERY | {"range": 100, "stop_cost": 1}, "reloads": 2, "capacity": 2}
    instance = road(vehicle, D={"plug": 11}, **{name: {"demand": 1} for name in "ABC"})
    assert tidied(instance, plan_of("D A D+ B D+ C D")) == plan_of("D A D B C D")
