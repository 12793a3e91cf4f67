"""The pages in headless Chromium, offline."""

import re
import shutil
from dataclasses import replace

import pytest

from benchmarks.analysis.simulated import noisy_costs, plain_plan, raced_results, scattered_instance
from hvrp_client.analysis.results import Night
from hvrp_client.analysis.summary import summarise
from hvrp_client.report.pages import plan_html, report_html
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate

pytestmark = pytest.mark.browser

TAG = "<b>x</b>&lt;%{x}$"
LINK = '<a href="#">y</a>'
SCRIPT = "</script><img src=x onerror=alert(1)><!--"
MARKS = ".scatterlayer path, .boxlayer path, .barlayer path, .heatmaplayer image"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, and fails the test on any error, warning, dialog or request."""
    context = browser.new_context(offline=True)
    page = context.new_page()
    path = tmp_path / "page.html"
    trouble = []
    page.on("console", lambda line: line.type in ("error", "warning") and trouble.append(line.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda one: one.url == path.as_uri() or trouble.append(one.url))

    def open_page(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-state=drawn]", timeout=120_000)
        return page

    yield open_page
    context.close()
    assert trouble == []


def drawn_titles(page):
    return page.eval_on_selector_all(
        ".panel",
        """(panels, marks) => panels
            .filter((panel) => panel.offsetParent && panel.querySelector(marks))
            .map((panel) => panel.querySelector("h3").textContent)""",
        MARKS,
    )


def hover_text(page, title, trace_name=None):
    """The hover label of the first point of a panel's last trace, or of the named one."""
    chart = page.locator(".panel:visible", has=page.get_by_role("heading", name=title))
    chart.locator(".chart").evaluate(
        """(chart, name) => {
            const trace = chart.data.find((one) => name && one.name === name) ?? chart.data.at(-1);
            Plotly.Fx.hover(chart, { xval: trace.x?.[0] ?? 0, yval: trace.y?.[0] ?? 0 });
        }""",
        trace_name,
    )
    return "".join(chart.locator(".hovertext").all_text_contents())


def test_a_report_draws_every_chart_and_shows_names_as_text(show):
    instances = [scattered_instance(TAG, prefix=TAG), scattered_instance(SCRIPT, prefix=LINK)]
    costs = noisy_costs([100, 103, 130], seeds=8, instances=2)
    results = replace(
        raced_results(costs, labels=[TAG, LINK, SCRIPT], instances=instances),
        name=SCRIPT,
        notes=(LINK,),
        nights=(Night(LINK, {TAG: 99.0, SCRIPT: 990.0}), Night("2027-01-02", {TAG: 98.0})),
    )
    page = show(report_html(results, summarise(results)))
    titles = [
        "Timeline",
        "Map",
        "Range left along each round",
        "Best cost night by night",
        "Final costs",
        "Temperature against schedule",
        "Instance by instance",
        "Configurations left",
        "Convergence by iteration",
        "Convergence by time",
        "Time to target",
        "Acceptance rate",
        "Inside one run",
    ]
    assert drawn_titles(page) == titles

    assert page.inner_text("h1") == SCRIPT
    assert page.inner_text(".sentence").startswith(f'"{TAG}" wins')
    for place in ("#search .legendtext", "#configurations .ytick text", "#configurations td"):
        assert {TAG, LINK, SCRIPT} <= set(page.locator(place).all_text_contents())
    assert f"{TAG}0" in page.locator("#plan .textpoint").all_text_contents()
    assert hover_text(page, "Map", "Customer") == f"{TAG}0, round 1"
    for title in ("Final costs", "Temperature against schedule", "Instance by instance"):
        assert TAG in hover_text(page, title)

    for menu in page.locator("select:visible").all():
        menu.select_option(index=1)
    page.wait_for_selector("body[data-state=drawn]")
    assert drawn_titles(page) == titles
    assert "Seconds" not in page.locator(".panel:has-text('Time to target') .xtitle").text_content()
    assert f"{LINK}0" in page.locator(".plan:visible .textpoint").all_text_contents()
    assert page.locator("main img, main b, main a:not(.modebar-btn)").count() == 0


def test_a_plans_page_draws_its_charts_and_lists_its_legs(show):
    instance = scattered_instance(SCRIPT, customers=50)
    page = show(plan_html(instance, evaluate(instance, plain_plan(instance))))
    assert drawn_titles(page) == ["Timeline", "Map", "Range left along each round"]
    assert page.inner_text("h1") == SCRIPT
    page.click("summary")
    assert page.locator("details tbody tr:visible").count() == 70


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter")))


def test_a_days_page_has_a_timeline_and_prints_a_sheet_for_each_round(show):
    town = scattered_instance(customers=52, prefix=TAG)
    kinds = [
        town.vehicle.with_changes(name=name, tank=None, battery=None) for name in (TAG, SCRIPT)
    ]
    nodes = [node.with_changes(earliest=8.0) for node in town.nodes]
    instance = town.with_changes(nodes=nodes, vehicle=None, vehicles=kinds)
    ids = [customer.id for customer in instance.customers]
    rounds = (("D", *ids[:50], "D"), ("D", ids[50], "D"), ("D", ids[51], "D"))
    page = show(plan_html(instance, evaluate(instance, Plan(rounds, vehicles=(TAG, SCRIPT, TAG)))))
    assert drawn_titles(page) == ["Timeline", "Map"]
    assert f"1 · {TAG}" in page.locator(".timeline .ytick text").all_text_contents()
    assert printed_pages(page) == 1 + len(rounds)

    page.select_option("#sheet", index=1)
    assert page.inner_text(".sheet:visible h3") == f"Round 2, {SCRIPT}"
    assert page.locator("main img, main b").count() == 0
    page.evaluate("() => { window.print = () => {}; }")
    page.get_by_role("button", name="Print this sheet").click()
    assert printed_pages(page) == 1

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
