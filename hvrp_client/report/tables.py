"""A sweep's tables as text cells, for the terminal and the report alike."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hvrp_client.analysis.comparison import SAME_COST
from hvrp_client.analysis.statistics import Statistics, finite
from hvrp_client.analysis.summary import InstanceBest, Summary
from hvrp_client.analysis.table import table_rows
from hvrp_client.analysis.verdicts.grid import Place
from hvrp_client.analysis.wording import (
    NOTHING,
    ShortfallWords,
    amount,
    cost_decimals,
    counted,
    duration,
    mean_count,
    percent,
    probability,
    share_decimals,
    small_percent,
)
from hvrp_client.formats.instances.objectives import PLAIN


class Table(NamedTuple):
    """Each row maps the headings, in order, to its cells."""

    rows: list[dict[str, str]]
    text_columns: tuple[str, ...] = ()
    """Those that are not numbers, and so align left."""
    left_out: int = 0


def measure_format(summary: Summary) -> Callable[[float | None], str]:
    """Writes a cost, or a gap if the sweep has several instances."""
    if summary.arrays.several_instances:
        # A few lucky runs, or rounding alone, can put a mean gap as near to 0 as they like.
        most = max(figures.done for figures in summary.statistics)
        means = [abs(one.mean or 0) for one in summary.statistics if 2 * one.done >= most]
        means = [mean for mean in means if mean > SAME_COST]
        return partial(percent, decimals=share_decimals(min(means, default=None)))
    return partial(amount, decimals=cost_decimals(finite(summary.arrays.best_costs[0])))


def configuration_table(summary: Summary, most_rows: int, brief: bool = False) -> Table:
    """The best configurations first. A `brief` table fits a terminal."""
    write, arrays = measure_format(summary), summary.arrays
    gap = " gap" if summary.arrays.several_instances else ""
    statuses = [name for name, count in summary.counts.items() if count or name == "done"]

    def row(place: Place, figures: Statistics) -> dict[str, str]:
        margin = "" if figures.margin is None else f" ± {write(figures.margin)}"
        cells = {
            "Configuration": summary.label(place.configuration),
            "Standing": place.standing,
            **{name.title(): f"{getattr(figures, name):,}" for name in statuses},
            **({} if arrays.unserved is None else {"Unserved": _count(figures.unserved)}),
            **({} if arrays.rounds is None else {"Extra rounds": _count(figures.extra_rounds)}),
            f"Best{gap}": write(figures.best),
            f"Mean{gap} (95%)": write(figures.mean) + margin,
            "Std dev": write(figures.standard_deviation),
        }
        if arrays.results.references and not arrays.several_instances:
            cells["Mean gap"] = percent(figures.mean and figures.mean / arrays.baselines[0] - 1)
        if not brief:
            cells[f"Median{gap}"] = write(figures.median)
        cells["Iterations to best"] = amount(figures.iterations_to_best, 0)
        if not brief:
            cells |= {
                "Time per run": duration(figures.seconds),
                "Reach target": percent(figures.target_share, 0),
                "Iterations to target": amount(figures.iterations_to_target, 0),
                "Time to target": duration(figures.seconds_to_target),
                "Against leader": _against_leader(place, arrays.words),
            }
        return cells

    ranking = summary.verdict.ranking
    rows = [row(place, summary.statistics[place.configuration]) for place in ranking[:most_rows]]
    return Table(rows, ("Configuration", "Standing"), len(ranking) - len(rows))


def _count(mean: float | None) -> str:
    return NOTHING if mean is None else mean_count(mean)


def _against_leader(place: Place, words: ShortfallWords) -> str:
    if place.gap is None:
        return NOTHING
    gap = ("+" if place.gap > 0 else "") + small_percent(place.gap)
    if place.shortfall > 0:
        gap = words.more(place.shortfall)
    return gap if place.p_value is None else f"{gap}, {probability(place.p_value)}"


def instance_table(summary: Summary, most_rows: int) -> Table:
    """Each best plan. With a single configuration, the cheapest comes first."""
    arrays, references = summary.arrays, summary.arrays.results.references
    names = list(dict.fromkeys([*summary.best, *arrays.names]))
    names = names if summary.lists_instances else arrays.names
    is_short = any(best.unserved or best.left_out for best in summary.best.values())

    def row(name: str, best: InstanceBest) -> dict[str, str]:
        cells = {"Best cost": amount(best.published_cost)}
        if best.co2 is not None:
            cells["CO2 (kg)"] = amount(best.co2, 1)
        if arrays.rounds is not None:
            cells["Rounds"] = f"{best.rounds:,}"
        if is_short:
            cells["Unserved"] = f"{best.unserved + best.left_out:,}"
        if reference := references.get(name):
            within = f" in {reference.rounds}" if reference.rounds else ""
            gap = percent(best.published_cost / reference.cost - 1)
            cells["Reference"] = amount(reference.cost) + within
            cells["Gap"] = f"beaten: {gap}" if best.beats_reference else gap
        return cells

    shown = names[:most_rows]
    figures = {name: row(name, summary.best[name]) for name in shown if name in summary.best}
    blank = {heading: NOTHING for cells in figures.values() for heading in cells}
    rows = [
        {"Instance": name, **blank, **figures.get(name, {}), "Found by": origin(summary, name)}
        for name in shown
    ]
    return Table(rows, ("Instance", "Found by"), len(names) - len(rows))


def paper_table(summary: Summary, most_rows: int) -> Table:
    """What table.csv holds."""
    rows = list(itertools.islice(table_rows(summary.arrays), most_rows + 1))
    cells = [
        {
            "Instance": row.instance,
            "Configuration": row.configuration,
            **({"Reference": amount(row.reference)} if summary.arrays.results.references else {}),
            "Best": amount(row.best),
            "Mean": amount(row.mean),
            "Best gap": percent(row.best_gap),
            "Mean gap": percent(row.mean_gap),
            "Rounds": amount(row.rounds, 1),
            "Time per run": duration(row.seconds),
        }
        for row in rows[:most_rows]
    ]
    count = summary.arrays.shape[0] * summary.arrays.shape[1]
    return Table(
        cells, ("Instance", "Configuration"), (count - most_rows) * (len(rows) > most_rows)
    )


def rank_table(summary: Summary) -> Table:
    if (found := summary.across_instances) is None:
        return Table([])
    headings = "Configuration", "Mean rank", "Behind on", "Level on", "Ahead on", "Wilcoxon"
    rows = [(summary.label(found.first), amount(found.mean_rank, 2), *[NOTHING] * 4)]
    rows += [
        (
            summary.label(rival.configuration),
            amount(rival.mean_rank, 2),
            *(f"{count:,}" for count in (rival.wins, rival.ties, rival.losses)),
            probability(rival.p_value),
        )
        for rival in found.rivals
    ]
    return Table([dict(zip(headings, row, strict=True)) for row in rows], ("Configuration",))


def gap_sentence(summary: Summary) -> str:
    """What the figures are in. Empty for plain costs."""
    arrays, sentences = summary.arrays, []
    if arrays.several_instances or arrays.results.references:
        sentences.append(f"A gap is a run's cost above its instance's {arrays.baseline_name}.")
    objectives = arrays.results.objectives.values()
    if any(objective.round_price for objective in objectives):
        sentences.append("The fewest rounds come first, and costs are distances, as published.")
    if any(objective.constant for objective in objectives):
        sentences.append("Costs leave out the hours of service, as published.")
    return " ".join(sentences)


def origin(summary: Summary, instance: str) -> str:
    """Where an instance's best plan came from."""
    best = summary.best.get(instance)
    if best is None:
        return "no done run"
    if scenario := summary.arrays.results.best[instance].borrowed_from:
        return f'the search for "{scenario}"'
    if best.night or best.configuration is None:
        return f"the night of {best.night}" if best.night else "an earlier night"
    run = f"{summary.label(best.configuration)}, seed {best.seed}"
    if best.unfinished:
        run = f"an unfinished run: {run}"
    if not best.recombined:
        return run
    pool = counted(best.pool_size, "round")
    objective = summary.arrays.results.objectives.get(instance, PLAIN)
    cost = objective.score(best.run_cost, objective.rounds_in(best.run_cost))[1]
    return f"recombining {pool} (best run {amount(cost)}: {run})"


def elimination_table(summary: Summary, most_rows: int) -> Table:
    """The last to be dropped first, since they came closest."""
    dropped = sorted(summary.arrays.results.eliminations, key=lambda one: (-one.seeds, one.gap))
    rows = [
        {
            "Configuration": summary.label(elimination.configuration),
            "Dropped after": counted(elimination.seeds, "seed"),
            "Behind by": summary.arrays.words.more(elimination.unserved)
            if elimination.unserved
            else small_percent(elimination.gap),
            "Paired test": probability(elimination.p_value),
            "Than the leader then": summary.label(elimination.leader),
        }
        for elimination in dropped[:most_rows]
    ]
    return Table(rows, ("Configuration", "Than the leader then"), len(dropped) - len(rows))
