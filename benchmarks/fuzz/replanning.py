"""Plans a day again at random times, and holds the results to what planning again promises."""

import random
from collections.abc import Callable, Iterator

import hvrp_client as hvrp
from hvrp_client.solving.replanning.day import NO_ROUND_LEFT
from hvrp_worker.problem.evaluation import Evaluation, Round
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Kind
from hvrp_worker.problem.plan import Plan

SLIGHT = 1e-6


def replanning_faults(
    instance: Instance, plan: Plan, seed: int, solve: Callable[..., hvrp.Solution]
) -> Iterator[str]:
    """Twice in a row. A vehicle may break down, and an order may leave the file."""
    draw, now = random.Random(f"again {seed}"), 0.0
    for _ in range(2):
        old = hvrp.check(instance, plan)
        moments = [t or 0.0 for driven in old.rounds for stay in driven.stays for t in stay[1:4]]
        if not moments:
            return
        now = max(now, draw.choice(moments) + draw.choice([0, 0.01, -0.01, draw.uniform(-1, 1)]))
        broken = draw.sample(range(1, len(old.rounds) + 1), draw.random() < 0.4)
        gone = draw.choice(instance.customers).id
        is_metric = instance.matrix is None and instance.travel_minutes is None
        # Elsewhere the way round a missing stop may be no road, or lie in a zone.
        if is_metric and not instance.zones and draw.random() < 0.3:
            mates = instance.groups.get(gone, (gone,))
            if len(mates) < len(instance.customers):
                kept = [place for name, place in instance.index.items() if name not in mates]
                instance = instance.restricted_to(kept)
        try:
            found = solve(instance, start=old.plan, from_time=now, broken=broken)
        except hvrp.InputError as error:
            # Without a stop, a battery may come to hold another charge, and take longer to fill.
            is_too_late = NO_ROUND_LEFT in str(error) and all(
                (driven.departure or 0.0) >= now for driven in old.rounds
            )
            if instance.index.keys() >= set().union(*plan.rounds) and not is_too_late:
                yield f"planning again from {now} is refused: {error}"
            return
        faults = broken_promises(instance, old, found, now, broken)
        yield from (f"from {now}, with {broken} broken: {fault}" for fault in faults)
        plan = found.plan


def broken_promises(
    instance: Instance, old: Evaluation, found: hvrp.Solution, now: float, broken: list[int]
) -> Iterator[str]:
    checked = hvrp.check(instance, found.plan)
    yield from map(str, checked.violations)
    if abs(checked.cost - found.cost) > SLIGHT * max(abs(found.cost), 1):
        yield f"it costs {found.cost}, and the checker finds {checked.cost}"
    fixed = set()
    for number, before in enumerate(old.rounds, 1):
        (change,) = (one for one in found.changes if one.was == number)
        settled = old.plan.settled_of(number)
        is_broken = number in broken or bool(settled and settled.broken)
        stops = [stay.stop for stay in before.stays if stay.stop in instance.index]
        serves = any(instance.node(stop).kind is Kind.CUSTOMER for stop in stops)
        if is_broken or (serves and (before.departure or 0.0) < now):
            kept, on_board = _settled_part(instance, before, now, is_broken)
            after = found.evaluation.rounds[(change.round or 0) - 1]
            fixed |= {*kept, *on_board}
            if not _keeps(before, after, kept, on_board, is_broken):
                yield f"round {number} should keep {kept} and {on_board}: {found.plan}"
    for driven in found.evaluation.rounds:
        for trip in driven.trips:
            names = [stay.stop for stay in driven.stays[trip.first : trip.last + 1]]
            free = [n for n in names if instance.node(n).kind is Kind.CUSTOMER and n not in fixed]
            if free and (driven.stays[trip.first].begins or 0.0) < now - SLIGHT:
                yield f"{free} are loaded in the past"


def _settled_part(
    instance: Instance, driven: Round, now: float, is_broken: bool
) -> tuple[list[str], list[str]]:
    stays = [stay for stay in driven.stays if stay.stop in instance.index]
    while (
        driven.vehicle.open
        and not is_broken
        and instance.node(stays[-1].stop).kind is not Kind.CUSTOMER
    ):
        stays.pop()
    done = sum((stay.leaves or 0.0) <= now for stay in stays)
    kept = [stay.stop for stay in stays[: max(done + (not is_broken), 1)]]
    if is_broken or done == len(stays):
        return kept, []
    if instance.node(kept[-1]).kind is Kind.DEPOT and (stays[done].begins or 0.0) >= now:
        return kept, []
    on_board = []
    for node in (instance.node(stay.stop) for stay in stays[done + 1 :]):
        if node.kind is Kind.DEPOT:
            break
        on_board += [node.id] * (node.kind is Kind.CUSTOMER)
    return kept, on_board


def _keeps(
    before: Round, after: Round, kept: list[str], on_board: list[str], is_broken: bool
) -> bool:
    stops = [stay.stop for stay in after.stays]
    end = next((trip.last for trip in after.trips if trip.last >= len(kept)), len(stops))
    return (
        (after.vehicle.name, stops[: len(kept)]) == (before.vehicle.name, kept)
        and abs((after.departure or 0.0) - (before.departure or 0.0)) < SLIGHT
        and set(on_board) <= set(stops[: end + 1])
        and not (is_broken and len(stops) > max(len(kept), 2))
    )
