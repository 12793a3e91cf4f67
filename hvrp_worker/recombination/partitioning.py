"""Builds a plan from many runs' rounds, by set partitioning with HiGHS."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from hvrp_worker.anneal.outcome import PooledRound
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.rules import evaluate, evaluate_round
from hvrp_worker.problem.tidying import tidied
from hvrp_worker.recombination.allowance import Clock, Work

SHARE_OF_RUNS = 0.05
MOST_SECONDS = 120.0
VISITS_PER_SECOND = 25_000
"""How large a relaxation HiGHS is given: customers summed over the rounds."""
FIRST_CORE = 1_000
CORE_GROWTH = 2.5
ABSENCE_PRICE = 3.0
"""Of leaving a customer out, times the most that a plan can cost."""


@dataclass(frozen=True)
class Recombination:
    plan: Plan
    cost: float
    pool_size: int


@dataclass(frozen=True)
class _Column:
    customers: tuple[int, ...]
    cost: float
    planned: PlannedRound | None
    """None stands for leaving a customer out."""


def time_allowed(run_seconds: float, least: float) -> float:
    return min(max(SHARE_OF_RUNS * run_seconds, least), MOST_SECONDS)


def rounds_of(instance: Instance, plans: Iterable[Plan]) -> list[PooledRound]:
    """The different rounds of runs' final plans, ranked ahead of those met on the way."""
    pool = []
    for planned in dict.fromkeys(one for plan in plans for one in plan.planned_rounds):
        driven, _ = evaluate_round(instance, planned)
        pool.append(
            PooledRound(driven.cost, 0.0, planned.stops, driven.vehicle.name, planned.charge_to)
        )
    return pool


def recombine(
    instance: Instance,
    best: Plan,
    pool: Iterable[PooledRound],
    seconds: float,
    repeatable: bool = False,
) -> Recombination:
    """The best plan found within about `seconds`. It is `best` unless another is better.

    To serve more customers is better than any saving. A `repeatable` search reads no clock, and
    does the work that usually fits into that time.
    """
    allowance = Work(seconds) if repeatable else Clock(seconds)
    own = [pooled._replace(plan_cost=-math.inf) for pooled in rounds_of(instance, [best])]
    columns = _columns(instance, [*own, *pool], int(VISITS_PER_SECOND * seconds))
    result = Recombination(best, evaluate(instance, best).cost, len(columns))
    # A round of the pool takes the place of the best plan's own, if it serves the same for less.
    is_as_given = [column.cost for column in columns[: len(own)]] == [one.cost for one in own]
    if is_as_given and len(columns) == len(own):
        return result
    size = math.fsum(abs(pooled.cost) for pooled in own) or abs(result.cost) or 1.0
    absent = instance.crowded_out(best)
    served = {row for column in columns[: len(own)] for row in column.customers}
    chosen = list(range(len(own)))
    for column in _absences(instance, columns, size if absent else None):
        chosen += [len(columns)] * (column.customers[0] not in served)
        columns.append(column)
    # Costs near 1 for a round, since HiGHS's tolerances are absolute.
    costs = np.array([column.cost for column in columns]) * max(len(own), 1) / size
    places = np.array(chosen)
    # A relaxation saves fractions of a round, which makes its reduced costs a poor guide.
    # So plans with no fewer rounds than the best are searched first, and the rest afterwards.
    for counts in ((len(own), math.inf), (0, len(own) - 1)):
        if allowance.left > 0 and counts[0] <= counts[1]:
            places = _Partitioning(instance, columns, costs, counts, allowance).improve(places)
    if is_as_given and places.tolist() == chosen:
        return result
    found = evaluate(instance, _plan_of(instance, [columns[place] for place in places]))
    more_served = len(absent) - len(instance.crowded_out(found.plan))
    if found.feasible and (more_served, result.cost - found.cost) > (0, 1e-9 * size):
        return Recombination(found.plan, found.cost, result.pool_size)
    return result


def _absences(instance: Instance, rounds: Sequence[_Column], size: float | None) -> list[_Column]:
    """Leaving out an optional customer. With the best plan's `size`, any other customer too."""
    optional = {
        row: _Column((row,), customer.skip_cost or 0.0, None)
        for row, customer in enumerate(instance.customers)
        if instance.may_skip(customer)
    }
    if size is None:
        return list(optional.values())
    price = ABSENCE_PRICE * max(size, _cost_ceiling([*rounds, *optional.values()]))
    rows = range(len(instance.customers))
    return [optional.get(row) or _Column((row,), price, None) for row in rows]


def _cost_ceiling(columns: Sequence[_Column]) -> float:
    """No partition costs more than each customer's share of its dearest round."""
    shares: dict[int, float] = {}
    for place, column in enumerate(columns):
        rows = column.customers or (-1 - place,)  # A round under way may serve nobody.
        for row in rows:
            shares[row] = max(shares.get(row, 0.0), column.cost / len(rows))
    return math.fsum(shares.values())


def _plan_of(instance: Instance, columns: Sequence[_Column]) -> Plan:
    absent = [instance.customers[one.customers[0]].id for one in columns if one.planned is None]
    plan = Plan.of((one.planned for one in columns if one.planned), (*instance.left_out, *absent))
    return tidied(instance, plan)


def _limits(instance: Instance) -> dict[str | None, tuple[float, float]]:
    """The least and the most rounds, for each kind of vehicle that has a limit."""
    return {
        kind.name: (bool(kind.under_way), math.inf if kind.count is None else kind.count)
        for kind in instance.fleet
        if kind.count is not None or kind.under_way
    }


def _columns(instance: Instance, pool: Sequence[PooledRound], most_visits: int) -> list[_Column]:
    """The cheapest round for each set of customers, those of the best plans first.

    Where a kind of vehicle can run out, its rounds stand beside those of the other kinds.
    """
    row_of = {customer.id: row for row, customer in enumerate(instance.customers)}
    counted = _limits(instance) if instance.vehicles else {}
    columns: dict[tuple[tuple[int, ...], str | None], _Column] = {}
    for pooled in sorted(pool, key=lambda pooled: pooled.plan_cost):
        customers = tuple(sorted({row_of[stop] for stop in pooled.stops if stop in row_of}))
        key = customers, pooled.vehicle if pooled.vehicle in counted else None
        if known := columns.get(key):
            if pooled.cost < known.cost:
                columns[key] = _Column(customers, pooled.cost, pooled.planned)
        elif most_visits > 0 or pooled.plan_cost == -math.inf:
            columns[key] = _Column(customers, pooled.cost, pooled.planned)
            most_visits -= len(customers)
    return list(columns.values())


@dataclass(frozen=True)
class _Partitioning:
    instance: Instance
    columns: Sequence[_Column]
    costs: NDArray[Any]
    round_counts: tuple[float, float]
    """The least and the most."""
    allowance: Clock | Work

    @property
    def customers(self) -> int:
        return len(self.instance.customers)

    def improve(self, chosen: NDArray[Any]) -> NDArray[Any]:
        """Search ever more of the columns, those with the lowest reduced costs first."""
        bound, reduced = self._relax()
        size = FIRST_CORE
        while bound < self.costs[chosen].sum() - 1e-9 and self.allowance.left > 0:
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
        solver = self._solver(everything)
        solver.setOptionValue("solver", "ipm")
        solver.setOptionValue("run_crossover", "off")
        self.allowance.run(solver, share=0.5)
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            bound = solver.getInfo().objective_function_value
            return bound, np.array(solver.getSolution().col_dual)
        impossible = status == highspy.HighsModelStatus.kInfeasible
        return math.inf if impossible else -math.inf, everything

    def _best_among(self, core: NDArray[Any], start: NDArray[Any]) -> NDArray[Any]:
        solver, size = self._solver(core), len(core)
        places = np.arange(size, dtype=np.int32)
        solver.changeColsIntegrality(size, places, np.ones(size, np.uint8))
        solver.changeColsBounds(size, places, np.zeros(size), np.ones(size))
        solver.setOptionValue("mip_rel_gap", 1e-7)
        solver.setOptionValue("objective_bound", float(self.costs[start].sum()) + 1e-6)
        solver.setSolution(size, places, np.isin(core, start).astype(float))
        self.allowance.run(solver)
        solution = solver.getSolution()
        if not solution.value_valid:
            return start
        chosen = core[np.array(solution.col_value) > 0.5]
        served = sorted(row for place in chosen for row in self.columns[place].customers)
        is_cheaper = self.costs[chosen].sum() < self.costs[start].sum()
        return chosen if is_cheaper and served == list(range(self.customers)) else start

    def _solver(self, places: NDArray[Any]) -> Any:
        """A row for each customer, one that counts the rounds, and one for each counted kind."""
        counts = _limits(self.instance)
        row_of = {name: row for row, name in enumerate(counts, self.customers + 1)}
        entries = []
        for column in (self.columns[place] for place in places):
            kind = column.planned and self.instance.vehicle_of(column.planned)
            counting = [self.customers, row_of.get(kind.name)] if kind else []
            entries.append((*column.customers, *filter(None, counting)))
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(places), self.customers + 1 + len(counts)
        model.col_cost_ = self.costs[places]
        model.col_lower_, model.col_upper_ = np.zeros(len(places)), np.full(len(places), math.inf)
        bounds = [*[(1.0, 1.0)] * self.customers, self.round_counts, *counts.values()]
        model.row_lower_, model.row_upper_ = np.array(bounds, dtype=float).T.copy()
        rows = [row for column in entries for row in column]
        model.a_matrix_.start_ = np.cumsum([0, *map(len, entries)])
        model.a_matrix_.index_, model.a_matrix_.value_ = rows, np.ones(len(rows))
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.passModel(model)
        return solver
