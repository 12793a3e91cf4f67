"""The kernels' one statement of the rules: driving a leg, staying at a stop, and being on time.

Time is kept without the waiting: `hours` sums the driving and the stays since the departure. Each
window then bounds the departure, less the hours before it. The highest lower bound is `opens`,
and the lowest upper bound is `closes`. A vehicle is at a stop no sooner than `hours + opens`, and
it cannot avoid waiting for `opens - closes`.
"""

from hvrp_worker.compiled.jit import inlined
from hvrp_worker.driving.network import CHEAP, DEAR, Limits, Network, Place

TIME_SLACK = 2e-10
"""A share of the time that charging leaves unused before a limit, to allow for rounding."""


@inlined
def drive(cheap: float, dear: float, distance: float) -> tuple[float, float, float]:
    """The two ranges left after a leg, and the distance driven on the dear energy.

    The leg cannot be driven if the dear range left is below `-range_slack`.
    """
    on_dear = max(distance - cheap, 0.0)
    return max(cheap - distance, 0.0), dear - on_dear, on_dear


@inlined
def refill(limits: Limits, refills: int, cheap: float, dear: float) -> tuple[float, float]:
    return (
        limits.cheap_range if refills == CHEAP else cheap,
        limits.dear_range if refills == DEAR else dear,
    )


@inlined
def level_of(refills: int, cheap: float, dear: float) -> float:
    return cheap if refills == CHEAP else dear


@inlined
def with_level(refills: int, cheap: float, dear: float, level: float) -> tuple[float, float]:
    return level if refills == CHEAP else cheap, level if refills == DEAR else dear


@inlined
def has_choice(limits: Limits, node: Place) -> bool:
    """Whether how much to take at a station is a question. Elsewhere the vehicle is filled."""
    is_metered = node.curve > 0 or node.surcharge != 0.0
    return node.refills == limits.battery and is_metered and not limits.always_full


@inlined
def hours_to(network: Network, node: Place, level: float) -> float:
    """The time to charge from nothing up to this range."""
    index = 0
    while level > network.curves[node.curve, index].high:
        index += 1
    step = network.curves[node.curve, index]
    return step.hours + (level - step.low) * step.pace


@inlined
def level_after(network: Network, node: Place, hours: float) -> float:
    """The inverse of `hours_to`. It may pass the battery's range."""
    if node.curve == 0:
        return network.limits.battery_range
    index = 0
    while True:
        step = network.curves[node.curve, index]
        level = step.low + (hours - step.hours) / step.pace
        if not level > step.high:
            return level
        index += 1


@inlined
def buy(network: Network, node: Place, had: float, level: float) -> tuple[float, float]:
    """The surcharge and the hours for refilling from one range to another."""
    hours = hours_to(network, node, level) - hours_to(network, node, had) if node.curve else 0.0
    return node.surcharge * (level - had), hours


@inlined
def fill_up(network: Network, node: Place, cheap: float, dear: float) -> tuple[float, float]:
    """As `buy`, for all that the node has to offer."""
    full_cheap, full_dear = refill(network.limits, node.refills, cheap, dear)
    had, full = level_of(node.refills, cheap, dear), level_of(node.refills, full_cheap, full_dear)
    return buy(network, node, had, full)


@inlined
def hours_between(network: Network, start: int, end: int, distance: float) -> float:
    if network.day and network.has_travel:
        return network.travel[start, end]
    return distance * network.limits.pace


@inlined
def least_hours_between(network: Network, start: int, end: int) -> float:
    """By way of any stations."""
    if network.day and network.has_travel:
        return network.quickest[start, end]
    return network.shortest[start, end] * network.limits.pace


@inlined
def narrow(node: Place, hours: float, opens: float, closes: float) -> tuple[float, float]:
    """The bounds on the departure, once a stay begins at `node` after these hours."""
    return max(opens, node.earliest - hours), min(closes, node.latest - hours)


@inlined
def duration(hours: float, opens: float, closes: float) -> float:
    return hours + max(opens - closes, 0.0)


@inlined
def begin_stay(node: Place, arrives: float) -> tuple[float, float]:
    """When the stay begins, and the lateness, by which the search turns its clock back."""
    return min(max(arrives, node.earliest), node.latest), max(arrives - node.latest, 0.0)


@inlined
def room_to_stay(
    limits: Limits, hours: float, opens: float, closes: float, later_opens: float,
    later_closes: float,
) -> tuple[float, float]:  # fmt: skip
    """For one stop of a round that takes `hours`, with these bounds up to it and after it.

    Returns how much longer the stay can be without lengthening the round, and at most.
    """
    waiting = max(max(opens - closes, later_opens - later_closes), 0.0)
    most = min(later_closes - opens, limits.max_hours - hours - waiting)
    slack = TIME_SLACK * max(hours, 1.0)
    return max(later_opens - closes - waiting, 0.0), most - slack


@inlined
def needs_before_leg(
    both: float, cheap: float, stretch: float, distance: float
) -> tuple[float, float, float]:
    """Carry back over a leg what finishing a round needs: see `Level` in `rounds/store.py`."""
    return both + distance, cheap + distance if cheap > 0.0 else 0.0, stretch + distance


@inlined
def needs_before_refill(
    limits: Limits, refills: int, both: float, cheap: float, dear: float, stretch: float
) -> tuple[float, float, float, float]:
    """Carry back over a stop what finishing a round needs."""
    if refills == CHEAP and cheap <= limits.cheap_range + limits.range_slack:
        dear = max(dear, both - limits.cheap_range)
        return dear, 0.0, dear, 0.0
    if refills == DEAR and dear <= limits.dear_range + limits.range_slack:
        cheap = max(cheap, both - limits.dear_range)
        return cheap, cheap, 0.0, stretch
    return both, cheap, dear, stretch
