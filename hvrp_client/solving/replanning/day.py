"""Plans the rest of a day, and returns a plan for the whole of it."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real

import numpy as np
from pydantic import TypeAdapter

from hvrp_client.solving.reachable import (
    SKIP_ADVICE,
    UnreachableError,
    listing_of,
    none_can_load,
    servable,
)
from hvrp_client.solving.replanning.history import Progress, progress_of
from hvrp_client.solving.replanning.merging import whole_day
from hvrp_client.solving.replanning.on_board import with_deliveries_settled
from hvrp_client.solving.replanning.rest import (
    check_history,
    open_orders,
    rest_fleet,
    rest_instance,
    rest_start,
)
from hvrp_client.solving.solver import Solution
from hvrp_worker.anneal.outcome import IMPROVEMENT, TRACE, Outcome
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.quantities import Moment, hours_of
from hvrp_worker.problem.rules import after_breakdowns, evaluate

TimeOfDay = float | str | datetime.time
NO_ROUND_LEFT = "That is all of them, and no round has left. There is nothing to plan."
Search = Callable[[Instance, Plan], Solution]


def replan(
    instance: Instance,
    start: Plan | None,
    from_time: TimeOfDay | None,
    broken: int | Iterable[int],
    skip_unreachable: bool,
    search: Search,
) -> Solution:
    """`search` solves an instance from a start plan."""
    if start is None or from_time is None:
        raise InputError(
            "Planning again needs the plan that is being driven and the time of day, as in "
            "--start plan.json --from 10:30."
        )
    now = _hours(from_time)
    if now < (since := max((one.planned_from for one in start.settled if one), default=0.0)):
        asked, made = instance.moment_texts(now, since)
        raise InputError(
            f"The start plan was made at {made}, so it cannot be planned from {asked}."
        )
    rounds = progress_of(instance, start, now, _numbers(broken))
    past = Plan(
        tuple(one.planned.stops for one in rounds), settled=tuple(o.settled for o in rounds)
    )
    instance = after_breakdowns(instance, past)
    check_history(instance, rounds)
    found, reasons = _rest_of_day(instance, rounds, now, skip_unreachable, search)
    plan, changes = whole_day(instance, start, rounds, found.evaluation if found else None, now)
    lacks_some = any(
        name in instance.index and not instance.may_skip(instance.node(name))
        for name in plan.unserved
    )
    whole = instance.with_changes(serve_most=True) if lacks_some else instance
    evaluation = evaluate(whole, plan)
    if not evaluation.feasible:
        raise RuntimeError(f"planning again broke a rule: {evaluation.violations[0]}")
    known = {name: reasons.get(name) or why for name, why in evaluation.reasons.items()}
    evaluation = replace(evaluation, reasons=known)
    solution = found or Solution(whole, evaluation, _no_run(), 0)
    run = replace(solution.run, plan=evaluation.plan, cost=evaluation.cost)
    return replace(solution, instance=whole, evaluation=evaluation, run=run, changes=changes)


def _rest_of_day(
    instance: Instance, rounds: Sequence[Progress], now: float, skip: bool, search: Search
) -> tuple[Solution | None, Mapping[str, tuple[str, ...]]]:
    """Its solution, unless nobody can be served any more, and why some are not."""
    orders, place = (
        open_orders(instance, rounds),
        f"{instance.name} from {instance.moment_texts(now)[0]}",
    )
    lost = none_can_load(name for name in orders if not instance.may_skip(instance.node(name)))
    if orders and any(vehicle.count != 0 for vehicle in rest_fleet(instance, rounds, now)):
        try:
            rest = servable(rest_instance(instance, rounds, now), skip, place)
        except UnreachableError as error:
            lost = error.reasons
        else:
            start = rest_start(instance, rest, rounds)
            found = search(rest, start)
            if stricter := with_deliveries_settled(rest, start, found.plan):
                found = search(stricter, start)
            return found, found.evaluation.reasons
    if lost and not any(one.settled for one in rounds):
        raise UnreachableError(f"{listing_of(lost, place)}\n{NO_ROUND_LEFT}", lost)
    if lost and not skip:
        raise UnreachableError(f"{listing_of(lost, place)}\n{SKIP_ADVICE}", lost)
    return None, lost


def _hours(given: TimeOfDay) -> float:
    if isinstance(given, str) and hours_of(given) is None and given.replace(".", "", 1).isdecimal():
        given = float(given)
    plain = float(given) if isinstance(given, Real) and not isinstance(given, bool) else given
    return validated(TypeAdapter[float](Moment).validate_python, plain, "The time to plan from")


def _numbers(given: int | Iterable[int]) -> set[int]:
    numbers = list(given) if isinstance(given, Iterable) else [given]
    if any(isinstance(one, bool) or not isinstance(one, Integral) for one in numbers):
        raise InputError(f"broken is {given!r:.40}. Give the number of a round, or several.")
    return set(map(int, numbers))


def _no_run() -> Outcome:
    """Nothing was left to decide."""
    records = np.zeros(1, TRACE), np.zeros(1, IMPROVEMENT)
    return Outcome(Plan(()), 0.0, 0, 0.0, 0, 0.0, "iterations", 0.0, *records)
