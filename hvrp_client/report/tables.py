"""A sweep's tables as text cells, for the terminal and the report alike."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hvrp_client.analysis.comparison import SAME_COST
from hvrp_client.analysis.statistics import Statistics, finite
from hvrp_client.analysis.summary import Summary
from hvrp_client.analysis.verdict import Place
from hvrp_client.analysis.wording import (
    NOTHING,
    amount,
    cost_decimals,
    counted,
    customers,
    duration,
    percent,
    probability,
    share_decimals,
    small_percent,
)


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
    write = measure_format(summary)
    gap = " gap" if summary.arrays.several_instances else ""
    statuses = [name for name, count in summary.counts.items() if count or name == "done"]

    def row(place: Place, figures: Statistics) -> dict[str, str]:
        margin = "" if figures.margin is None else f" ± {write(figures.margin)}"
        cells = {
            "Configuration": summary.label(place.configuration),
            "Standing": place.standing,
            **{name.title(): f"{getattr(figures, name):,}" for name in statuses},
            **({} if summary.arrays.unserved is None else {"Unserved": _unserved(figures)}),
            f"Best{gap}": write(figures.best),
            f"Mean{gap} (95%)": write(figures.mean) + margin,
            "Std dev": write(figures.standard_deviation),
        }
        if not brief:
            cells[f"Median{gap}"] = write(figures.median)
        cells["Iterations to best"] = amount(figures.iterations_to_best, 0)
        if not brief:
            cells |= {
                "Time per run": duration(figures.seconds),
                "Reach target": percent(figures.target_share, 0),
                "Iterations to target": amount(figures.iterations_to_target, 0),
                "Time to target": duration(figures.seconds_to_target),
                "Against leader": _against_leader(place),
            }
        return cells

    ranking = summary.verdict.ranking
    rows = [row(place, summary.statistics[place.configuration]) for place in ranking[:most_rows]]
    return Table(rows, ("Configuration", "Standing"), len(ranking) - len(rows))


def _unserved(figures: Statistics) -> str:
    return NOTHING if figures.unserved is None else customers(figures.unserved)


def _against_leader(place: Place) -> str:
    if place.gap is None:
        return NOTHING
    gap = ("+" if place.gap > 0 else "") + small_percent(place.gap)
    if place.unserved > 0:
        gap = f"{customers(place.unserved)} more unserved"
    return gap if place.p_value is None else f"{gap}, {probability(place.p_value)}"


def instance_table(summary: Summary, most_rows: int) -> Table:
    names = summary.arrays.names
    unserved = {name: f"{best.unserved:,}" for name, best in summary.best.items()}
    is_short = any(best.unserved for best in summary.best.values())
    rows = [
        {
            "Instance": name,
            "Best cost": amount(summary.best[name].cost if name in summary.best else None),
            **({"Unserved": unserved.get(name, NOTHING)} if is_short else {}),
            "Found by": origin(summary, name),
        }
        for name in names[:most_rows]
    ]
    return Table(rows, ("Instance", "Found by"), len(names) - len(rows))


def origin(summary: Summary, instance: str) -> str:
    """Where an instance's best plan came from."""
    best = summary.best.get(instance)
    if best is None:
        return "no done run"
    if best.night or best.configuration is None:
        return f"the night of {best.night}" if best.night else "an earlier night"
    run = f"{summary.label(best.configuration)}, seed {best.seed}"
    if best.unfinished:
        run = f"an unfinished run: {run}"
    if not best.recombined:
        return run
    pool = counted(best.pool_size, "round")
    return f"recombining {pool} (best run {amount(best.run_cost)}: {run})"


def elimination_table(summary: Summary, most_rows: int) -> Table:
    """The last to be dropped first, since they came closest."""
    dropped = sorted(summary.arrays.results.eliminations, key=lambda one: (-one.seeds, one.gap))
    rows = [
        {
            "Configuration": summary.label(elimination.configuration),
            "Dropped after": counted(elimination.seeds, "seed"),
            "Behind by": f"{customers(elimination.unserved)} unserved"
            if elimination.unserved
            else small_percent(elimination.gap),
            "Paired test": probability(elimination.p_value),
            "Than the leader then": summary.label(elimination.leader),
        }
        for elimination in dropped[:most_rows]
    ]
    return Table(rows, ("Configuration", "Than the leader then"), len(dropped) - len(rows))
