"""How much a round with given stops charges, by a quick rule, and what it then costs.

Going backwards, each charger is given the range that would pay, compared with fuel and with the
next charger. Going forwards, the vehicle takes as much of that as time allows, and no less than
it needs. The planner may find better amounts, but the cost and the overruns here are exact.
"""

import math

from hvrp_worker.compiled.jit import inlined, kernel
from hvrp_worker.driving.network import CHEAP, NOTHING, Network, NodeData, is_station
from hvrp_worker.driving.resources.duration import (
    TIME_SLACK,
    begin_stay,
    duration,
    hours_between,
    narrow,
    ready_at,
    room_to_stay,
)
from hvrp_worker.driving.resources.energy import (
    buy,
    drive,
    drive_by_zone,
    has_choice,
    hours_to,
    level_after,
    level_of,
    needs_before_leg,
    stop_cost,
    with_level,
)
from hvrp_worker.driving.resources.reserves import keep_reserves
from hvrp_worker.driving.store import Charge, Rounds, is_real

Moment = tuple[float, float, float, float]
"""At a stop: when it would be left, the two bounds on the departure, and the hours waited."""


@kernel
def charge_round(
    network: Network, rounds: Rounds, row: int, as_asked: bool, is_thrifty: bool
) -> None:
    """Replace the totals that were derived as if stations filled up at once, for nothing.

    A `thrifty` vehicle takes only what it needs, where no amount is asked.
    """
    _look_ahead(network, rounds, row, as_asked)
    _drive_round(network, rounds, row, is_thrifty)
    if network.windows and is_real(rounds, row):
        keep_reserves(network, rounds, row)


@inlined
def _look_ahead(network: Network, rounds: Rounds, row: int, as_asked: bool) -> None:
    vehicle, stops, legs = network.vehicle, rounds.stops[row], rounds.legs[row]
    charges, size = rounds.charges[row], rounds.totals[row].size
    to_next = wanted = slope = timely = held = to_end = 0.0
    latest, next_charger = math.inf, 0
    for place in range(size, -1, -1):
        charge, node = charges[place], network.nodes[stops[place]]
        charge.to_next = to_next = to_next + legs[place]
        charge.next_charger = next_charger
        charge.asked = charge.asked if as_asked else math.nan
        is_charger = node.refills == vehicle.battery
        if network.full:
            if 0 < place <= vehicle.pinned:
                charge.asked = network.shift.pins[vehicle.kind, place - 1].level
            if place == size and vehicle.is_open:
                charge.asked = 0.0  # The round ends there.
            is_charger = is_charger and (is_station(network, stops[place]) or charge.asked != 0.0)
            if vehicle.in_zones != NOTHING:
                held += network.shift.zone_distance[stops[place], stops[place + 1]]
            charge.held, held = held, 0.0 if is_charger else held
            charge.to_end = to_end = to_end + legs[place]
        if network.windows and vehicle.must_charge:
            after = charges[place + 1]
            after.latest, after.slope, after.timely = latest, slope, timely
            leg = hours_between(network, stops[place], stops[place + 1], legs[place])
            latest -= leg + slope * legs[place]
            timely += legs[place] if timely > 0.0 else 0.0
            if is_charger:
                leaves_by = rounds.timings[row, place + 1].latest - leg
                level = max(to_next, timely) if has_choice(vehicle, node) else math.inf
                if node.pace < slope:
                    level = max(level, (leaves_by - latest) / slope)
                level = min(level, vehicle.battery_range)
                latest = min(leaves_by, latest + slope * level) - hours_to(network, node, level)
                slope, timely = network.curves[node.curve, 0].pace, 0.0
            latest -= node.hours
            if slope > 0.0:
                timely = max(timely, (node.earliest - latest) / slope)
        if is_charger:
            charge.wanted = wanted = _wanted(network, node, to_next, next_charger, wanted)
            to_next, next_charger = 0.0, stops[place]


@kernel
def _wanted(network: Network, node: NodeData, to_next: float, onward: int, then: float) -> float:
    """The best range to leave with, if the charger `onward` is to be left with the range `then`."""
    vehicle, full = network.vehicle, network.vehicle.battery_range
    if not has_choice(vehicle, node) or node.surcharge + vehicle.hour_cost * node.pace < 0.0:
        return full
    if vehicle.battery != CHEAP:
        return 0.0
    # Time always has a trace of a price, so that the quicker of two chargers is preferred.
    hour_price = vehicle.hour_cost + 1e-4 * vehicle.cheap_rate / max(vehicle.pace, 1e-9)
    best, least, steps = 0.0, math.inf, network.curves[node.curve]
    for index in range(len(steps) + 3):
        level = min(to_next + then if index == 0 else to_next if index == 1 else 0.0, full)
        if index >= 3:
            level = min(steps[index - 3].high, to_next + then, full)
        if vehicle.must_charge and level < min(to_next, full):
            continue
        cost, hours = buy(network, node, 0.0, level)
        cost += hour_price * hours + vehicle.premium * max(to_next - level, 0.0)
        if onward > 0 and level > to_next:
            saved, hours = buy(network, network.nodes[onward], 0.0, level - to_next)
            cost -= (saved + hour_price * hours) * (1.0 + 1e-9)
        if cost < least:
            best, least = level, cost
    return best


@inlined
def _drive_round(network: Network, rounds: Rounds, row: int, is_thrifty: bool) -> None:
    vehicle, totals = network.vehicle, rounds.totals[row]
    stops, legs, charges = rounds.stops[row], rounds.legs[row], rounds.charges[row]
    cheap, dear = vehicle.cheap_start, vehicle.dear_start
    hours = arrives = time_warp = unit_cost = unit_hours = 0.0
    opens, closes = -math.inf, math.inf
    totals.on_dear = totals.surcharge = totals.forbidden = 0.0
    totals.charging = totals.optional = totals.worth = 0.0
    for place in range(totals.size + 1):
        node, charge = network.nodes[stops[place]], charges[place]
        ready = ready_at(network, rounds, row, place)
        begins, late = begin_stay(node, max(arrives, ready))
        opens, closes = narrow(node, hours, max(opens, ready - hours), closes)
        time_warp, charge.stay, charge.charging = time_warp + late, node.hours, 0.0
        if node.refills != NOTHING:
            moment = begins + node.hours, opens, closes, max(begins - arrives, 0.0)
            level = _refill(network, rounds, row, place, cheap, dear, moment, is_thrifty)
            cheap, dear = with_level(node.refills, cheap, dear, level)
        if place == 0 or node.refills == vehicle.battery:
            unit_cost, unit_hours = _margin(network, rounds, row, place, cheap)
        charge.unit_cost, charge.unit_hours = unit_cost, unit_hours
        charge.leaves = begins + charge.stay
        if network.full and vehicle.in_zones != NOTHING:
            inside = network.shift.zone_distance[stops[place], stops[place + 1]]
            cheap, dear, on_dear, lacking = drive_by_zone(
                vehicle, cheap, dear, legs[place], inside, charge.held - inside
            )
            totals.forbidden += lacking
        else:
            cheap, dear, on_dear = drive(cheap, dear, legs[place])
        totals.on_dear += on_dear
        if dear < -vehicle.range_slack:
            totals.broken_at = min(totals.broken_at, place)
        leg = hours_between(network, stops[place], stops[place + 1], legs[place])
        arrives, hours = charge.leaves + leg, hours + charge.stay + leg
    end = network.nodes[vehicle.end]
    totals.time_warp = time_warp + begin_stay(end, arrives)[1]
    totals.hours = duration(hours, opens, min(closes, end.latest - hours))


@inlined
def _refill(
    network: Network, rounds: Rounds, row: int, place: int, cheap: float, dear: float,
    moment: Moment, is_thrifty: bool,
) -> float:  # fmt: skip
    """Choose the level at a station or plug, and add what it takes to the round's totals."""
    vehicle, totals, charge = network.vehicle, rounds.totals[row], rounds.charges[row, place]
    node = network.nodes[rounds.stops[row, place]]
    had = level_of(node.refills, cheap, dear)
    level = least = level_of(node.refills, vehicle.cheap_range, vehicle.dear_range)
    is_plug = not is_station(network, rounds.stops[row, place])
    if has_choice(vehicle, node) or is_plug:
        least = min(max(_needed(network, rounds, row, place, cheap, dear), had), level)
    if has_choice(vehicle, node):
        if not math.isnan(charge.asked):
            level = max(min(charge.asked, level), had)
        elif is_thrifty:
            level = least
        else:
            level = min(max(_chosen(network, rounds, row, place, had, moment), least), level)
    surcharge, charging = buy(network, node, had, level)
    surcharge, longer = surcharge + stop_cost(vehicle, node.refills), charging
    if network.full and is_plug:
        charging += vehicle.plugging_hours
        longer = max(charging - node.hours - moment[3], 0.0)
        is_wanted = charge.asked > 0.0 or (math.isnan(charge.asked) and least > had)
        if math.isnan(charge.asked) and not (is_wanted or is_thrifty):
            is_wanted = _plug_pays(network, charge, had, level, surcharge, longer)
        if not (is_wanted and level > had):
            charge.level = 0.0
            return had
    charge.level, charge.charging, charge.stay = level, charging, node.hours + longer
    totals.surcharge, totals.charging = totals.surcharge + surcharge, totals.charging + longer
    if level > least and not vehicle.must_charge:
        surcharge, charging = buy(network, node, least, level)
        totals.optional += min(charging, longer)
        totals.worth += max(vehicle.premium * (level - least) - surcharge, 0.0)
    return level


@inlined
def _plug_pays(
    network: Network, charge: Charge, had: float, level: float, surcharge: float, longer: float
) -> bool:
    """Of a charge that the range could do without for now."""
    vehicle, used = network.vehicle, min(level, charge.to_end) - had
    if vehicle.must_charge and used > 0.0:
        return level >= charge.to_end or stop_cost(vehicle, vehicle.battery) == 0.0
    saved = vehicle.premium * max(used, 0.0) if vehicle.battery == CHEAP else 0.0
    return saved > surcharge + vehicle.hour_cost * longer


@inlined
def _needed(
    network: Network, rounds: Rounds, row: int, place: int, cheap: float, dear: float
) -> float:
    vehicle, after = network.vehicle, rounds.levels[row, place + 1]
    both, least, _ = needs_before_leg(
        after.needs_both, after.needs_cheap, 0.0, rounds.legs[row, place]
    )
    needed = max(least, both - dear)
    if vehicle.battery != CHEAP:
        needed = max(after.needs_dear, both - cheap)
    if network.full:
        charge = rounds.charges[row, place]
        needed = max(needed, charge.to_next if vehicle.must_charge else charge.held)
    return needed


@inlined
def _chosen(
    network: Network, rounds: Rounds, row: int, place: int, had: float,
    moment: Moment,
) -> float:  # fmt: skip
    """As much as is wanted and in time."""
    vehicle, totals, stops = network.vehicle, rounds.totals[row], rounds.stops[row]
    node, charge = network.nodes[stops[place]], rounds.charges[row, place]
    clock, opens, closes, waited = moment
    later_opens, later_closes = -math.inf, math.inf
    if network.windows:
        later_opens = rounds.timings[row, place + 1].later_opens - totals.charging
        later_closes = rounds.timings[row, place + 1].later_closes - totals.charging
    hours = totals.busy + totals.charging
    free, longest = room_to_stay(vehicle, hours, opens, closes, later_opens, later_closes)
    to_next = charge.to_next
    if network.full:
        beside = _hours_beside(network, rounds, row, place, clock, waited)
        free, longest, to_next = free + beside, longest + max(beside, 0.0), charge.to_end
    before, wanted = hours_to(network, node, had), charge.wanted
    most = level_after(network, node, before + longest)
    if free > 0.0 and (vehicle.must_charge or node.surcharge < vehicle.premium):
        wanted = max(wanted, min(to_next, level_after(network, node, before + free)))
    if network.windows and vehicle.must_charge:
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
def _hours_beside(
    network: Network, rounds: Rounds, row: int, place: int, leaves: float, waited: float
) -> float:
    """For how long the vehicle would stand here anyway: at a plug, or likely for a break."""
    vehicle, stop = network.vehicle, rounds.stops[row, place]
    hours = network.nodes[stop].hours
    beside = -hours if is_station(network, stop) else hours + waited - vehicle.plugging_hours
    for rest in network.shift.spans[vehicle.first_break : vehicle.first_break + vehicle.breaks]:
        is_due = rounds.timings[row, place].latest + hours >= rest.earliest
        if is_due and leaves - hours <= rest.latest:
            return beside + rest.hours
    return 0.0 if is_station(network, stop) else beside


@inlined
def _margin(
    network: Network, rounds: Rounds, row: int, place: int, cheap: float
) -> tuple[float, float]:
    """The surcharge and the hours for one more unit of distance, up to the next charger."""
    vehicle, charge = network.vehicle, rounds.charges[row, place]
    if vehicle.battery != CHEAP:
        return 0.0, 0.0
    node, level = network.nodes[charge.next_charger], 0.0
    if place > 0 and cheap < vehicle.battery_range:
        if cheap < charge.to_next * (1.0 - 1e-9):
            return vehicle.premium, 0.0
        if cheap < charge.to_next * (1.0 + 1e-9):
            node, level = network.nodes[rounds.stops[row, place]], cheap
    nudge = 1e-3 * vehicle.battery_range
    cost, hours = buy(network, node, level, level + nudge)
    return cost / nudge, hours / nudge
