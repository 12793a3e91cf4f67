"""A last, thorough look at a plan's stations and amounts."""

import numpy as np

from hvrp_worker.driving.planner.batches import Request, care, plan_rounds
from hvrp_worker.driving.planner.search import Care
from hvrp_worker.driving.prepared import Prepared
from hvrp_worker.problem.evaluation import Round
from hvrp_worker.problem.plan import Plan, PlannedRound
from hvrp_worker.problem.quantities import TOLERANCE
from hvrp_worker.problem.rules import evaluate_round

EFFORT = 5000
MOST_STATIONS = 64
"""With more than this, offering all of them in every gap takes too long."""
SHARE_STEPS = 20
HASTE = 1e-8
"""Of a round's cost, for its hours."""


def polished(prepared: Prepared, plan: Plan) -> Plan:
    """Each round, or a better one through its customers in either direction."""
    if not prepared.network.limited:
        return plan
    return Plan.of((_polished(prepared, planned) for planned in plan.planned_rounds), plan.unserved)


def stepped_levels(prepared: Prepared, base: int) -> list[float]:
    """With two energies or several prices, the best amount need not be at a corner."""
    battery, network = prepared.numbering.bases[base].vehicle.battery, prepared.network
    vehicle = network.bases[base]
    is_priced = np.asarray(network.tables[vehicle.table])["surcharge"].any()
    is_timed = network.windows and (vehicle.lasting or vehicle.has_choices)
    if not (battery and vehicle.metered) or (vehicle.must_charge and not (is_priced or is_timed)):
        return []
    return [battery.usable_at(step / SHARE_STEPS) for step in range(1, SHARE_STEPS)]


def order_of(prepared: Prepared, base: int, stops: list[int]) -> list[int]:
    """Without the stations that the planner is free to change."""
    nodes, settled = prepared.numbering.nodes, prepared.network.bases[base].pinned
    return [*stops[:settled], *(stop for stop in stops[settled:] if not nodes[stop].is_station)]


def _polished(prepared: Prepared, planned: PlannedRound) -> PlannedRound:
    instance, network, numbering = prepared.instance, prepared.network, prepared.numbering
    base, driven = numbering.base_of(planned), evaluate_round(instance, planned)[0]
    if base is None:
        return planned
    order = order_of(prepared, base, np.asarray(numbering.tour([planned]).stops)[:-1].tolist())
    if not 0 < len(order) <= prepared.room:
        return planned
    seen = {planned}
    for chosen in _cares(prepared, base, driven):
        for direction in (order,) if network.windows or network.full else (order, order[::-1]):
            cost = driven.cost - driven.vehicle.fixed_cost
            ceiling = cost + 4 * HASTE * abs(cost) + 4 * HASTE * prepared.cost_scale
            (found,) = plan_rounds(prepared, [Request(base, direction, ceiling)], chosen)
            if found and (rival := numbering.rounds(found.tour)[0]) not in seen:
                seen.add(rival)
                its_round, broken = evaluate_round(instance, rival)
                if not broken and _is_better(its_round, driven):
                    planned, driven = rival, its_round
    return planned


def _cares(prepared: Prepared, base: int, driven: Round) -> list[Care]:
    """From the quickest to the most thorough, which may run out of effort."""
    everywhere = prepared.network.stations <= MOST_STATIONS
    haste = HASTE * prepared.cost_scale / (driven.hours or 1.0)
    levels = stepped_levels(prepared, base)
    cares = [care(EFFORT, False, haste), *[care(EFFORT, True, haste)] * everywhere]
    return [*cares, care(EFFORT, False, haste, levels)] if levels else cares


def _is_better(rival: Round, driven: Round) -> bool:
    """Cheaper, or else shorter, or else with shorter stays, or else with fewer stops."""
    for its_figure, figure in zip(_figures(rival), _figures(driven), strict=True):
        if abs(its_figure - figure) > TOLERANCE * abs(figure):
            return its_figure < figure
    return False


def _figures(driven: Round) -> tuple[float, ...]:
    staying = sum((stay.leaves or 0.0) - (stay.begins or 0.0) for stay in driven.stays)
    return driven.cost - driven.vehicle.fixed_cost, driven.hours or 0.0, staying, len(driven.legs)
