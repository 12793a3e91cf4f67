"""How much a round with given stops charges, by a quick rule, and what it then costs.

Going backwards, each charger is given the range that would pay, compared with fuel and with the
next charger. Going forwards, the vehicle takes as much of that as time allows, and no less than
it needs. The planner may find better amounts, but the cost and the overruns here are exact.
"""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.legs import (
    TIME_SLACK,
    begin_stay,
    buy,
    drive,
    duration,
    has_choice,
    hours_between,
    hours_to,
    level_after,
    level_of,
    narrow,
    needs_before_leg,
    room_to_stay,
    with_level,
)
from hvrp_worker.driving.network import CHEAP, NOTHING, Network, Place
from hvrp_worker.driving.rounds.reserves import Reserve, lateness_after, stop_at, store
from hvrp_worker.driving.rounds.store import UNBROKEN, Rounds


@kernel
def charge_round(network: Network, rounds: Rounds, row: int, as_charged: bool) -> None:
    """Replace the totals that were derived as if stations filled up at once, for nothing."""
    _look_ahead(network, rounds, row)
    _drive_round(network, rounds, row, as_charged)
    if network.windows:
        _keep_reserves(network, rounds, row)


@inlined
def _look_ahead(network: Network, rounds: Rounds, row: int) -> None:
    limits, stops, legs = network.limits, rounds.stops[row], rounds.legs[row]
    charges, size = rounds.charges[row], rounds.totals[row].size
    to_next = wanted = slope = timely = 0.0
    latest, next_charger = math.inf, 0
    for place in range(size, -1, -1):
        charge, node = charges[place], network.nodes[stops[place]]
        charge.to_next = to_next = to_next + legs[place]
        charge.next_charger = next_charger
        if network.windows and limits.must_charge:
            after = charges[place + 1]
            after.latest, after.slope, after.timely = latest, slope, timely
            leg = hours_between(network, stops[place], stops[place + 1], legs[place])
            latest -= leg + slope * legs[place]
            timely += legs[place] if timely > 0.0 else 0.0
            if node.refills == limits.battery:
                leaves_by = rounds.timings[row, place + 1].latest - leg
                level = max(to_next, timely) if has_choice(limits, node) else math.inf
                if node.pace < slope:
                    level = max(level, (leaves_by - latest) / slope)
                level = min(level, limits.battery_range)
                latest = min(leaves_by, latest + slope * level) - hours_to(network, node, level)
                slope, timely = network.curves[node.curve, 0].pace, 0.0
            latest -= node.hours
            if slope > 0.0:
                timely = max(timely, (node.earliest - latest) / slope)
        if node.refills == limits.battery:
            charge.wanted = wanted = _wanted(network, node, to_next, next_charger, wanted)
            to_next, next_charger = 0.0, stops[place]


@kernel
def _wanted(network: Network, node: Place, to_next: float, onward: int, then: float) -> float:
    """The best range to leave with, if the charger `onward` is to be left with the range `then`."""
    limits, full = network.limits, network.limits.battery_range
    if not has_choice(limits, node) or node.surcharge + limits.hour_cost * node.pace < 0.0:
        return full
    if limits.battery != CHEAP:
        return 0.0
    # Time always has a trace of a price, so that the quicker of two chargers is preferred.
    hour_price = limits.hour_cost + 1e-4 * limits.cheap_rate / max(limits.pace, 1e-9)
    best, least, steps = 0.0, math.inf, network.curves[node.curve]
    for index in range(len(steps) + 3):
        level = min(to_next + then if index == 0 else to_next if index == 1 else 0.0, full)
        if index >= 3:
            level = min(steps[index - 3].high, to_next + then, full)
        if limits.must_charge and level < min(to_next, full):
            continue
        cost, hours = buy(network, node, 0.0, level)
        cost += hour_price * hours + limits.premium * max(to_next - level, 0.0)
        if onward > 0 and level > to_next:
            saved, hours = buy(network, network.nodes[onward], 0.0, level - to_next)
            cost -= (saved + hour_price * hours) * (1.0 + 1e-9)
        if cost < least:
            best, least = level, cost
    return best


@inlined
def _drive_round(network: Network, rounds: Rounds, row: int, as_charged: bool) -> None:
    limits, totals = network.limits, rounds.totals[row]
    stops, legs, charges = rounds.stops[row], rounds.legs[row], rounds.charges[row]
    cheap, dear = limits.cheap_start, limits.dear_start
    cost = hours = arrives = lateness = unit_cost = unit_hours = 0.0
    opens, closes = -math.inf, math.inf
    for place in range(totals.size + 1):
        node, charge = network.nodes[stops[place]], charges[place]
        begins, late = begin_stay(node, arrives)
        opens, closes = narrow(node, hours, opens, closes)
        lateness, stay = lateness + late, node.hours
        if node.refills != NOTHING:
            had = level_of(node.refills, cheap, dear)
            level = level_of(node.refills, limits.cheap_range, limits.dear_range)
            needed = level
            if has_choice(limits, node):
                needed = min(max(_needed(network, rounds, row, place, cheap, dear), had), level)
                if as_charged:
                    level = max(min(charge.level, level), had)
                else:
                    moment = begins + stay, opens, closes
                    level = min(
                        max(_chosen(network, rounds, row, place, had, moment), needed), level
                    )
            surcharge, charging = buy(network, node, had, level)
            cost, stay, charge.level = cost + surcharge, stay + charging, level
            cheap, dear = with_level(node.refills, cheap, dear, level)
            totals.charging += charging
            if level > needed and not limits.must_charge:
                surcharge, charging = buy(network, node, needed, level)
                totals.optional += charging
                totals.worth += max(limits.premium * (level - needed) - surcharge, 0.0)
        if place == 0 or node.refills == limits.battery:
            unit_cost, unit_hours = _margin(network, rounds, row, place, cheap)
        charge.unit_cost, charge.unit_hours = unit_cost, unit_hours
        charge.stay, charge.leaves = stay, begins + stay
        cheap, dear, on_dear = drive(cheap, dear, legs[place])
        cost += limits.premium * on_dear
        if dear < -limits.range_slack:
            totals.broken_at = min(totals.broken_at, place)
        leg = hours_between(network, stops[place], stops[place + 1], legs[place])
        arrives, hours = begins + stay + leg, hours + stay + leg
    depot = network.nodes[limits.depot]
    totals.lateness = lateness + begin_stay(depot, arrives)[1]
    totals.hours = duration(hours, opens, min(closes, depot.latest - hours))
    totals.cost = cost + limits.cheap_rate * totals.distance


@inlined
def _needed(
    network: Network, rounds: Rounds, row: int, place: int, cheap: float, dear: float
) -> float:
    after = rounds.levels[row, place + 1]
    both, least, _ = needs_before_leg(
        after.needs_both, after.needs_cheap, 0.0, rounds.legs[row, place]
    )
    if network.limits.battery == CHEAP:
        return max(least, both - dear)
    return max(after.needs_dear, both - cheap)


@inlined
def _chosen(
    network: Network, rounds: Rounds, row: int, place: int, had: float,
    moment: tuple[float, float, float],
) -> float:  # fmt: skip
    """As much as is wanted and in time. `moment` is the clock, and the bounds on the departure."""
    limits, totals, stops = network.limits, rounds.totals[row], rounds.stops[row]
    node, charge = network.nodes[stops[place]], rounds.charges[row, place]
    clock, opens, closes = moment
    later_opens, later_closes = -math.inf, math.inf
    if network.windows:
        later_opens = rounds.timings[row, place + 1].later_opens - totals.charging
        later_closes = rounds.timings[row, place + 1].later_closes - totals.charging
    hours = totals.busy + totals.charging
    free, longest = room_to_stay(limits, hours, opens, closes, later_opens, later_closes)
    before, wanted = hours_to(network, node, had), charge.wanted
    most = level_after(network, node, before + longest)
    if free > 0.0 and (limits.must_charge or node.surcharge < limits.premium):
        wanted = max(wanted, min(charge.to_next, level_after(network, node, before + free)))
    if network.windows and limits.must_charge:
        after, leg = rounds.charges[row, place + 1], rounds.legs[row, place]
        clock += hours_between(network, stops[place], stops[place + 1], leg)
        ahead = after.latest + after.slope * (had - leg) - clock - TIME_SLACK * max(clock, 1.0)
        if node.pace > after.slope * (1.0 + 1e-9) > 0.0:
            most = min(most, had + ahead / (node.pace - after.slope))
        elif node.pace < after.slope and ahead < 0.0:
            wanted = max(wanted, had - ahead / (after.slope - node.pace))
        wanted = max(wanted, (after.timely + leg) * (1.0 + 1e-9) if after.timely > 0.0 else 0.0)
    return min(wanted, most)


@inlined
def _margin(
    network: Network, rounds: Rounds, row: int, place: int, cheap: float
) -> tuple[float, float]:
    """The surcharge and the hours for one more unit of distance, up to the next charger."""
    limits, charge = network.limits, rounds.charges[row, place]
    if limits.battery != CHEAP:
        return 0.0, 0.0
    node, level = network.nodes[charge.next_charger], 0.0
    if place > 0 and cheap < limits.battery_range:
        if cheap < charge.to_next * (1.0 - 1e-9):
            return limits.premium, 0.0
        if cheap < charge.to_next * (1.0 + 1e-9):
            node, level = network.nodes[rounds.stops[row, place]], cheap
    nudge = 1e-3 * limits.battery_range
    cost, hours = buy(network, node, level, level + nudge)
    return cost / nudge, hours / nudge


@inlined
def _keep_reserves(network: Network, rounds: Rounds, row: int) -> None:
    """With a tank, there is no reserve: the times are those with the charging as chosen."""
    limits, size = network.limits, rounds.totals[row].size
    stops, legs = rounds.stops[row], rounds.legs[row]
    charges, timings = rounds.charges[row], rounds.timings[row]
    if not limits.must_charge:
        latest = timings[size + 1].latest
        for place in range(size, -1, -1):
            after, charge, node = charges[place + 1], charges[place], network.nodes[stops[place]]
            after.latest, after.slope, after.timely = latest, 0.0, 0.0
            charge.spare = charge.room = charge.slack = charge.pace = 0.0
            latest -= hours_between(network, stops[place], stops[place + 1], legs[place])
            charge.lateness = max(charge.leaves - latest, 0.0)
            latest = max(min(latest - charge.stay, node.latest), node.earliest)
        return
    reserve = Reserve(timings[0].leaves, limits.cheap_start, 0.0, 0.0, 0.0, 0.0)
    is_late = rounds.totals[row].lateness > 0.0 or rounds.totals[row].broken_at != UNBROKEN
    for place in range(size + 1):
        charge = charges[place]
        store(charge, reserve)
        leg = hours_between(network, stops[place], stops[place + 1], legs[place])
        charge.lateness = 0.0
        if is_late:
            stretch, latest = rounds.levels[row, place + 1].stretch, timings[place + 1].latest
            late = lateness_after(reserve, legs[place], leg, stretch, latest, charges[place + 1])
            charge.lateness = late - reserve.lateness
        reserve = stop_at(network, reserve, legs[place], leg, network.nodes[stops[place + 1]])
