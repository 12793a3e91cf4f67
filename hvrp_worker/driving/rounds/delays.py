"""What one more visit does to a round's time, in constant time: exact but for charging."""

from typing import NamedTuple

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import Network
from hvrp_worker.driving.resources.duration import begin_stay, duration, hours_between, narrow
from hvrp_worker.driving.resources.reserves import reserve_at, stop_at, time_warp_after
from hvrp_worker.driving.store import Rounds, excess


class Visit(NamedTuple):
    """One node or two, after the stop at `place`."""

    row: int
    place: int
    first: int
    second: int
    """0 if there is none."""
    into: float
    between: float
    out: float
    """The distances."""
    charging: float
    """The hours of charging by the unit that the round gains."""
    worth: float
    """What they save, if the range could do without them."""


@inlined
def least_time_warp(network: Network, rounds: Rounds, visit: Visit) -> float:
    """What the visit adds if charging took no time. It is quick, and rules out most places."""
    if not network.windows:
        return 0.0
    row, place = visit.row, visit.place
    start, end = rounds.stops[row, place], rounds.stops[row, place + 1]
    leaves, latest = rounds.timings[row, place].leaves, rounds.timings[row, place + 1].latest
    last, node = visit.first, network.nodes[visit.first]
    arrives = leaves + hours_between(network, start, last, visit.into)
    if network.full:
        arrives += rounds.tolls[place].delay
    begins, late = begin_stay(node, arrives)
    if visit.second:
        begins += node.hours + hours_between(network, last, visit.second, visit.between)
        last, node = visit.second, network.nodes[visit.second]
        begins, later = begin_stay(node, begins)
        late += later
    late += excess(begins + node.hours + hours_between(network, last, end, visit.out), latest)
    return late - excess(
        leaves + hours_between(network, start, end, rounds.legs[row, place]), latest
    )


@inlined
def price_of_time(
    network: Network, rounds: Rounds, visit: Visit, late: float, hour_price: float
) -> tuple[float, float]:
    """What the round's hours and overruns gain, and the part of that due to charging's time warp.

    `late` is from `least_time_warp`.
    """
    vehicle, totals = network.vehicle, rounds.totals[visit.row]
    start, end = rounds.stops[visit.row, visit.place], rounds.stops[visit.row, visit.place + 1]
    last = visit.second if visit.second else visit.first
    into = hours_between(network, start, visit.first, visit.into)
    between = hours_between(network, visit.first, last, visit.between)
    out = hours_between(network, last, end, visit.out)
    direct = hours_between(network, start, end, rounds.legs[visit.row, visit.place])
    added = into + network.nodes[visit.first].hours + between + out - direct
    added += network.nodes[last].hours if visit.second else 0.0
    longer, charging_late = added + visit.charging, 0.0
    if network.windows:
        longer = (
            _lengthening(network, rounds, visit, into, between, added) if vehicle.lasting else 0.0
        )
        if network.limited and vehicle.metered:
            charging_late = max(
                _with_charging(network, rounds, visit, (into, between, out)) - late, 0.0
            )
    over = excess(totals.hours + longer, vehicle.max_hours) - excess(
        totals.hours, vehicle.max_hours
    )
    price = vehicle.hour_cost * longer + hour_price * (late + over + charging_late)
    if network.limited and vehicle.metered:
        # A vehicle with a tank can win time back by charging less.
        optional = totals.optional + (visit.charging if visit.worth > 0.0 else 0.0)
        if optional > 0.0:
            won = min(max(charging_late, over), optional)
            price += won * (totals.worth + visit.worth) / optional
            price -= hour_price * (min(charging_late, won) + min(max(over, 0.0), won))
            return price, 0.0
    return price, hour_price * charging_late


@inlined
def _lengthening(
    network: Network, rounds: Rounds, visit: Visit, into: float, between: float, added: float
) -> float:
    """The hours that the round gains, under windows."""
    here, after = rounds.timings[visit.row, visit.place], rounds.timings[visit.row, visit.place + 1]
    node = network.nodes[visit.first]
    opens, closes = narrow(node, here.hours + into, here.opens, here.closes)
    if visit.second:
        hours = here.hours + into + node.hours + between
        opens, closes = narrow(network.nodes[visit.second], hours, opens, closes)
    totals = rounds.totals[visit.row]
    busy = totals.busy + totals.charging
    before = duration(
        totals.busy, max(here.opens, after.later_opens), min(here.closes, after.later_closes)
    )
    opens, closes = max(opens, after.later_opens - added), min(closes, after.later_closes - added)
    longer = max(duration(totals.busy + added, opens, closes), busy + added + visit.charging)
    return longer - max(before, busy)


@inlined
def _with_charging(
    network: Network, rounds: Rounds, visit: Visit, legs: tuple[float, float, float]
) -> float:
    """The time warp that the round gains with its charging."""
    here, after = rounds.charges[visit.row, visit.place], rounds.charges[visit.row, visit.place + 1]
    into, between, out = legs
    if not network.vehicle.must_charge:
        if visit.first > network.customers:
            between += visit.charging
        else:
            out += visit.charging
    reserve = stop_at(network, reserve_at(here), visit.into, into, network.nodes[visit.first])
    if visit.second:
        reserve = stop_at(network, reserve, visit.between, between, network.nodes[visit.second])
    stretch = rounds.levels[visit.row, visit.place + 1].stretch
    latest = rounds.timings[visit.row, visit.place + 1].latest
    return time_warp_after(reserve, visit.out, out, stretch, latest, after) - here.time_warp
