"""A plan to start a search from."""

from collections.abc import Container

from hvrp_client.formats.text import printable
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.resources.access import check_stops
from hvrp_worker.problem.rules import check_repeats
from hvrp_worker.problem.tidying import is_needed


def usable_start(instance: Instance, start: Plan) -> Plan:
    """A start plan may lack customers or overrun a limit, but it must be one for this instance."""
    rounds = [without_stops(planned, set(instance.left_out)) for planned in start.planned_rounds]
    faults = [
        fault
        for number, planned in enumerate(rounds, 1)
        for fault in check_stops(instance, planned, number)
    ]
    if faults := faults or list(check_repeats(instance, Plan.of(rounds))):
        raise InputError(printable(f"The start plan, {faults[0]}."))
    customers = {customer.id for customer in instance.customers}
    serving = [planned for planned in rounds if is_needed(instance, planned)]
    lacking = customers.difference(*start.rounds) if instance.serve_most else ()
    absent = [name for name in lacking if not instance.may_skip(instance.node(name))]
    return Plan.of(serving, (*instance.left_out, *sorted(absent, key=instance.index.__getitem__)))


def without_stops(planned: PlannedRound, gone: Container[str]) -> PlannedRound:
    stops, vehicle, charges = planned
    kept = [place for place, stop in enumerate(stops) if stop not in gone]
    if charges and len(charges) == len(stops):
        charges = tuple(charges[place] for place in kept)
    return PlannedRound(tuple(stops[place] for place in kept), vehicle, charges)
