"""Plans the stops of a round whose rules do not join: zones, plugs, breaks, several windows.

It starts from the bare order or from the label search's answer, and adds, moves and drops stations
and changes amounts. Each variant is derived in full, so every rule has its say.
"""

import math

from hvrp_worker.compiled.jit import inlined, kernel, truth, whole
from hvrp_worker.driving.cost import running_cost, standing_cost
from hvrp_worker.driving.network import CHEAP, NOTHING, Network, is_station
from hvrp_worker.driving.planner.search import Care, Planner, plan_stops
from hvrp_worker.driving.resources.duration import hours_between
from hvrp_worker.driving.resources.energy import stop_cost
from hvrp_worker.driving.rounds.refresh import close_gap, copy_stops, derive, open_gap, refresh
from hvrp_worker.driving.rounds.tours import level_at, read_round
from hvrp_worker.driving.shortlist import FIRST_CHEAP, FIRST_DEAR, ROW, shortlist
from hvrp_worker.driving.store import UNBROKEN, Rounds, room_in, trial_row

INFEASIBLE = 1e100
"""Puts the score of a round that breaks a rule above any cost."""
SMALLEST_GAIN = 1e-10
QUICK_STATIONS = 3
HALVINGS = 30


@kernel
def plan_order(
    network: Network, planner: Planner, rounds: Rounds, gaps: int, ceiling: float, care: Care
) -> tuple[float, int]:
    """Answers as `plan_stops` does, under all rules but those of load."""
    if network.limited and not (network.full and network.vehicle.needs_trials):
        return plan_stops(network, planner, gaps, ceiling, care)
    best = trial_row(rounds) - 2
    totals = rounds.totals[best]
    totals.base, totals.size = network.vehicle.number, gaps - 1
    for place in range(1, gaps):
        rounds.stops[best, place] = planner.route.order[place]
    refresh(network, rounds, best)
    if network.full and network.limited and totals.faults == 0:
        floor = _floor(network, rounds, best)
        if floor >= ceiling:
            return floor, 0
        _improve(network, planner, rounds, gaps, care)
    cost = totals.cost - standing_cost(network.vehicle, totals)
    if totals.faults or totals.overtime > 0.0 or totals.broken_at != UNBROKEN:
        return math.inf, 0
    for place in range(1, totals.size + 1):
        planner.stops[place - 1] = rounds.stops[best, place]
        planner.levels[place - 1] = level_at(network, rounds, best, place)
    return cost, whole(totals.size) if cost < ceiling else 0


@inlined
def _floor(network: Network, rounds: Rounds, row: int) -> float:
    """The least that the round can cost with any further stations."""
    vehicle, totals = network.vehicle, rounds.totals[row]
    if not network.metric or vehicle.cheap_discount + vehicle.dear_discount > 0.0:
        return -math.inf
    if totals.time_warp > 0.0 and totals.charging == 0.0:
        return math.inf
    hours = max(totals.hours - totals.charging, totals.busy)
    return running_cost(vehicle, totals.distance, 0.0, 0.0, hours)


@inlined
def _score(network: Network, rounds: Rounds, row: int, care: Care) -> float:
    """The cost, or a measure of how far the round is from keeping the rules."""
    vehicle, totals = network.vehicle, rounds.totals[row]
    if totals.faults:
        return math.inf
    score = totals.cost - standing_cost(vehicle, totals) + vehicle.tie_break * totals.size
    score += care.haste * (totals.hours + totals.charging)
    lacking = totals.overtime / vehicle.excess_pace
    if totals.broken_at != UNBROKEN:
        for place in range(totals.size + 1):
            level = rounds.levels[row, place]
            lacking += max(rounds.legs[row, place] - level.cheap - max(level.dear, 0.0), 0.0)
    elif lacking == 0.0:
        return score
    return INFEASIBLE * (totals.distance + 1e3 * lacking)


@kernel
def _improve(network: Network, planner: Planner, rounds: Rounds, gaps: int, care: Care) -> None:
    """From the bare order in the last row but two, where the answer is left as well."""
    vehicle, best, draft = network.vehicle, trial_row(rounds) - 2, trial_row(rounds) - 1
    score, is_thorough = _score(network, rounds, best, care), len(care.levels) > 0
    if score <= _floor(network, rounds, best) * (1.0 + 1e-7) and not is_thorough:
        return
    joins = not (vehicle.has_choices or vehicle.in_zones != NOTHING)
    found, size = math.inf, 0
    if not vehicle.pinned and (joins or is_thorough or rounds.totals[best].broken_at != UNBROKEN):
        cost, size = plan_stops(network, planner, gaps, score, care)
        if size > 0:
            rounds.totals[draft].base = vehicle.number
            read_round(network, rounds, draft, planner.stops[:size], planner.levels)
            found = _score(network, rounds, draft, care)
            if joins and found <= cost + 1e-7 * abs(cost):
                read_round(network, rounds, best, planner.stops[:size], planner.levels)
                return
            refresh(network, rounds, draft)
            score = _keep_if_better(network, rounds, score, care)
    score = _choose_stations(network, planner, rounds, score, care)
    if vehicle.metered:
        score = _choose_amounts(network, rounds, best, score, care)
    if found < score:
        read_round(network, rounds, best, planner.stops[:size], planner.levels)


@inlined
def _keep_if_better(network: Network, rounds: Rounds, score: float, care: Care) -> float:
    """Take the draft as the best round, if it is. Returns the best score."""
    best, draft = trial_row(rounds) - 2, trial_row(rounds) - 1
    its_score = _score(network, rounds, draft, care)
    if not its_score < score - SMALLEST_GAIN * abs(score):
        return score
    refresh(network, rounds, copy_stops(rounds, draft, best))
    return its_score


@inlined
def _choose_stations(
    network: Network, planner: Planner, rounds: Rounds, score: float, care: Care
) -> float:
    """Add a station, or else drop or move one, for as long as that pays."""
    best, draft = trial_row(rounds) - 2, trial_row(rounds) - 1
    dropped = 0
    while dropped <= rounds.totals[best].size:
        before = score
        if dropped == 0 or is_station(network, rounds.stops[best, dropped]):
            copy_stops(rounds, best, draft)
            if dropped:
                close_gap(rounds, draft, dropped)
            refresh(network, rounds, draft)
            if rounds.totals[draft].faults == 0:
                score = _keep_if_better(network, rounds, score, care)
                if _add_station(network, planner, rounds, score, care):
                    score = _keep_if_better(network, rounds, score, care)
        dropped = 0 if score < before else max(dropped, network.vehicle.pinned) + 1
    return score


@kernel
def _add_station(
    network: Network, planner: Planner, rounds: Rounds, score: float, care: Care
) -> bool:
    """Give the draft the one further stop that beats this score by most, if there is any."""
    vehicle, draft, trial = network.vehicle, trial_row(rounds) - 1, trial_row(rounds)
    totals, stops = rounds.totals[draft], rounds.stops[draft]
    floor, chosen, chosen_place = _floor(network, rounds, draft), 0, 0
    is_thorough = len(care.levels) > 0 or not network.metric
    for place in range(vehicle.pinned, totals.size + 1 if totals.size < room_in(rounds) else 0):
        start, end = whole(stops[place]), whole(stops[place + 1])
        row = shortlist(network, planner.shortlists, start, end)
        for column in range(FIRST_CHEAP, ROW + 1):
            station = whole(planner.shortlists[row, column] if column < ROW else vehicle.reload)
            if station == 0 or station in (start, end):
                continue
            is_likely = not FIRST_CHEAP + QUICK_STATIONS <= column < FIRST_DEAR
            is_likely = is_likely or totals.broken_at != UNBROKEN
            if not (
                is_thorough or (is_likely and _may_help(network, rounds, place, station, score))
            ):
                continue
            detour = network.distance[start, station] + network.distance[station, end]
            if floor + vehicle.cheap_rate * (detour - rounds.legs[draft, place]) >= score:
                continue
            open_gap(rounds, copy_stops(rounds, draft, trial), place, station)
            refresh(network, rounds, trial)
            its_score = _score(network, rounds, trial, care)
            if its_score < score:
                score, chosen, chosen_place = its_score, station, place
    if chosen:
        open_gap(rounds, draft, chosen_place, chosen)
        refresh(network, rounds, draft)
    return chosen > 0


@inlined
def _may_help(network: Network, rounds: Rounds, place: int, station: int, score: float) -> bool:
    """A guess at whether the draft would beat this score with the station after this place."""
    vehicle, draft, node = network.vehicle, trial_row(rounds) - 1, network.nodes[station]
    totals, start, end = (
        rounds.totals[draft],
        rounds.stops[draft, place],
        rounds.stops[draft, place + 1],
    )
    into, out = network.distance[start, station], network.distance[station, end]
    if node.refills == NOTHING or place > totals.broken_at:
        return False
    if network.windows:
        arrives = rounds.timings[draft, place].leaves + hours_between(network, start, station, into)
        arrives += node.hours + hours_between(network, station, end, out)
        if arrives > rounds.timings[draft, place + 1].latest:
            return False
    detour, saved = into + out - rounds.legs[draft, place], max(totals.surcharge, 0.0)
    is_charger = node.refills == vehicle.battery
    if totals.broken_at != UNBROKEN or (totals.overtime > 0.0 and is_charger):
        return True
    had = max(rounds.levels[draft, place].cheap - into, 0.0)
    if totals.charging > 0.0:
        had = 0.0  # The levels are as if every charger filled the battery.
    gained = min(vehicle.cheap_range - had, totals.on_dear + detour) * (node.refills == CHEAP)
    hours = (detour * vehicle.pace + node.hours * (not vehicle.breaks)) * (
        totals.hours <= totals.busy
    )
    on_dear = (detour - gained) * (vehicle.dear_range > 0.0)
    paid = stop_cost(vehicle, node.refills) + min(node.surcharge, 0.0) * vehicle.battery_range
    cost = (
        totals.cost
        - standing_cost(vehicle, totals)
        + running_cost(vehicle, detour, on_dear, paid, hours)
    )
    return cost - saved * vehicle.must_charge < score


@kernel
def _choose_amounts(network: Network, rounds: Rounds, row: int, score: float, care: Care) -> float:
    """At each charger or plug in turn, while the quick rule chooses for those after it."""
    vehicle, size, charges = network.vehicle, rounds.totals[row].size, rounds.charges[row]
    full = vehicle.battery_range
    for place in range(size + 1):
        charges[place].asked = math.nan
    for turn in range(size * (2 if len(care.levels) else 1)):
        place = 1 + turn % size
        stop, charge = rounds.stops[row, place], charges[place]
        if place <= vehicle.pinned or network.nodes[stop].refills != vehicle.battery:
            continue
        chosen, level = charge.asked, charge.level
        corners = 0.0, charge.to_next, charge.to_end, charge.held, full
        for index in range(len(corners) + len(care.levels)):
            asked = corners[index] if index < len(corners) else care.levels[index - len(corners)]
            if asked != level and (index == 0 or 0.0 < asked < full or index == len(corners) - 1):
                score, chosen = _try_amount(network, rounds, row, place, asked, score, chosen, care)
        step = full / (len(care.levels) + 1) / 2
        for _ in range(HALVINGS if len(care.levels) else 0):
            level = level if math.isnan(chosen) else chosen
            for asked in (level - step, level + step):
                if 0.0 < asked < full and level > 0.0:
                    score, chosen = _try_amount(
                        network, rounds, row, place, asked, score, chosen, care
                    )
            step /= 2
        charge.asked = chosen
        derive(network, rounds, row, truth(True))
    return score


@inlined
def _try_amount(
    network: Network, rounds: Rounds, row: int, place: int, asked: float, score: float,
    chosen: float, care: Care,
) -> tuple[float, float]:  # fmt: skip
    rounds.charges[row, place].asked = asked
    derive(network, rounds, row, truth(True))
    its_score = _score(network, rounds, row, care)
    is_better = its_score < score - SMALLEST_GAIN * abs(score)
    return (its_score, asked) if is_better else (score, chosen)
