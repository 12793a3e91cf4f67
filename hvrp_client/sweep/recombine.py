"""Builds a plan from many runs' rounds, by set partitioning with HiGHS."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, Stops
from hvrp_worker.problem.rules import evaluate, evaluate_round

SHARE_OF_RUNS = 0.05
MOST_SECONDS = 120.0
VISITS_PER_SECOND = 40_000
"""How large a relaxation HiGHS is given: customers summed over the rounds."""
FIRST_CORE = 1_000
CORE_GROWTH = 2.5


@dataclass(frozen=True)
class Recombination:
    plan: Plan
    cost: float
    pool_size: int


@dataclass(frozen=True)
class _Column:
    customers: tuple[int, ...]
    cost: float
    stops: Stops


def time_allowed(run_seconds: float, least: float) -> float:
    return min(max(SHARE_OF_RUNS * run_seconds, least), MOST_SECONDS)


def recombine(
    instance: Instance, best: Plan, pool: Iterable[PooledRound], seconds: float
) -> Recombination:
    """The cheapest plan found within about `seconds`. It is `best` unless another is cheaper."""
    deadline = time.monotonic() + seconds
    own = [PooledRound(evaluate_round(instance, s)[0].cost, -math.inf, s) for s in best.rounds]
    columns = _columns(instance, [*own, *pool], int(VISITS_PER_SECOND * seconds))
    result = Recombination(best, evaluate(instance, best).cost, len(columns))
    rows, chosen = len(instance.customers), np.arange(len(own))
    if len(columns) == len(own) or result.cost <= 0:
        return result
    # Costs near 1 for a round, since HiGHS's tolerances are absolute.
    costs = np.array([column.cost for column in columns]) * len(own) / result.cost
    bound, reduced = _relax(columns, costs, rows, deadline)
    size = FIRST_CORE
    while True:
        # A round whose reduced cost is above the gap is in no better plan.
        useful = np.flatnonzero(reduced < costs[chosen].sum() - bound + 1e-6)
        core = np.union1d(chosen, useful[np.argsort(reduced[useful], kind="stable")[:size]])
        chosen = _partition(columns, costs, rows, core, chosen, deadline)
        if size >= len(useful) or time.monotonic() >= deadline:
            break
        size = int(size * CORE_GROWTH)
    found = evaluate(instance, Plan(tuple(columns[place].stops for place in chosen), best.unserved))
    if found.feasible and found.cost < result.cost * (1 - 1e-9):
        return Recombination(found.plan, found.cost, len(columns))
    return result


def _columns(instance: Instance, pool: Sequence[PooledRound], most_visits: int) -> list[_Column]:
    """The cheapest round for each set of customers, those of the best plans first."""
    row_of = {customer.id: row for row, customer in enumerate(instance.customers)}
    columns: dict[tuple[int, ...], _Column] = {}
    for cost, plan_cost, stops in sorted(pool, key=lambda pooled: pooled.plan_cost):
        customers = tuple(sorted({row_of[stop] for stop in stops if stop in row_of}))
        if known := columns.get(customers):
            if cost < known.cost:
                columns[customers] = _Column(customers, cost, stops)
        elif most_visits > 0 or plan_cost == -math.inf:
            columns[customers] = _Column(customers, cost, stops)
            most_visits -= len(customers)
    return list(columns.values())


def _solver(columns: Sequence[_Column], costs: NDArray[Any], rows: int, seconds: float) -> Any:
    model = highspy.HighsLp()
    model.num_col_, model.num_row_, model.col_cost_ = len(columns), rows, costs
    model.col_lower_, model.col_upper_ = np.zeros(len(columns)), np.full(len(columns), math.inf)
    model.row_lower_ = model.row_upper_ = np.ones(rows)
    visits = [row for column in columns for row in column.customers]
    model.a_matrix_.start_ = np.cumsum([0, *(len(column.customers) for column in columns)])
    model.a_matrix_.index_, model.a_matrix_.value_ = visits, np.ones(len(visits))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", max(seconds, 0.01))
    solver.setOptionValue("presolve", "off")  # It overruns the time limit on these models.
    solver.passModel(model)
    return solver


def _relax(
    columns: Sequence[_Column], costs: NDArray[Any], rows: int, deadline: float
) -> tuple[float, NDArray[Any]]:
    """A lower bound and the reduced costs. Without them in time, the columns' own order."""
    solver = _solver(columns, costs, rows, (deadline - time.monotonic()) / 2)
    solver.setOptionValue("solver", "ipm")
    solver.setOptionValue("run_crossover", "off")
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return -math.inf, np.arange(len(columns), dtype=float)
    return solver.getInfo().objective_function_value, np.array(solver.getSolution().col_dual)


def _partition(
    columns: Sequence[_Column],
    costs: NDArray[Any],
    rows: int,
    core: NDArray[Any],
    start: NDArray[Any],
    deadline: float,
) -> NDArray[Any]:
    """The best choice among the `core` columns, or else `start`."""
    offered = [columns[place] for place in core]
    solver = _solver(offered, costs[core], rows, deadline - time.monotonic())
    places = np.arange(len(core), dtype=np.int32)
    solver.changeColsIntegrality(len(core), places, np.ones(len(core), np.uint8))
    solver.changeColsBounds(len(core), places, np.zeros(len(core)), np.ones(len(core)))
    solver.setOptionValue("mip_rel_gap", 1e-7)
    solver.setSolution(len(core), places, np.isin(core, start).astype(float))
    solver.run()
    solution = solver.getSolution()
    if not solution.value_valid:
        return start
    chosen = core[np.array(solution.col_value) > 0.5]
    served = sorted(row for place in chosen for row in columns[place].customers)
    better = served == list(range(rows)) and costs[chosen].sum() < costs[start].sum()
    return chosen if better else start
