"""A plan's page in headless Chromium, offline."""

import re
from itertools import combinations

import pytest

from benchmarks.analysis.simulated import scattered_instance
from hvrp_client.report.pages import plan_html
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from tests.report.plan.shift import SHIFT, SHIFT_PLAN

pytestmark = pytest.mark.browser

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
HOSTILE = '</script><img src=x onerror=alert(1)><a href="#">&lt;%{x}$'
MAP, TIMELINE = ".map .chart", ".timeline .chart >> nth=0"


def shift_page():
    return plan_html(SHIFT, evaluate(SHIFT, SHIFT_PLAN))


def labels(page):
    return page.locator(".map :is(.textpoint, .annotation):visible")


def wait_for_labels(page, texts):
    shown = "[...document.querySelectorAll('.map :is(.textpoint, .annotation)')]"
    has_all = f"(texts) => texts.every((text) => {shown}.some((l) => l.textContent === text))"
    page.wait_for_function(has_all, arg=texts)


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter")))


def test_the_search_finds_an_order_and_printing_shows_all_rounds_whatever_is_open(show):
    page = show(shift_page())
    boxes = [label.bounding_box() for label in labels(page).all()]
    assert {"P", "Q"} <= set(labels(page).all_text_contents())
    for one, other in combinations(boxes, 2):
        assert any(
            a[side] + a[size] <= b[side]
            for a, b in ((one, other), (other, one))
            for side, size in (("x", "width"), ("y", "height"))
        )

    for query in ("BÁKERY", "main st 1", "a"):
        page.fill("#search", query)
        assert page.inner_text("#found a >> nth=0") == "Round 1, hybrid, Sam: stop 1 at 09:20"
    found = "(chart) => chart.data.filter(({ name }) => name === 'Found').map(({ x }) => x)"
    assert page.locator(MAP).evaluate(found) == [[50]]
    page.fill("#search", "farm")
    assert "Not served. O is optional" in page.inner_text("#found")
    page.fill("#search", "nobody")
    assert (page.inner_text("#found"), page.locator(MAP).evaluate(found)) == (
        "No order matches.",
        [],
    )

    page.select_option("#alone", index=2)
    wait_for_labels(page, ["1", "3"])
    assert set(labels(page).all_text_contents()) == {"D", "Home", "1", "3"}
    page.select_option(".timeline select >> nth=0", index=1)
    page.emulate_media(media="print")
    wait_for_labels(page, ["A", "P"])
    assert page.locator(MAP).is_visible()
    rows = page.locator(TIMELINE).locator(".ytick text").all_text_contents()
    assert rows == ["1 · hybrid", "2 · electric"]
    assert page.locator(".sheet:visible").count() == 2


@pytest.mark.parametrize("show", [PHONE], indirect=True, ids=["phone"])
def test_a_rounds_address_opens_its_sheet_and_the_timeline_fits_a_phone(show):
    page = show(shift_page(), "#round-2")
    assert page.inner_text(".sheet:visible h3") == "Round 2, electric"
    assert 0 <= page.locator(".sheet:visible").bounding_box()["y"] < 400
    page.fill("#search", "bakery")
    page.click("#found a")
    assert 0 <= page.wait_for_selector("#round-1:visible").bounding_box()["y"] < 400
    page.select_option("#sheet", index=1)
    page.wait_for_selector("#round-2:visible")
    page.go_back()
    page.wait_for_selector("#round-1:visible")
    assert page.url.endswith("#round-1")
    links = page.locator(".sheet:visible a").evaluate_all("(all) => all.map(({ href }) => href)")
    assert links[0].endswith("destination=1%20Main%20St")
    assert links[1:] == ["tel:+49301234"]
    page.go_forward()
    page.wait_for_selector("#round-2:visible")
    page.reload()
    page.wait_for_selector("body[data-state=drawn]")
    assert page.input_value("#sheet") == page.get_attribute(".sheet:visible", "id") == "round-2"

    timeline = page.locator(TIMELINE)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert timeline.bounding_box()["width"] < 390
    assert timeline.evaluate("(chart) => chart.layout.dragmode") is False
    timeline.evaluate("(chart) => Plotly.relayout(chart, { 'xaxis.range': [9, 10] }).then(() => 0)")
    timeline.locator(".xtick", has_text="09:15").wait_for()


def test_hostile_text_stays_text_in_every_column_and_a_long_round_prints_on_one_page(show):
    town = scattered_instance(HOSTILE, customers=46, prefix="<b>")
    van = town.vehicle.with_changes(name=HOSTILE, driver=HOSTILE, tank=None, battery=None)
    *nodes, last = town.depots + town.customers
    texts = {key: f"{key} {HOSTILE}" for key in ("name", "address", "phone", "note")}
    last = last.with_changes(**texts, show={HOSTILE: HOSTILE}, demand={HOSTILE: 1}, earliest=8.0)
    nodes = [node.with_changes(demand=0.0) for node in nodes]
    instance = town.with_changes(nodes=[*nodes, last], vehicle=van.with_changes(capacity=None))
    *others, hostile = (customer.id for customer in instance.customers)
    plan = Plan((("D", hostile, "D"), ("D", *others, "D")))
    page = show(plan_html(instance, evaluate(instance, plan)))

    sheet = page.inner_text(".sheet:visible")
    shown = [*texts.values(), f"{HOSTILE}: {HOSTILE}", f"Round 1, {HOSTILE}, {HOSTILE}"]
    assert [text for text in [*shown, f"Load 1 {HOSTILE}"] if text not in sheet] == []
    page.fill("#search", "onerror")
    assert texts["address"] in page.inner_text("#found")
    wait_for_labels(page, [hostile])
    page.locator(MAP).evaluate(
        "(chart, at) => Plotly.Fx.hover(chart, at)", {"xval": last.x, "yval": last.y}
    )
    assert texts["name"] in page.locator(".map .hovertext").text_content()
    assert page.locator("main :is(img, b, a[href='#'])").count() == 0

    page.evaluate("() => { window.print = () => {}; location.hash = 'round-2'; }")
    page.get_by_role("button", name="Print this sheet").click()
    assert printed_pages(page) == 1
