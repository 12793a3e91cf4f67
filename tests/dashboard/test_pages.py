"""The Sweeps tab in a browser."""

import json

import pytest
from playwright.sync_api import expect

from tests.cluster.harness import SLOW, wait_for
from tests.examples import HYBRID, PAPER

pytestmark = [pytest.mark.cluster, pytest.mark.browser]

NAME = '<img src=x onerror="throw 1">&amp;'
CHART = '[data-part="convergence"] .chart'
CLIPPED = """selector => [...document.querySelectorAll(selector)].filter((one) => {
  const { left, right } = one.getBoundingClientRect();
  return left < 0 || right > innerWidth - 8 || one.scrollWidth > one.clientWidth + 1;
}).map((one) => one.textContent)"""

expect.set_options(timeout=60_000)


def of_chart(page, expression, chart=CHART):
    return page.evaluate(f"(chart => {expression})(document.querySelector('{chart}'))")


def zoom_in(page, area):
    """Plotly covers the page during a drag, which Playwright's own drag would wait out."""
    area.hover(position={"x": 60, "y": 20})
    box = area.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 150, steps=3)
    page.mouse.up()


@pytest.mark.parametrize("site", ["plain", "awkward"], indirect=True)
def test_a_sweep_is_watched_cancelled_and_reported(site):
    with site.browsing() as page:
        page.goto(f"{site.url}/tasks")
        page.get_by_role("link", name="Sweeps").click()
        expect(page.locator("#sweeps-page")).to_contain_text("Start one with hvrp worker.")
        sweep = site.submit(name=NAME, seeds=2000, relative_temperature=[0.1, 1], iterations=1000)
        link = page.locator(f'a[href$="{sweep}"]')
        expect(link).to_have_text(NAME)
        link.click()
        expect(page.locator("#runs")).to_have_text("0 of 4,000")
        expect(page.locator("#plan")).to_contain_text("No run has found a plan yet")

        page.evaluate("window.neverReloaded = true")
        site.cluster.start_workers(lease=30, command=SLOW)
        expect(page.locator("#leaders tbody tr")).to_have_count(2)
        expect(page.locator("#plan .scatterlayer path").first).to_be_attached()
        area = page.locator(f"{CHART} .nsewdrag")
        wait_for(lambda: of_chart(page, "chart.layout?.xaxis.autorange"))
        zoom_in(page, area)
        wait_for(lambda: of_chart(page, "!chart.layout.xaxis.autorange"))
        ranges = "[chart.layout.xaxis.range, chart.layout.yaxis.range]"
        zoom, curves = of_chart(page, ranges), of_chart(page, "chart.data")
        expect(page.locator("#runs")).not_to_have_text(page.inner_text("#runs"))
        wait_for(lambda: of_chart(page, "chart.data") != curves)
        assert of_chart(page, ranges) == zoom
        area.dblclick(force=True)
        wait_for(lambda: of_chart(page, "chart.layout.xaxis.autorange"))

        with page.expect_download() as download:
            page.get_by_role("link", name=".json").click()
        assert json.loads(download.value.path().read_text())["feasible"]

        questions = []
        page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
        page.get_by_role("button", name="Cancel").click()
        assert NAME in questions[0]
        expect(page.locator("#runs")).not_to_have_text(page.inner_text("#runs"))
        assert site.status(sweep)["state"] == "running"
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("h1")).to_have_text(f"{NAME} cancelled")
        expect(page.locator("#files")).to_contain_text("runs.csv")
        assert page.evaluate("window.neverReloaded")
        assert page.title() == f"cancelled · {NAME}"

        page.locator("#sweeps-page").get_by_role("link", name="Tasks").click()
        expect(page.locator("#tasks-table tbody tr").first).to_contain_text(f"sweep {NAME}; ")
        assert sweep in page.get_by_role("searchbox").input_value()
        page.get_by_role("navigation").get_by_role("link", name="Tasks").click()
        expect(page.locator("#tasks-table tbody tr").first).to_contain_text("sweep ")
        assert page.get_by_role("searchbox").input_value() == ""
        page.goto(f"{site.url}/sweeps/{sweep}")

        page.get_by_role("link", name="Report", exact=True).click()
        expect(page.locator(".scatterlayer path").first).to_be_attached()
        expect(page.locator("h1")).to_have_text(NAME)
        assert page.url == f"{site.url}/sweeps/{sweep}/files/report.html"


def test_a_tuning_on_two_instances_fits_a_phone_and_survives_its_turning(site):
    site.cluster.start_workers(lease=30)
    top = {"tune": {"runs": 40}, "instances": [str(HYBRID), str(PAPER)]}
    temperatures = {"start": 0.01, "stop": 10, "scale": "log"}
    sweep = site.submit(top=top, relative_temperature=temperatures, iterations=50)
    wait_for(lambda: site.status(sweep)["collected"])
    with site.browsing(viewport={"width": 390, "height": 800}) as page:
        page.goto(f"{site.url}/sweeps/{sweep}")
        expect(page.locator('[data-part="tuning"] .scatterlayer path').first).to_be_attached()
        expect(page.locator("#plan .totals")).to_contain_text("Customers50")
        page.select_option("#instance", index=1)
        expect(page.locator("#plan .totals")).not_to_contain_text("Customers50")
        expect(page.get_by_role("link", name="Rounds and legs")).to_have_attribute(
            "href", f"{sweep}/plans/1.html"
        )
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.evaluate(CLIPPED, ".cost .quiet, #leaders td, #leaders th") == []
        wait_for(lambda: of_chart(page, "chart.querySelector('.legend') !== null"))
        toolbar, legend = (page.locator(f"{CHART} {one}") for one in (".modebar", ".legend .bg"))
        box = toolbar.bounding_box()
        assert box["y"] + box["height"] <= legend.bounding_box()["y"] + 1

        page.set_viewport_size({"width": 800, "height": 390})
        wait_for(lambda: of_chart(page, "chart.layout?.width > 600"))
        legend, area = (page.locator(f"{CHART} {one}") for one in (".legend .bg", ".nsewdrag"))
        wait_for(lambda: legend.bounding_box()["y"] < area.bounding_box()["y"])

        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(f"{site.url}/tasks")
        page.wait_for_function("window.jQuery && $('#tasks-table').DataTable().page.info().pages")
        page.evaluate("$('#tasks-table').DataTable().page.len(1).draw() && null")
        expect(page.locator("#tasks-table_paginate .ellipsis")).to_be_attached()
        assert page.evaluate(CLIPPED, ".paginate_button") == []
