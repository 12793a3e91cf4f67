"""Solves one random day through the public interface, and says what was wrong with the answer."""

import math
import random
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import hvrp_client as hvrp
from benchmarks.fuzz.days import random_day
from benchmarks.fuzz.reference import best_plan, best_rounds
from benchmarks.fuzz.replanning import replanning_faults
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.runs.annealing import NoPlanError

SIZES = ((1, 3), (2, 6), (4, 8), (4, 8), (6, 14), (15, 40))
BUDGETS = (0, 1, 40, 400, 2000, 2000, 6000, 6000, 20_000)
"""The longest reach the phases that wait for a search to be lost."""
MOST_COMPARED = 3
AMPLE_ITERATIONS = 2000


class Verdict(NamedTuple):
    faults: list[str]
    """A crash, a broken rule, a wrong cost or a false claim. There must be none."""
    misses: list[str]
    """A worse answer than the slow reference's, on an ample budget. A search may have a few."""
    ending: str


def case(seed: int, rules: Collection[str]) -> tuple[Instance, dict[str, Any]]:
    """The day, and the arguments of `solve`."""
    draw = random.Random(f"options {seed}")
    instance = random_day(seed, rules, draw.choice(SIZES))
    options = {
        "iterations": draw.choice(BUDGETS),
        "seed": draw.randrange(1000),
        "skip_unreachable": draw.random() < 0.8,
    }
    extras: list[dict[str, Any]] = [
        {"workers": 2},
        {"team": 2, "workers": 1},
        {"patience": 300},
        {"schedule": "reheating"},
        {"customers_removed": 1},
        {"relative_temperature": 50},
    ]
    return instance, options | (draw.choice(extras) if draw.random() < 0.3 else {})


def trial(seed: int, rules: Collection[str], compares: bool = True) -> Verdict:
    instance, options = case(seed, rules)
    solution, ending = None, "solved"
    try:
        solution = hvrp.solve(instance, **options)
    except NoPlanError:
        ending = "no plan found"
    except hvrp.InputError as error:
        if "no round can serve" not in str(error) and "fleet is too small" not in str(error):
            return Verdict([f"refused: {error}"], [], "fault")
        ending = "refused"
    faults = list(_faults(instance, solution, options)) if solution else []
    if solution and "under_way" in rules and seed % 3 == 0:
        briefly = {"iterations": min(options["iterations"], 2000), "skip_unreachable": True}
        search = partial(hvrp.solve, **options | briefly)
        try:
            faults += replanning_faults(instance, solution.plan, seed, search)
        except NoPlanError as error:
            # It takes a few steps to find out which orders on board must be given up.
            faults += [str(error)] * (options["iterations"] > 1)
    misses: list[str] = []
    if compares and len(instance.customers) <= MOST_COMPARED:
        faults += _compare(instance, solution, ending, options, misses)
    return Verdict(faults, misses, ending)


def _faults(instance: Instance, solution: hvrp.Solution, options: dict[str, Any]) -> Iterator[str]:
    checked = hvrp.check(instance, solution.plan)
    yield from (f"broken rule: {violation}" for violation in checked.violations)
    own = evaluate(solution.instance, solution.run.plan).cost
    for claimed, true in ((solution.cost, checked.cost), (solution.run.cost, own)):
        if not math.isclose(claimed, true, rel_tol=1e-6, abs_tol=1e-6):
            yield f"wrong cost: {claimed} is claimed, and the checker finds {true}"
    served = set().union(*solution.plan.rounds)
    absent = {customer.id for customer in instance.customers} - served
    if absent != set(solution.plan.unserved):
        yield f"{sorted(absent)} are in no round, and {solution.plan.unserved} are listed"
    if not all(solution.evaluation.reasons.get(name) for name in absent):
        yield "an unserved customer has no reason"
    if options["seed"] % 8 == 0:
        again = hvrp.solve(instance, start=solution.plan, **options | {"iterations": 50})
        if _rank(instance, again) > _rank(instance, solution, margin=1e-6):
            yield f"the result costs {again.cost}, and its start {solution.cost}"


def _compare(
    instance: Instance,
    solution: hvrp.Solution | None,
    ending: str,
    options: dict[str, Any],
    misses: list[str],
) -> Iterator[str]:
    rounds = best_rounds(instance)
    best, servable = best_plan(instance, rounds), set().union(*(group for group, _ in rounds))
    is_due = best.unserved == 0 or (options["skip_unreachable"] and servable)
    if ending == "refused" and is_due:
        yield f"false refusal: the reference finds {best}"
    if solution and (wronged := servable.intersection(solution.instance.left_out)):
        yield f"false claim: {sorted(wronged)} can be served"
    if options["iterations"] >= AMPLE_ITERATIONS and "patience" not in options:
        if ending == "no plan found" and is_due:
            misses.append(f"no plan, and the reference finds {best}")
        elif solution and _rank(instance, solution, margin=-1e-6) > best:
            misses.append(f"{_rank(instance, solution)}, and the reference finds {best}")


def _rank(instance: Instance, solution: hvrp.Solution, margin: float = 0.0) -> tuple[int, float]:
    unserved = sum(not instance.may_skip(instance.node(name)) for name in solution.plan.unserved)
    return unserved, solution.cost + margin * max(abs(solution.cost), 1.0)
