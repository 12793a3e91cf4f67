"""The charts of a tuning's report, and what it says about each. They suit a running one too."""

from collections.abc import Iterator

from hvrp_client.analysis import series
from hvrp_client.analysis.summary import Summary
from hvrp_client.report.charts import tuning as charts
from hvrp_client.report.panels import Panel


def tuning_panels(summary: Summary) -> Iterator[Panel]:
    """None for another kind of sweep, or before the first run is done."""
    tuning = summary.arrays.results.tuning
    if tuning is None or not (searched := series.searched(summary.arrays)).counts.any():
        return
    yield Panel(
        "The search over time",
        "Each dot is a configuration, placed where it was first tried. A larger dot has had more "
        "runs; a small one can be low by luck. Fresh seeds are left out.",
        [("", charts.search_chart(summary, tuning, searched))],
    )
    if tuning.importance and len(tuning.scales) > 1:
        yield Panel(
            "Which parameters matter",
            "How much the cost changes when one parameter alone is drawn afresh from its range, "
            "by the search's model. A wider range makes a parameter matter more.",
            [("", charts.importance_chart(tuning))],
        )
    keys = sorted(tuning.scales, key=lambda key: -tuning.importance.get(key, 0))
    yield Panel(
        "Each parameter against cost",
        "Dots gather where the search expected low costs."
        + (" The other parameters vary from dot to dot." if len(keys) > 1 else "")
        + ("" if tuning.importance else " So far, costs differ no more than they would by chance."),
        [(key, charts.parameter_chart(summary, tuning, searched, key)) for key in keys],
    )
