"""The Sweeps tab in a browser."""

import json

import pytest
from playwright.sync_api import expect

from tests.cluster.harness import wait_for

pytestmark = [pytest.mark.cluster, pytest.mark.browser]

NAME = '<img src=x onerror="throw 1">&amp;'
CHART = '[data-part="convergence"] .chart'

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
        sweep = site.submit(name=NAME, seeds=2000, relative_temperature=[0.1, 1], seconds=0.3)
        link = page.locator(f'a[href$="{sweep}"]')
        expect(link).to_have_text(NAME)
        link.click()
        expect(page.locator("#runs")).to_have_text("0 of 4,000")
        expect(page.locator("#plan")).to_contain_text("No run has found a plan yet")

        page.evaluate("window.neverReloaded = true")
        site.cluster.start_workers(lease=30)
        expect(page.locator("#leaders tbody tr")).to_have_count(2)
        expect(page.locator("#plan .scatterlayer path").first).to_be_attached()
        area = page.locator(f"{CHART} .nsewdrag")
        whole = wait_for(lambda: of_chart(page, "chart.layout?.xaxis.range"))
        zoom_in(page, area)
        wait_for(lambda: of_chart(page, "chart.layout.xaxis.range[1]") < whole[1] / 2)
        ranges = "[chart.layout.xaxis.range, chart.layout.yaxis.range]"
        zoom, curves = of_chart(page, ranges), of_chart(page, "chart.data")
        expect(page.locator("#runs")).not_to_have_text(page.inner_text("#runs"))
        wait_for(lambda: of_chart(page, "chart.data") != curves)
        assert of_chart(page, ranges) == zoom
        area.dblclick(force=True)
        wait_for(lambda: of_chart(page, "chart.layout.xaxis.range[1]") > whole[1] / 2)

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

        page.get_by_role("link", name="Report", exact=True).click()
        expect(page.locator(".scatterlayer path").first).to_be_attached()
        expect(page.locator("h1")).to_have_text(NAME)
        assert page.url == f"{site.url}/sweeps/{sweep}/files/report.html"
