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
VISITS_PER_SECOND = 25_000
"""How large a relaxation HiGHS is given: customers summed over the rounds."""
MOST_PRESOLVED = 60_000
"""Presolve pays on small models, but on large ones it overruns the time limit."""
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


def rounds_of(instance: Instance, plans: Iterable[Plan]) -> list[PooledRound]:
    """The different rounds of runs' final plans, ranked ahead of those met on the way."""
    rounds = dict.fromkeys(stops for plan in plans for stops in plan.planned_rounds)
    return [PooledRound(evaluate_round(instance, one)[0].cost, 0.0, *one) for one in rounds]


def recombine(
    instance: Instance, best: Plan, pool: Iterable[PooledRound], seconds: float
) -> Recombination:
    """The cheapest plan found within about `seconds`. It is `best` unless another is cheaper."""
    deadline = time.monotonic() + seconds
    own = [
        PooledRound(evaluate_round(instance, s)[0].cost, -math.inf, *s) for s in best.planned_rounds
    ]
    columns = _columns(instance, [*own, *pool], int(VISITS_PER_SECOND * seconds))
    result = Recombination(best, evaluate(instance, best).cost, len(columns))
    if len(columns) == len(own) or result.cost <= 0:
        return result
    # Costs near 1 for a round, since HiGHS's tolerances are absolute.
    costs = np.array([column.cost for column in columns]) * len(own) / result.cost
    chosen = np.arange(len(own))
    # A relaxation saves fractions of a round, which makes its reduced costs a poor guide.
    # So plans with no fewer rounds than the best are searched first, and the rest afterwards.
    for counts in ((len(own), math.inf), (0, len(own) - 1)):
        if time.monotonic() < deadline:
            chosen = _Partitioning(
                columns, costs, len(instance.customers), counts, deadline
            ).improve(chosen)
    found = evaluate(instance, Plan(tuple(columns[place].stops for place in chosen), best.unserved))
    if found.feasible and found.cost < result.cost * (1 - 1e-9):
        return Recombination(found.plan, found.cost, len(columns))
    return result


def _columns(instance: Instance, pool: Sequence[PooledRound], most_visits: int) -> list[_Column]:
    """The cheapest round for each set of customers, those of the best plans first."""
    row_of = {customer.id: row for row, customer in enumerate(instance.customers)}
    columns: dict[tuple[int, ...], _Column] = {}
    for cost, plan_cost, stops, _, _ in sorted(pool, key=lambda pooled: pooled.plan_cost):
        customers = tuple(sorted({row_of[stop] for stop in stops if stop in row_of}))
        if known := columns.get(customers):
            if cost < known.cost:
                columns[customers] = _Column(customers, cost, stops)
        elif most_visits > 0 or plan_cost == -math.inf:
            columns[customers] = _Column(customers, cost, stops)
            most_visits -= len(customers)
    return list(columns.values())


@dataclass(frozen=True)
class _Partitioning:
    columns: Sequence[_Column]
    costs: NDArray[Any]
    customers: int
    round_counts: tuple[float, float]
    """The least and the most."""
    deadline: float

    def improve(self, chosen: NDArray[Any]) -> NDArray[Any]:
        """Search ever more of the columns, those with the lowest reduced costs first."""
        bound, reduced = self._relax()
        size = FIRST_CORE
        while bound < self.costs[chosen].sum() - 1e-9 and time.monotonic() < self.deadline:
            # A round whose reduced cost is above the gap is in no better plan.
            useful = np.flatnonzero(reduced < self.costs[chosen].sum() - bound + 1e-6)
            core = np.union1d(chosen, useful[np.argsort(reduced[useful], kind="stable")[:size]])
            chosen = self._best_among(core, chosen)
            if size >= len(useful):
                break
            size = int(size * CORE_GROWTH)
        return chosen

    def _relax(self) -> tuple[float, NDArray[Any]]:
        """A lower bound and the reduced costs. Without them in time, the columns' own order."""
        everything = np.arange(len(self.columns))
        solver = self._solver(everything, (self.deadline - time.monotonic()) / 2)
        solver.setOptionValue("solver", "ipm")
        solver.setOptionValue("run_crossover", "off")
        solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            bound = solver.getInfo().objective_function_value
            return bound, np.array(solver.getSolution().col_dual)
        impossible = status == highspy.HighsModelStatus.kInfeasible
        return math.inf if impossible else -math.inf, everything

    def _best_among(self, core: NDArray[Any], start: NDArray[Any]) -> NDArray[Any]:
        solver, size = self._solver(core, self.deadline - time.monotonic()), len(core)
        places = np.arange(size, dtype=np.int32)
        solver.changeColsIntegrality(size, places, np.ones(size, np.uint8))
        solver.changeColsBounds(size, places, np.zeros(size), np.ones(size))
        solver.setOptionValue("mip_rel_gap", 1e-7)
        solver.setOptionValue("objective_bound", float(self.costs[start].sum()) + 1e-6)
        solver.setSolution(size, places, np.isin(core, start).astype(float))
        solver.run()
        solution = solver.getSolution()
        if not solution.value_valid:
            return start
        chosen = core[np.array(solution.col_value) > 0.5]
        served = sorted(row for place in chosen for row in self.columns[place].customers)
        is_cheaper = self.costs[chosen].sum() < self.costs[start].sum()
        return chosen if is_cheaper and served == list(range(self.customers)) else start

    def _solver(self, places: NDArray[Any], seconds: float) -> Any:
        """A row for each customer, and a last one that counts the rounds."""
        entries = [(*self.columns[place].customers, self.customers) for place in places]
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(places), self.customers + 1
        model.col_cost_ = self.costs[places]
        model.col_lower_, model.col_upper_ = np.zeros(len(places)), np.full(len(places), math.inf)
        model.row_lower_, model.row_upper_ = (
            np.append(np.ones(self.customers), count) for count in self.round_counts
        )
        rows = [row for column in entries for row in column]
        model.a_matrix_.start_ = np.cumsum([0, *map(len, entries)])
        model.a_matrix_.index_, model.a_matrix_.value_ = rows, np.ones(len(rows))
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("time_limit", max(seconds, 0.01))
        solver.setOptionValue("presolve", "on" if len(rows) <= MOST_PRESOLVED else "off")
        solver.passModel(model)
        return solver
