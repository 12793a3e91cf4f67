"""A report in headless Chromium, offline."""

from dataclasses import replace

import pytest

from benchmarks.analysis.simulated import noisy_costs, raced_results, scattered_instance
from hvrp_client.analysis.results import Night
from hvrp_client.analysis.summary import summarise
from hvrp_client.report.pages import report_html

pytestmark = pytest.mark.browser

TAG = "<b>x</b>&lt;%{x}$"
LINK = '<a href="#">y</a>'
SCRIPT = "</script><img src=x onerror=alert(1)><!--"
MARKS = ".scatterlayer path, .boxlayer path, .barlayer path, .heatmaplayer image"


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
        "Performance profile",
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
