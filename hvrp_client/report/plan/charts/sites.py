"""The use of chargers and plugs over the day."""

from collections.abc import Sequence

from hvrp_client.report.charts.style import (
    BLUE,
    GREEN,
    LEGEND_ABOVE,
    Chart,
    axis,
    chart,
    numbers,
    translucent,
)
from hvrp_client.report.plan.charts.clock import (
    TEXT_INSIDE,
    Bar,
    Limits,
    bar_trace,
    limits_of,
    rows_chart,
    time_axis,
)
from hvrp_client.report.plan.charts.labels import RED, Trace, stop_names, stop_title
from hvrp_client.report.plan.times import period_text
from hvrp_worker.problem.evaluation import Evaluation, Site, SiteUse
from hvrp_worker.problem.instance import Instance

CONFLICT = "Too few sockets"


def day_limits(evaluation: Evaluation) -> Limits:
    """From the first departure to the last return."""
    timed = (driven.stays for driven in evaluation.rounds if driven.hours is not None)
    return limits_of(Bar(0, stays[0].begins or 0.0, stays[-1].leaves or 0.0, "") for stays in timed)


def sites_chart(instance: Instance, sites: Sequence[Site], limits: Limits) -> Chart:
    """A row for each site."""
    bars: dict[str, list[Bar]] = {"One vehicle": [], "Several": [], CONFLICT: []}
    for row, site in enumerate(sites):
        for use in site.use:
            is_short = site.sockets and len(use.rounds) > site.sockets
            name = CONFLICT if is_short else "Several" if use.rounds[1:] else "One vehicle"
            text = f"{use.kw:.4g} kW" if use.kw else ""
            bars[name].append(Bar(row, use.begins, use.ends, _note(instance, site, use), text))
    traces = [
        bar_trace(name, chosen)
        | {"marker": {"color": colour, "line": {"color": colour, "width": 1}}, "width": 0.76}
        | {"text": [bar.text for bar in chosen], **TEXT_INSIDE}
        for (name, chosen), colour in zip(bars.items(), (GREEN, BLUE, RED), strict=True)
        if chosen
    ]
    names, short = (stop_names((site.id for site in sites), width) for width in (24, 12))
    labels = [(names[site.id], short[site.id]) for site in sites]
    return rows_chart(instance, traces, limits, labels, 30)


def site_chart(instance: Instance, site: Site, limits: Limits) -> Chart:
    """The vehicles at one site, and the power that they draw."""
    corners: list[tuple[float, int, float, str]] = [(limits[0], 0, 0.0, "")]
    for use in site.use:
        if corners[-1][0] >= use.begins:
            corners.pop()
        corners.append((use.begins, len(use.rounds), use.kw, _note(instance, site, use)))
        corners.append((use.ends, 0, 0.0, ""))
    moments, vehicles, kilowatts, notes = zip(*corners, (limits[1], 0, 0.0, ""), strict=True)
    steps: Trace = {"type": "scatter", "mode": "lines", "x": numbers(moments)}
    steps |= {"hovertext": list(notes), "hoverinfo": "text"}
    traces = [
        steps
        | {"name": "Vehicles", "y": list(vehicles), "fill": "tozeroy"}
        | {"line": {"shape": "hv", "color": GREEN}, "fillcolor": translucent(GREEN, 0.2)}
    ]
    if site.most_kw:
        line = {"shape": "hv", "color": BLUE, "width": 1.5}
        traces.append(steps | {"name": "kW", "y": numbers(kilowatts), "yaxis": "y2", "line": line})
    if site.sockets:
        limit = {"name": "Sockets", "x": list(limits), "y": [site.sockets] * 2, "hoverinfo": "skip"}
        traces.append(steps | limit | {"line": {"color": RED, "dash": "dot", "width": 1.5}})
    most = max(site.most_vehicles, site.sockets or 0)
    power = axis(
        "kW", overlaying="y", side="right", showgrid=False, tickmode="auto", fixedrange=True
    )
    return chart(
        traces,
        time_axis(instance, limits),
        axis("Vehicles", range=[0, most + 0.5], dtick=1 + most // 8, fixedrange=True),
        yaxis2=power | {"range": [0, (site.most_kw or 1) * 1.05]},
        height=260,
        legend=LEGEND_ABOVE,
        meta={"clock": instance.clock_times},
    )


def _note(instance: Instance, site: Site, use: SiteUse) -> str:
    rounds = f"Round{'s' * (len(use.rounds) > 1)} {', '.join(map(str, use.rounds))}"
    period = period_text(instance, use.begins, use.ends)
    power = f", {use.kw:.4g} kW" if use.kw else ""
    return f"{stop_title(instance.node(site.id))}<br>{period}<br>{rounds}{power}"
