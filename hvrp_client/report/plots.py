"""The report's charts as Plotly figures, for notebooks.

`configurations` are labels or places in `Results.configurations`; the default is the best ones.
"""

from collections.abc import Sequence
from typing import get_args

from plotly.graph_objects import Figure

from hvrp_client.analysis.convergence import CLOCKS, Clock
from hvrp_client.analysis.results import Results
from hvrp_client.analysis.series import searched
from hvrp_client.analysis.summary import Summary, summarise
from hvrp_client.analysis.wording import quoted_list
from hvrp_client.report.charts import outcomes, progress, tuning
from hvrp_client.report.charts.style import Chart
from hvrp_client.report.panels import PAGE
from hvrp_client.report.plan.charts.levels import level_chart
from hvrp_client.report.plan.charts.map import Colouring, colourings, map_chart
from hvrp_client.report.plan.charts.timeline import round_chart, timeline_chart
from hvrp_worker.problem.evaluation import Evaluation
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate

Chosen = Sequence[int | str] | None


def plot_convergence(
    results: Results,
    by: Clock = "iteration",
    instance: str | None = None,
    configurations: Chosen = None,
) -> Figure:
    """The mean best cost so far, with the middle half of the runs (the paper's Figure 7)."""
    summary = _summarise(results)
    place = None if instance is None else _place(instance, summary.arrays.names, "instance")
    shown = _choose(summary, configurations) or progress.featured(summary)
    return _figure(progress.convergence_chart(summary, shown, _clock(by), place))


def plot_run(results: Results, run_id: str | None = None) -> Figure:
    """Current against candidate cost (Figures 3 to 6), by default of the best traced run."""
    if run_id is not None:
        place = _place(run_id, [run.run_id for run in results.runs], "run")
        return _figure(progress.trace_chart(results.runs[place]))
    traced = [run for run in results.runs if run.trace is not None]
    if not traced:
        raise ValueError("no run of this sweep has a trace.")
    candidates = [run for run in traced if run.instance == traced[0].instance]
    return _figure(progress.trace_chart(min(candidates, key=lambda run: run.cost or 0.0)))


def plot_distributions(results: Results, configurations: Chosen = None) -> Figure:
    """The final costs of each configuration, with their mean and its 95% interval."""
    summary = _summarise(results)
    shown = _choose(summary, configurations) or summary.ranked[:PAGE]
    return _figure(outcomes.distribution_chart(summary, shown))


def plot_temperatures(results: Results) -> Figure:
    """A heat map of the mean cost by start temperature and schedule."""
    return _figure(outcomes.temperature_chart(_summarise(results)))


def plot_instances(results: Results, configurations: Chosen = None) -> Figure:
    """A heat map of the mean gap by configuration and instance."""
    summary = _summarise(results)
    shown = _choose(summary, configurations) or summary.ranked[:PAGE]
    return _figure(outcomes.instance_chart(summary, shown))


def plot_profile(results: Results, configurations: Chosen = None) -> Figure:
    """A performance profile: on how many instances each is within so much of the best."""
    summary = _summarise(results)
    shown = _choose(summary, configurations) or progress.featured(summary)
    return _figure(progress.profile_chart(summary, shown))


def plot_time_to_target(
    results: Results, by: Clock = "seconds", configurations: Chosen = None
) -> Figure:
    """The share of done runs that have reached the target."""
    summary = _summarise(results)
    shown = _choose(summary, configurations) or progress.featured(summary)
    return _figure(progress.target_chart(summary, shown, _clock(by)))


def plot_acceptance(results: Results, configurations: Chosen = None) -> Figure:
    """The share of candidates accepted, by iteration."""
    summary = _summarise(results)
    shown = _choose(summary, configurations) or progress.featured(summary)
    return _figure(progress.acceptance_chart(summary, shown))


def plot_race(results: Results) -> Figure:
    """How many configurations were left after each number of seeds."""
    return _figure(outcomes.race_chart(_summarise(results)))


def plot_tuning(results: Results, view: str = "search") -> Figure:
    """A tuning's `search` over time, its parameters' `importance`, or one of them against cost."""
    if (found := results.tuning) is None:
        raise ValueError("this sweep is not a tuning: its config has no range to search.")
    _place(view, ["search", "importance", *found.scales], "view")
    if view == "importance":
        return _figure(tuning.importance_chart(found))
    summary = _summarise(results)
    if view == "search":
        return _figure(tuning.search_chart(summary, found, searched(summary.arrays)))
    return _figure(tuning.parameter_chart(summary, found, searched(summary.arrays), view))


def plot_nights(results: Results) -> Figure:
    """The best cost of each night of a scheduled sweep."""
    if not results.nights:
        raise ValueError("this sweep has no nights: it was not started by a schedule.")
    return _figure(outcomes.night_chart(results.nights))


def plot_map(instance: Instance, plan: Plan, by: Colouring | None = None) -> Figure:
    """The plan's legs, coloured `by` "energy", "vehicle" or "round". By default, as on its page."""
    if by is not None:
        _place(by, get_args(Colouring), "colouring")
    return _figure(map_chart(*_checked(instance, plan), by or colourings(instance, plan)[0]))


def plot_levels(instance: Instance, plan: Plan, rounds: Sequence[int] | None = None) -> Figure:
    """The battery and the tank along the `rounds`, which count from 1 (all by default)."""
    return _figure(level_chart(instance, evaluate(instance, plan), _round_places(plan, rounds)))


def plot_timeline(instance: Instance, plan: Plan, rounds: Sequence[int] | None = None) -> Figure:
    """When the `rounds` drive, wait, serve and charge. One chosen round is shown stop by stop."""
    evaluation = evaluate(instance, plan)
    places = [p for p in _round_places(plan, rounds) if evaluation.rounds[p].hours is not None]
    if not places:
        raise ValueError("there is nothing to plot: times need a speed or travel_minutes.")
    if rounds and len(rounds) == 1:
        return _figure(round_chart(instance, evaluation.rounds[places[0]]))
    return _figure(timeline_chart(instance, evaluation, places))


def _checked(instance: Instance, plan: Plan) -> tuple[Instance, Evaluation]:
    """With the reasons for any unserved customers, which may take the solver to find."""
    from hvrp_client.solving.checking import check  # Numba is slow to load.

    return check(instance, plan)


def _round_places(plan: Plan, rounds: Sequence[int] | None) -> list[int]:
    every = range(1, len(plan.rounds) + 1)
    if unknown := [number for number in rounds or () if number not in every]:
        raise ValueError(f"there is no round {unknown[0]}: the plan has 1 to {len(every)}.")
    return [number - 1 for number in rounds or every]


def _figure(chart: Chart) -> Figure:
    return Figure(chart["data"], chart["layout"] | {"template": "none"})


def _summarise(results: Results) -> Summary:
    summary = summarise(results)
    if not summary.ranked:
        raise ValueError("there is nothing to plot: no run of this sweep is done.")
    return summary


def _choose(summary: Summary, configurations: Chosen) -> list[int]:
    labels = [configuration.label for configuration in summary.arrays.results.configurations]
    chosen = [
        _place(one, labels, "configuration") if isinstance(one, str) else range(len(labels))[one]
        for one in configurations or ()
    ]
    if empty := [labels[index] for index in chosen if not summary.statistics[index].done]:
        raise ValueError(f"there is nothing to plot of {quoted_list(empty)}: no run is done.")
    return chosen


def _clock(name: str) -> Clock:
    return CLOCKS[_place(name, CLOCKS, "axis")]


def _place(name: str, known: Sequence[str], noun: str) -> int:
    if name not in known:
        raise ValueError(f'there is no {noun} "{name}". There are {quoted_list(known, 8)}.')
    return known.index(name)
