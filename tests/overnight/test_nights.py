"""Nights on a real server, fired, run and collected in this process."""

import json
import shutil
import time
from datetime import datetime
from itertools import combinations

import pytest

from hvrp_client import load_results, read_instance, read_plan
from hvrp_client.analysis.results import BestPlan
from hvrp_client.design.config import read_sweep
from hvrp_client.overnight import changes, elite, evidence, keeper, morning, nights, schedules
from hvrp_client.overnight.listing import listing, listing_lines
from hvrp_client.sweep import status
from hvrp_worker import __version__
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.cluster import roster
from hvrp_worker.cluster.lease import Lease
from hvrp_worker.cluster.ledger import Ticket
from hvrp_worker.cluster.messages import WorkerNote
from hvrp_worker.cluster.runner import Runner
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.annealing import anneal
from tests.cli.command import hvrp
from tests.examples import HYBRID, PAPER, ROOT

pytestmark = pytest.mark.cluster

NAME = "a:b*"
SWAP = {"method": "swap", "iterations": 70}
TINY = {"instances": [PAPER], "seeds": 3, "grid": SWAP}


def at(day, clock="02:30+01:00"):
    return datetime.fromisoformat(f"2099-{day}T{clock}").timestamp()


def work(ledger, sweep, most=10**6):
    for _ in range(most):
        if not (waiting := ledger.redis.zrange(ledger.key(sweep, "queued"), 0, 0)):
            return
        ticket = Ticket(sweep, int(waiting[0]), "token")
        claim = ledger.claim(ticket, "worker", 60)
        Runner(Lease(ledger, ticket, "worker", 60, claim), claim, lambda _: None).run()


class Nightly:
    def __init__(self, machine):
        self.ledger, self.results, self.day = machine.ledger, machine.folder / "results", 0

    def add(self, **config):
        sweep = read_sweep(TINY | config)
        schedules.add(self.ledger, NAME, sweep, "30 2 * * *", "Europe/Berlin", replace=True)

    def fire(self, moment=None):
        self.day += 1
        return nights.fire_if_due(
            self.ledger, NAME, moment or at("01-01") + (self.day - 1) * 86_400
        )

    def finish(self, firing):
        stages = keeper.Stages(self.ledger, firing.sweep)
        while (found := status.find(self.ledger, firing.sweep)).state == "running":
            work(self.ledger, found.id)
            if status.find(self.ledger, found.id).awaits_stage:
                stages.advance(status.find(self.ledger, found.id))
        return morning.finish(self.ledger, found, self.results)

    def night(self):
        return self.finish(self.fire()).results


@pytest.fixture
def nightly(machine):
    machine.start_server()
    return Nightly(machine)


def said(results):
    return " ".join(results.nights[-1].changes)


def test_each_night_fires_once(nightly):
    nightly.add(stop_at="07:00")
    assert nightly.fire(time.time()) is None
    assert nightly.fire(at("01-01", "08:00+01:00")).outcome == "missed"
    assert nightly.fire(at("10-25", "02:30+02:00")).outcome == "running"
    assert nightly.fire(at("10-25", "02:30+01:00")) is None
    assert len(status.all_statuses(nightly.ledger)) == 1


def test_a_night_without_workers_says_so_and_gives_way_but_a_busy_one_does_not(nightly):
    def listed():
        return "\n".join(listing_lines(listing(nightly.ledger)))

    nightly.add()
    first = nightly.fire()
    assert "There are no workers" in listed()
    second = nightly.fire()
    assert second.outcome == "running"
    assert "There are no workers" in said(nightly.finish(first).results)
    note = WorkerNote(name="w@h", version=__version__, slots=1, state="ready")
    roster.announce(nightly.ledger.redis, note)
    assert nightly.fire().outcome == "skipped"
    assert f"sweep {second.sweep}, was still running" in listed()
    nightly.finish(second)
    assert "1 night had been skipped" in said(nightly.night())


def test_seeds_add_up_and_the_best_plan_never_worsens(nightly):
    nightly.add(instances=[HYBRID], seeds=4, grid={"iterations": 300})
    first = nightly.finish(nightly.fire())
    nightly.night()
    third = nightly.night()
    assert sorted(run.seed for run in third.runs if run.status == "done") == list(range(12))
    assert third.best[HYBRID.stem].cost <= min(run.cost for run in third.runs) + 1e-9

    nightly.add(instances=[HYBRID], seeds=1, grid={"iterations": 1})
    firing = nightly.fire()
    work(nightly.ledger, firing.sweep)
    shown = status.find(nightly.ledger, firing.sweep).best_costs
    assert shown == pytest.approx(third.nights[-1].best_costs)  # Also before it is collected.
    poor = nightly.finish(firing).results
    assert "afresh, since the configurations" in said(poor)
    assert poor.seeds == (12,)
    assert poor.best[HYBRID.stem].night in [night.date for night in third.nights]
    costs = [night.best_costs[HYBRID.stem] for night in poor.nights]
    assert costs == sorted(costs, reverse=True)
    assert poor.nights[-1].own_costs[HYBRID.stem] > costs[-1]

    again = morning.finish(nightly.ledger, status.all_statuses(nightly.ledger)[0], nightly.results)
    assert again.results.nights == first.results.nights
    (latest,) = nightly.results.glob("*-latest")
    hvrp("report", latest)
    assert load_results(latest).nights == poor.nights
    assert json.loads((latest / "best.json").read_text())["cost"] == pytest.approx(costs[-1])


def test_rounds_of_different_nights_are_recombined(nightly):
    instance = read_instance(HYBRID)
    good = anneal(instance, Settings(iterations=3000), 0)

    def spoilt(place):
        """The good plan, with two stops of one round exchanged."""
        for a, b in combinations(range(1, len(good.plan.rounds[place]) - 1), 2):
            rounds = [list(stops) for stops in good.plan.rounds]
            rounds[place][a], rounds[place][b] = rounds[place][b], rounds[place][a]
            found = evaluate(instance, Plan(tuple(map(tuple, rounds))))
            if found.feasible and found.cost > good.cost + 1e-6:
                yield elite.Entry(0, BestPlan(found.plan, found.cost, "run", found.cost))

    nightly.add(instances=[HYBRID], seeds=1, grid={"iterations": 1})
    nightly.night()
    variants = [next(spoilt(place), None) for place in range(len(good.plan.rounds))]
    one, other, *_ = filter(None, variants)
    plans = {HYBRID.stem: [one, other]}
    elite.write(nightly.ledger, NAME, {HYBRID.stem: instance}, plans)
    results = nightly.night()
    assert results.best[HYBRID.stem].cost <= good.cost + 1e-9
    assert "after recombination" in said(results)


def test_a_tuning_goes_on_where_it_stopped_and_checks_on_new_seeds(nightly):
    space = SWAP | {"temperature": {"start": 0.01, "stop": 1000, "scale": "log"}}
    nightly.add(grid=space, tune={"runs": 40})
    first, second = nightly.night(), nightly.night()
    assert {run.run_id for run in first.runs} < {run.run_id for run in second.runs}
    assert "added 40 runs to the 40 of" in said(second)
    assert len({*second.fresh_seeds} - {run.seed for run in first.runs}) == len(first.fresh_seeds)
    assert (first.look, second.look) == (1, 2)


@pytest.mark.parametrize("rival", [5.01, 1e6], ids=["open", "decided"])
def test_a_race_keeps_its_runs_and_has_new_seeds_every_night(nightly, rival):
    grid = {"schedule": "constant", "temperature": [5, rival], "iterations": 5000}
    nightly.add(grid=SWAP | grid, race=True, seeds=20)
    first, second = nightly.night(), nightly.night()
    raced = {run.run_id for run in first.runs if run.status == "done" and run.seed < 20}
    assert raced < {run.run_id for run in second.runs if run.status == "done"}
    assert sum(run.status == "done" and run.seed == 20 for run in second.runs) == 2
    assert second.seeds[0] == (20 if first.eliminations else 0)
    assert bool(first.eliminations) == (rival == 1e6)


def test_changes_start_the_evidence_afresh_and_say_so(nightly, monkeypatch):
    nightly.add()
    nightly.night()
    other = read_instance(PAPER.with_name("paper-as-stated.toml")).with_changes(name=PAPER.stem)
    nightly.add(instances=[other])
    changed = nightly.night()
    assert "afresh, since the instances have changed" in said(changed)
    assert changed.best[PAPER.stem].cost == pytest.approx(min(run.cost for run in changed.runs))
    monkeypatch.setattr(evidence, "GENERATION", "9.9")
    upgraded = nightly.night()
    assert "afresh, since the solver's version changed" in said(upgraded)
    assert len(changed.runs) == len(upgraded.runs) == 3
    assert upgraded.best[PAPER.stem].cost <= changed.best[PAPER.stem].cost


def test_a_new_configuration_makes_up_a_nights_worth_of_seeds(nightly):
    nightly.add(grid=SWAP | {"temperature": [1]})
    for _ in range(3):
        work(nightly.ledger, nightly.fire().sweep)  # Uncollected nights count too.
    nightly.add(grid=SWAP | {"temperature": [1, 2]})
    results = nightly.night()
    assert sorted(results.seeds) == list(range(3, 12))
    assert {run.status for run in results.runs} == {"done"}
    assert "oldest 3 of 9 seeds" in said(results)


@pytest.mark.parametrize(("limit", "value"), [("MOST_NIGHTS", 2), ("MOST_BYTES", 4000)])
def test_storage_stops_growing(nightly, monkeypatch, limit, value):
    monkeypatch.setattr(evidence, limit, value)
    monkeypatch.setattr(elite, "MOST_PLANS", 2)
    monkeypatch.setattr("hvrp_client.overnight.schedules.NIGHTS_KEPT", 6)
    monkeypatch.setattr("hvrp_client.results.writing.report_html", lambda *_: "")
    nightly.add()
    redis, sizes = nightly.ledger.redis, []
    for _ in range(13):
        runs = len(nightly.night().runs)
        keys = redis.keys("hvrp:1:s*")
        sizes.append((runs, len(keys), sum(len(redis.dump(key)) for key in keys)))
    assert 3 < sizes[-1][0] <= 12
    assert sizes[-1] == pytest.approx(sizes[8], rel=0.15)
    schedules.remove(nightly.ledger, NAME)
    assert redis.keys("hvrp:1:schedule*") == []


def test_serving_more_customers_beats_any_cost(nightly):
    path = ROOT / "tests/instances/day-small/few-vans-9.toml"
    instance = read_instance(path).with_changes(serve_most=True)
    whole = read_plan(path.with_suffix(".plan.json"), instance)
    dropped = [one.id for one in instance.customers if one.id in whole.rounds[0]]
    fewer = Plan.of(whole.planned_rounds[1:], (*whole.unserved, *dropped))
    more, cheap = (
        BestPlan(plan, evaluate(instance, plan).cost, "run", 0.0) for plan in (whole, fewer)
    )
    assert cheap.cost < more.cost
    instances = {"day": instance}
    elite.write(
        nightly.ledger, NAME, instances, {"day": [elite.Entry(0, cheap), elite.Entry(1, more)]}
    )
    stored = elite.read(nightly.ledger, NAME, instances)
    assert [elite.best_until(stored, night)["day"].best for night in (0, 1)] == [cheap, more]
    (sentence,) = changes.of_plans(instances, {"day": cheap}, {"day": more}, {})
    assert f"serves {len(dropped)} more customer" in sentence


def test_a_schedule_of_the_first_release_goes_on_with_its_best_plan(nightly):
    ledger, old = nightly.ledger, nightly.results / "old"
    for command in json.loads((ROOT / "tests/cluster/format-1.json").read_text()):
        ledger.redis.execute_command(*command)
    shutil.copytree(ROOT / "tests/results/format-1", old)
    (key,) = ledger.redis.keys("hvrp:1:schedule:*:nights")
    ((due, text),) = ledger.redis.hgetall(key).items()
    ledger.redis.hset(
        key, due, json.dumps(json.loads(text) | {"outcome": "done", "folder": str(old)})
    )
    results = nightly.finish(nights.fire_if_due(ledger, "nightly", at("01-02"))).results
    assert results.seeds == (3, 4, 5)
    assert "version changed from 0.1" in said(results)
    assert results.best[PAPER.stem].cost <= load_results(old).best[PAPER.stem].cost
    assert "so far" not in said(results)


def test_a_ledger_and_a_schedule_of_format_2_open_whole_and_go_on(nightly):
    """As the second release stored them, with its second night uncollected. Never regenerate it."""
    ledger = nightly.ledger
    for command in json.loads((ROOT / "tests/cluster/format-2.json").read_text()):
        ledger.redis.execute_command(*command)
    second = nightly.finish(schedules.last_firing(ledger, "nightly")).results
    assert sorted(second.seeds) == [0, 1, 2, 3, 4, 5]
    assert [run.status for run in second.runs] == ["done"] * 6
    assert second.best[PAPER.stem].cost == pytest.approx(55.173448)
    third = nightly.finish(nights.fire_if_due(ledger, "nightly", at("01-03"))).results
    assert third.seeds == (6, 7, 8)
    assert "version changed from 0.2" in said(third)
    assert third.best[PAPER.stem].cost <= second.best[PAPER.stem].cost
    assert len(third.nights) == 3
