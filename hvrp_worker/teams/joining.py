"""Joins what the members made of an epoch's parts."""

import math
from collections.abc import Sequence
from statistics import fmean

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan
from hvrp_worker.problem.rules import evaluate
from hvrp_worker.teams.cutting import Part, instance_of
from hvrp_worker.teams.epochs import Epoch
from hvrp_worker.teams.state import TeamState
from hvrp_worker.teams.subproblems import Delivery, Found

SETTLING = 0.5
"""From this share of the budget on, a part hands on no overrun if it has met a feasible plan.
A cold plan sheds an overrun only at prices that wreck it."""
STUCK_RAISE = 1.2
"""Of the prices in a part that met no feasible plan, since it holds back the whole."""


def join_parts(
    instance: Instance, state: TeamState, deliveries: Sequence[Delivery | None], epoch: Epoch
) -> None:
    """Member k worked on part k modulo the parts, in this epoch. None did not deliver.

    Each part goes on from a current plan, or the heat would be lost. The best plans that the
    parts met on the way make a candidate for the team's best.
    """
    count, came = len(state.parts), [one for one in deliveries if one]
    tries = [[one for one in deliveries[place::count] if one] for place in range(count)]
    state.iterations += round(fmean(one.iterations for one in came))
    state.seconds += fmean(min(one.seconds, epoch.seconds or math.inf) for one in came)
    ends = [
        _end_of(instance, *pair, epoch.ends > SETTLING)
        for pair in zip(state.parts, tries, strict=True)
    ]
    parts, costs, bests = zip(*ends, strict=True)
    state.parts = list(parts)
    if all(bests):
        rounds = (planned for found in bests for planned in found.plan.planned_rounds)
        left = {name for found in bests for name in found.plan.unserved}
        absent = [node.id for node in instance.customers if node.id in left]
        state.offer(
            Found(
                plan=Plan.of(rounds, (*instance.left_out, *absent)),
                cost=math.fsum(found.cost for found in bests),
                crowded_out=sum(found.crowded_out for found in bests),
                iteration=state.iterations,
                seconds=state.seconds,
            )
        )
    current, best = math.fsum(costs), state.best.cost if state.best else math.nan
    heat = came[0].temperature, fmean(one.acceptance for one in came)
    state.add_trace_row((state.iterations, state.seconds, current, current, best, *heat))


def _end_of(
    instance: Instance, part: Part, tries: Sequence[Delivery], settles: bool
) -> tuple[Part, float, Found | None]:
    """The part as it is now, its cost with penalties, and the best that it has met."""
    if not (handovers := [one.handover for one in tries if one.handover]):
        return _untouched(instance, part)
    stops = set(part.loose).union(*(planned.stops for planned in part.rounds))
    own = [node.id for node in instance.customers if node.id in stops]
    absent = [set(own).difference(*handover.plan.rounds) for handover in handovers]
    due = {name for name in own if not instance.may_skip(instance.node(name))}
    missing, chosen = min(
        zip(absent, handovers, strict=True),
        key=lambda pair: (len(pair[0] & due), pair[1].cost + pair[1].penalty),
    )
    best = min((one.best for one in tries if one.best), key=lambda found: found.rank, default=None)
    levels = tuple(level * (1.0 if best else STUCK_RAISE) for level in chosen.levels)
    if settles and best and not chosen.feasible:
        return Part(best.plan.planned_rounds, best.plan.unserved, levels), best.cost, best
    loose = tuple(name for name in own if name in missing)
    return Part(chosen.plan.planned_rounds, loose, levels), chosen.cost + chosen.penalty, best


def _untouched(instance: Instance, part: Part) -> tuple[Part, float, Found | None]:
    driven = evaluate(instance_of(instance, part), Plan.of(part.rounds, part.loose))
    found = Found(
        plan=driven.plan, cost=driven.cost, crowded_out=len(instance.crowded_out(driven.plan))
    )
    return part, driven.cost, found if driven.feasible else None
