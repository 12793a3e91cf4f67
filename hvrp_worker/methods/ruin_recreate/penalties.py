"""The price of breaking a rule. The search may overrun time or load, but such plans never win."""

from hvrp_worker.anneal.control import Control
from hvrp_worker.anneal.stopping import share_cooled
from hvrp_worker.compiled.jit import inlined
from hvrp_worker.methods.ruin_recreate import parameters
from hvrp_worker.methods.ruin_recreate.parameters import Parameters
from hvrp_worker.methods.ruin_recreate.state import ANNEALING, SearchState

REVIEW_STRIDE = 128
PRICE_SPAN = 1e3


@inlined
def set_prices(state: SearchState, dip: float) -> None:
    if state.mode == ANNEALING:
        state.hour_price = state.usual_hour_price * state.hour_level * dip
        state.load_price = state.usual_load_price * state.load_level * dip
    else:
        state.hour_price = state.usual_hour_price * state.hardness
        state.load_price = state.usual_load_price * state.hardness


@inlined
def review_prices(state: SearchState, chosen: Parameters, customers: int, control: Control) -> None:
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
        customers <= parameters.DIPS_UP_TO and iteration >= parameters.DIPS_NEED * customers * spent
    )
    dip = _dip(cooled) if recovers else 1.0
    if dip == 1.0:
        urgency = parameters.PRICE_URGENCY * REVIEW_STRIDE * spent / iteration
        agility = state.agility * min(parameters.AGILE_UP_TO / customers, 1.0) ** 2
        step = 1.0 + min(max(agility / customers, urgency), 1.0)
        state.hour_level = _steered(state.hour_level, state.times_late, step, chosen)
        state.load_level = _steered(state.load_level, state.times_overloaded, step, chosen)
    set_prices(state, dip)
    state.times_late = state.times_overloaded = 0


@inlined
def _dip(spent: float) -> float:
    """A factor on the prices, which falls at once and climbs back to 1."""
    cycle = spent / parameters.DIPS_UNTIL * parameters.DIPS
    recovered = (cycle - int(cycle)) / parameters.DIP_LENGTH
    if cycle < 1.0 or spent >= parameters.DIPS_UNTIL or recovered >= 1.0:
        return 1.0
    return parameters.DIP_DEPTH ** (recovered - 1.0)


@inlined
def _steered(level: float, times_broken: int, step: float, chosen: Parameters) -> float:
    surplus = times_broken / REVIEW_STRIDE - (1.0 - chosen.feasible_share)
    return min(max(level * step**surplus, 1 / PRICE_SPAN), PRICE_SPAN**3)
