"""Which charts a sweep's report shows, and what it says about each."""

from collections.abc import Iterator
from typing import NamedTuple

from hvrp_client.analysis import series
from hvrp_client.analysis.convergence import CLOCKS, Clock
from hvrp_client.analysis.results import Run
from hvrp_client.analysis.runs import DEFAULT_TARGET_GAP
from hvrp_client.analysis.summary import Summary
from hvrp_client.analysis.wording import amount, counted
from hvrp_client.formats.instances.objectives import PLAIN
from hvrp_client.report.charts import outcomes, progress
from hvrp_client.report.charts.style import Chart

PAGE = 25
"""Configurations in one view of a chart that gives each a row."""
MOST_PAGES = 12
MOST_INSTANCE_VIEWS = 12
MOST_RUNS = 24
BY_CLOCK = {"iteration": "By iteration", "seconds": "By time"}


class Panel(NamedTuple):
    """One place on the page. A menu chooses among its views, by their names."""

    title: str
    caption: str
    views: list[tuple[str, Chart]]


def outcome_panels(summary: Summary) -> Iterator[Panel]:
    ranked = summary.ranked
    if not ranked:
        return
    pages = {
        f"Ranks {start + 1} to {min(start + PAGE, len(ranked))}": ranked[start : start + PAGE]
        for start in range(0, min(len(ranked), PAGE * MOST_PAGES), PAGE)
    }
    grey = "untested, or " if summary.arrays.results.tuning else ""
    yield Panel(
        "Final costs",
        "A box holds the middle half of the runs, and its whiskers reach the best and the worst. "
        f"The diamond is the mean, with its 95% interval. Grey is {grey}significantly worse than "
        "the leader.",
        [(name, outcomes.distribution_chart(summary, page)) for name, page in pages.items()],
    )
    if len(series.temperature_grid(summary).cells) > 1 and not summary.arrays.results.tuning:
        yield Panel(
            "Temperature against schedule",
            "Bluer is cheaper. Where configurations share a cell, it shows the best ranked."
            + _star(summary),
            [("", outcomes.temperature_chart(summary))],
        )


def instance_panels(summary: Summary) -> Iterator[Panel]:
    """They compare configurations, and with only one would seem to compare the instances."""
    arrays, ranked = summary.arrays, summary.ranked
    if not arrays.several_instances or len(ranked) < 2:
        return
    yield Panel(
        "Instance by instance",
        f"The mean gap to each instance's {arrays.baseline_name}. Bluer is a smaller gap."
        + _star(summary),
        [("", outcomes.instance_chart(summary, ranked[:PAGE]))],
    )
    if not arrays.results.tuning:
        yield Panel(
            "Performance profile",
            "On what share of the instances a configuration's mean cost is within so much of the "
            "best mean there. Higher is better. At 0 it is the share on which it leads.",
            [("", progress.profile_chart(summary, progress.featured(summary)))],
        )


def _star(summary: Summary) -> str:
    if not series.falling_short(summary.arrays).any():
        return ""
    return f" A starred cell has no colour, since it {summary.arrays.words.fault()}."


def progress_panels(summary: Summary) -> Iterator[Panel]:
    shown = progress.featured(summary)
    if not shown:
        return
    which = f" The best {len(shown)} are in colour." if len(summary.ranked) > len(shown) else ""
    for clock in CLOCKS:
        yield Panel(
            f"Convergence {BY_CLOCK[clock].lower()}",
            "The mean of the best cost so far, in a band that holds the middle half of the runs."
            + which,
            list(_convergence_views(summary, shown, clock)),
        )
    yield Panel(
        "Time to target",
        f"{target_sentence(summary)} A curve ends below 100% if some runs never reach it.",
        [(BY_CLOCK[clock], progress.target_chart(summary, shown, clock)) for clock in CLOCKS[::-1]],
    )
    acceptance = progress.acceptance_chart(summary, shown)
    if acceptance["data"]:
        yield Panel(
            "Acceptance rate",
            "The share of candidates that became the current plan. A search that accepts nearly "
            "all is too hot to settle; one that accepts nearly none is frozen.",
            [("", acceptance)],
        )
    if runs := _traced_runs(summary):
        yield Panel(
            "Inside one run",
            "Each candidate's cost against the current plan's. Infeasible candidates have no "
            "dot, and long runs are sampled.",
            [(_run_name(summary, run), progress.trace_chart(run)) for run in runs],
        )


def race_panel(summary: Summary) -> Panel:
    results = summary.arrays.results
    total, dropped = (
        summary.arrays.status[..., summary.arrays.choosing].size,
        len(results.eliminations),
    )
    final = ""
    if results.final and results.final.rivals:
        final = (
            f" Its final took {sum(summary.counts.values()) - total:,} more, to test the leader "
            f"against {counted(len(results.final.rivals), 'rival')} on fresh seeds."
        )
    return Panel(
        "Configurations left",
        f"The race dropped {dropped:,} of {counted(len(summary.statistics), 'configuration')} as "
        f"significantly worse, which saved {summary.counts['dropped']:,} of "
        f"{counted(total, 'run')}.{final}",
        [("", outcomes.race_chart(summary))],
    )


def night_panel(summary: Summary) -> Panel:
    return Panel(
        "Best cost night by night",
        "The line is the best plan of all nights so far, and a ring is one night's best run. "
        "This report's night is the last.",
        [("", outcomes.night_chart(summary.arrays.results.nights))],
    )


def target_sentence(summary: Summary) -> str:
    arrays = summary.arrays
    given = sum(name in arrays.results.targets for name in arrays.names)
    default = f"within {DEFAULT_TARGET_GAP:.0%} of"
    if not arrays.several_instances:
        source = "" if given else f", {default} the {arrays.baseline_name}"
        objective = arrays.results.objectives.get(arrays.names[0], PLAIN)
        rounds, cost = objective.score(arrays.targets[0], objective.rounds_in(arrays.targets[0]))
        within = f" in {rounds:.0f} rounds" if rounds else ""
        return f"The target is a cost of {amount(cost)}{within}{source}."
    if given == len(arrays.names):
        return "Each instance has its target from the config."
    exception = ", unless the config gives one" if given else ""
    return f"The target is a cost {default} the instance's {arrays.baseline_name}{exception}."


def _convergence_views(
    summary: Summary, shown: list[int], clock: Clock
) -> Iterator[tuple[str, Chart]]:
    arrays = summary.arrays
    yield "All instances", progress.convergence_chart(summary, shown, clock)
    if arrays.several_instances:
        for place, name in enumerate(arrays.names[:MOST_INSTANCE_VIEWS]):
            if arrays.done[shown, place].any():
                yield name, progress.convergence_chart(summary, shown, clock, place)


def _traced_runs(summary: Summary) -> list[Run]:
    """The first traced run of each of the best configurations, then their second, and so on."""
    traced = [
        [run for run in summary.arrays.done_runs(index) if run.trace is not None]
        for index in summary.ranked[:MOST_RUNS]
    ]
    turns = [
        (turn, rank, run)
        for rank, runs in enumerate(traced)
        for turn, run in enumerate(sorted(runs, key=lambda run: run.seed)[:MOST_RUNS])
    ]
    chosen = sorted(turns, key=lambda entry: entry[:2])[:MOST_RUNS]
    return [run for *_, run in sorted(chosen, key=lambda entry: entry[1])]


def _run_name(summary: Summary, run: Run) -> str:
    instance = f", {run.instance}" if summary.arrays.several_instances else ""
    return f"{summary.label(run.configuration)}{instance}, seed {run.seed}"
