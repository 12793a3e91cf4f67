"""What the Sweeps tab shows agrees with `hvrp status` and the downloads. Runs are made here."""

import json
import re
import shutil
import time

import pytest
from playwright.sync_api import expect

from hvrp_client import load_results
from hvrp_client.dashboard.parts import part
from hvrp_client.design.config import read_sweep
from hvrp_client.overnight import nights, schedules
from hvrp_client.report.charts.style import axis, chart
from hvrp_client.report.panels import Panel
from hvrp_client.sweep import status
from hvrp_worker.cluster.ledger import Ticket
from tests.cli.command import hvrp
from tests.cluster.harness import wait_for
from tests.dashboard.test_pages import of_chart, zoom_in
from tests.examples import HYBRID, PAPER
from tests.overnight.test_nights import work

pytestmark = [pytest.mark.cluster, pytest.mark.browser]

SWAP = {"instance": PAPER, "method": "swap", "iterations": 70}
HISTORY = '[data-part="history"] script'


@pytest.fixture
def night(site):
    """Starts the next night of a schedule, and returns its sweep's id."""
    ledger, days = site.cluster.ledger, iter(range(1, 9))
    grid = {"iterations": 20, "customers_removed": 3}
    sweep = read_sweep({"instances": [HYBRID], "seeds": 8, "grid": grid})
    schedules.add(ledger, "nightly", sweep, "30 2 * * *", "UTC", replace=True)
    yield lambda: nights.fire_if_due(ledger, "nightly", time.time() + next(days) * 86_400).sweep
    schedules.remove(ledger, "nightly")


def collected(site, sweep):
    return wait_for(lambda: (found := status.find(site.cluster.ledger, sweep)).collected and found)


def assert_shown_everywhere(site, page, sweep, cost):
    shown = f"{cost:,.2f}"
    page.goto(f"{site.url}/sweeps/{sweep}")
    expect(page.locator(".metric-card-success .metric-value")).to_have_text(shown)
    expect(page.locator("#plan .totals dd").first).to_have_text(shown)
    assert site.json(f"/sweeps/{sweep}/plans/0.json")["cost"] == pytest.approx(cost)
    assert f"best cost {shown}" in hvrp("status", sweep, "--broker", site.cluster.url).stdout
    assert re.search(rf"<dt>Cost</dt><dd>{shown}<", site.text(f"/sweeps/{sweep}/report"))


def test_a_best_plan_is_the_same_everywhere_on_a_later_night_and_without_the_folder(site, night):
    work(site.cluster.ledger, first := night())
    ended = collected(site, first)
    (cost,), (run_cost,) = ended.best_costs.values(), ended.best_run_costs.values()
    assert cost < run_cost
    shutil.rmtree(ended.folder)
    with site.browsing() as page:
        assert_shown_everywhere(site, page, first, cost)
        expect(page.locator("#files")).to_contain_text("not on this machine")
        assert "recombining" in site.text(f"/sweeps/{first}/report")
        (history,) = json.loads(page.text_content(HISTORY))
        assert history["data"][0]["y"][-1] == pytest.approx(cost)
        assert_shown_everywhere(site, page, second := night(), cost)
        assert "the night of" in site.text(f"/sweeps/{second}/report")


def test_a_night_that_is_resumed_is_followed_by_its_row_and_its_address(site, night):
    ledger = site.cluster.ledger
    with site.browsing() as page:
        page.goto(f"{site.url}/sweeps")
        old, row = night(), page.locator("#schedules")
        ledger.apply(old, "cancel")
        folder = collected(site, old).folder
        expect(row).to_contain_text("cancelled It found no workers.")
        new = hvrp("resume", folder, "--detach", "--broker", site.cluster.url).stdout.strip()
        expect(row).to_contain_text("running")
        page.goto(f"{site.url}/sweeps/{old}")
        assert page.url == f"{site.url}/sweeps/{new}"

        ledger.claim(Ticket(new, 0, "token"), "a dead worker", 60)
        wait_for(lambda: site.status(new)["running"])
        page.reload()
        expect(page.locator(".metric-grid")).to_contain_text("on 0 of 0 slots")
        assert status.find(ledger, old).id == new


def test_a_race_and_a_stopped_tuning_count_towards_all_their_runs(site):
    ledger = site.cluster.ledger
    race = site.submit(**SWAP, temperature=[1, 1000], seeds=4, top={"race": True})
    span = {"start": 0.01, "stop": 1000, "scale": "log"}
    tuning = site.submit(**SWAP, temperature=span, top={"tune": {"runs": 4000}})
    work(ledger, tuning, most=3)
    ledger.apply(tuning, "cancel")
    with site.browsing() as page:
        page.goto(f"{site.url}/sweeps/{race}")
        expect(page.locator("#runs")).to_have_text("0 of at most 16")
        page.goto(f"{site.url}/sweeps/{tuning}")
        expect(page.locator("#runs")).to_have_text(f"{collected(site, tuning).settled} of 4,000")
        expect(page.locator("#leaders .verdict")).to_contain_text("No verdict: ")
    shares = []
    while (found := status.find(ledger, race)).state == "running":
        shares.append(found.share)
        work(ledger, race, most=1)
    assert shares == sorted(shares)
    assert found.settled == found.total <= 16


def test_a_zoom_and_a_view_stay_with_their_panel_when_others_come_and_go(site):
    def panel(title, *views):
        line = {"type": "scatter", "x": [0, 100], "y": [0, 100]}
        return Panel(title, "", [(v, chart([line | {"name": v}], axis(), axis())) for v in views])

    shown = [panel("Zoomed", "a", "b")]
    with site.browsing() as page:
        page.route(
            re.compile("have="),
            lambda route: route.fulfill(json={"tuning": part("panels", panels=shown)._asdict()}),
        )
        page.goto(f"{site.url}/sweeps/{site.submit(**SWAP)}")
        zoomed, new = (
            '[data-part="tuning"] section:' + one for one in ("last-of-type", "first-of-type")
        )
        page.select_option(f"{zoomed} select", "b")
        wait_for(lambda: of_chart(page, "chart.data?.[0].name == 'b'", f"{zoomed} .chart"))
        zoom_in(page, page.locator(f"{zoomed} .nsewdrag"))
        wait_for(lambda: of_chart(page, "chart.layout.xaxis.range[1] < 50", f"{zoomed} .chart"))
        shown[:] = panel("New", "c", "d"), panel("Zoomed", "b", "a")
        wait_for(lambda: of_chart(page, "chart.data?.[0].name == 'c'", f"{new} .chart"))
        state = "[chart.data[0].name, chart.layout.xaxis.range[1] < 50]"
        assert of_chart(page, state, f"{new} .chart") == ["c", False]
        assert of_chart(page, state, f"{zoomed} .chart") == ["b", True]


def test_a_study_shows_its_scenarios_as_its_days_come_in(site):
    vary = {"vehicles.*.tank.price": [{"times": 1}, {"times": 0.5}]}
    top = {"instances": [str(PAPER), str(HYBRID)], "vary": vary}
    work(site.cluster.ledger, sweep := site.submit(seeds=1, iterations=50, top=top), most=2)
    with site.browsing() as page:
        page.goto(f"{site.url}/sweeps/{sweep}")
        row = page.locator("#leaders tbody tr").nth(1).locator("td")
        expect(row.nth(1)).to_have_text("1")
        work(site.cluster.ledger, sweep)
        _, cheaper = load_results(collected(site, sweep).folder).scenario_rows()
        expect(row.nth(3)).to_have_text(f"{cheaper['saving']:.2f}")
        expect(page.locator('[data-key="Cost by cause"] .barlayer path').first).to_be_attached()
