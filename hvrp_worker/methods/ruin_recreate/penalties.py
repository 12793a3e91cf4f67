"""The price of breaking a rule. The search may overrun time or load, but such plans never win."""

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.stopping import share_cooled
from hvrp_worker.compiled.jit import inlined
from hvrp_worker.methods.ruin_recreate import tactics
from hvrp_worker.methods.ruin_recreate.standing import ANNEALING, Standing
from hvrp_worker.methods.ruin_recreate.tactics import Tactics

REVIEW_STRIDE = 128
PRICE_SPAN = 1e3


@inlined
def set_prices(standing: Standing, dip: float) -> None:
    if standing.mode == ANNEALING:
        standing.hour_price = standing.usual_hour_price * standing.hour_level * dip
        standing.load_price = standing.usual_load_price * standing.load_level * dip
    else:
        standing.hour_price = standing.usual_hour_price * standing.hardness
        standing.load_price = standing.usual_load_price * standing.hardness


@inlined
def review_prices(standing: Standing, chosen: Tactics, customers: int, control: Control) -> None:
    """Steer each price so that the current plan keeps its rule for a set share of the time.

    Now and then the prices dip. Rounds then merge into too few, and are packed tight as the
    prices come back. Nothing else saves a whole round when that leaves little slack.
    """
    iteration, cooled = (
        control.history[0].iteration,
        share_cooled(control.budget, control.history[0]),
    )
    spent = cooled - control.budget.begins
    recovers = (
        customers <= tactics.DIPS_UP_TO and iteration >= tactics.DIPS_NEED * customers * spent
    )
    dip = _dip(cooled) if recovers else 1.0
    if dip == 1.0:
        urgency = tactics.PRICE_URGENCY * REVIEW_STRIDE * spent / iteration
        agility = standing.agility * min(tactics.AGILE_UP_TO / customers, 1.0) ** 2
        step = 1.0 + min(max(agility / customers, urgency), 1.0)
        standing.hour_level = _steered(standing.hour_level, standing.times_late, step, chosen)
        standing.load_level = _steered(standing.load_level, standing.times_overloaded, step, chosen)
    set_prices(standing, dip)
    standing.times_late = standing.times_overloaded = 0


@inlined
def _dip(spent: float) -> float:
    """A factor on the prices, which falls at once and climbs back to 1."""
    cycle = spent / tactics.DIPS_UNTIL * tactics.DIPS
    recovered = (cycle - int(cycle)) / tactics.DIP_LENGTH
    if cycle < 1.0 or spent >= tactics.DIPS_UNTIL or recovered >= 1.0:
        return 1.0
    return tactics.DIP_DEPTH ** (recovered - 1.0)


@inlined
def _steered(level: float, times_broken: int, step: float, chosen: Tactics) -> float:
    surplus = times_broken / REVIEW_STRIDE - (1.0 - chosen.feasible_share)
    return min(max(level * step**surplus, 1 / PRICE_SPAN), PRICE_SPAN**3)
