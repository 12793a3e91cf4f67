"""Properties of the rounds' kernels, run as plain Python so that they need no entry point.

`test_rounds.py` starts this in a process of its own, with compiling turned off.
"""

import math
import random
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hvrp_worker.compiled import arrays


class Fields(np.record):
    """As in a kernel, a field named `size` or `base` hides NumPy's attribute."""

    def __getattribute__(self, name):
        names = np.void.__getattribute__(self, "dtype").names
        return np.void.__getitem__(self, name) if name in names else super().__getattribute__(name)

    def __setattr__(self, name, value):
        np.void.__setitem__(self, name, value)


plain_dtype = arrays.dtype_of
arrays.dtype_of = lambda record: np.dtype((Fields, plain_dtype(record)), align=True)

from benchmarks.fuzz.days import SHIFT_RULES, random_day  # noqa: E402
from hvrp_worker.compiled.draws import generator  # noqa: E402
from hvrp_worker.driving.cost import Weights, penalty  # noqa: E402
from hvrp_worker.driving.network import seen_by  # noqa: E402
from hvrp_worker.driving.numbering import Tour  # noqa: E402
from hvrp_worker.driving.planner.singletons import members_of  # noqa: E402
from hvrp_worker.driving.prepared import Prepared  # noqa: E402
from hvrp_worker.driving.resources.load import added_overload  # noqa: E402
from hvrp_worker.driving.rounds.insertion import Insertion, Offer  # noqa: E402
from hvrp_worker.driving.rounds.placing import cheapest_in, insert  # noqa: E402
from hvrp_worker.driving.rounds.refresh import refresh  # noqa: E402
from hvrp_worker.driving.rounds.tours import write_round  # noqa: E402
from hvrp_worker.driving.rounds.undoing import keep, open_round, undo  # noqa: E402
from hvrp_worker.driving.shortlist import shortlists_for  # noqa: E402
from hvrp_worker.driving.store import UNBROKEN, is_feasible, rounds_for  # noqa: E402
from hvrp_worker.problem.rules import evaluate_round  # noqa: E402

EXAMPLES = int(sys.argv[2]) if len(sys.argv) > 2 else 250
quick = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
days = given(st.integers(0, 2**32), st.sampled_from([(), SHIFT_RULES, SHIFT_RULES]))
WEIGHTS = Weights(7.0, 3.0, 1e4, range_price=math.inf, tolerance=0, blink_chance=0, charging_gain=1)
seen = Counter()


class Day:
    """A random day with one round, of a random vehicle and with random stops."""

    def __init__(self, seed, rules):
        self.draw = draw = random.Random(seed)
        self.prepared = prepared = Prepared(random_day(seed, rules, (3, 7)))
        self.network = network = prepared.network
        self.rounds = rounds_for(network, prepared.room + 8, 1)
        np.asarray(self.rounds.round_of)[:] = -1
        self.base = draw.randrange(len(network.bases))
        self.vehicle = network.bases[self.base]
        groups = [members_of(network, one) for one in range(1, network.customers + 1)]
        self.groups = draw.sample([*filter(None, groups)], len([*filter(None, groups)]))
        open_round(network, self.rounds, self.base)

    def fill(self, groups):
        network, stops = self.network, [one for group in groups for one in group]
        extras = [
            network.customers + 1 + n for n in range(network.stations * bool(network.limited))
        ]
        extras += [self.vehicle.reload] * 2 * bool(self.vehicle.reload)
        for _ in range(self.draw.randint(0, 2) if extras else 0):
            stops.insert(self.draw.randrange(len(stops)), self.draw.choice(extras))
        self.set_stops(stops)
        keep(network, self.rounds)

    def set_stops(self, stops):
        self.rounds.stops[0, 1 : len(stops) + 1], self.totals.size = stops, len(stops)
        refresh(self.network, self.rounds, 0)

    @property
    def totals(self):
        return self.rounds.totals[0]

    @property
    def value(self):
        return self.totals.cost + self.totals.prize + penalty(self.totals, *WEIGHTS[:3])

    def checked(self):
        tour = Tour(np.zeros(self.totals.size + 1, int), np.zeros(self.totals.size + 1))
        write_round(self.network, self.rounds, 0, *tour)
        return evaluate_round(self.prepared.instance, self.prepared.numbering.rounds(tour)[0])


def is_plannable(seed, rules):
    return bool(random_day(seed, rules, (3, 7)).available_fleet)


@quick
@days
def a_round_is_what_the_checker_finds(seed, rules):
    if not is_plannable(seed, rules):
        return
    day = Day(seed, rules)
    day.fill(day.groups[: day.draw.randint(1, 3)])
    driven, broken = day.checked()
    is_allowed = day.prepared.numbering.may_leave(day.prepared.numbering.bases[day.base])
    assert (is_feasible(day.totals) and is_allowed) == (not broken), broken
    if not broken:
        assert day.totals.cost + day.totals.prize == pytest.approx(driven.cost, abs=1e-5)
    seen["feasible" if not broken else "infeasible"] += 1


@quick
@days
def an_insertion_costs_what_it_was_priced_at(seed, rules):
    if not is_plannable(seed, rules):
        return
    day = Day(seed, rules)
    network, rounds, ((*_, customer), *others) = day.network, day.rounds, day.groups
    if not others:
        return
    day.fill(others[: day.draw.randint(1, 3)])
    is_estimate = day.vehicle.metered and not day.vehicle.needs_trials
    if is_estimate or day.totals.faults or day.totals.broken_at != UNBROKEN:
        return
    before, stops = day.value, rounds.stops[0, 1 : day.totals.size + 1].tolist()
    is_on_time = day.totals.time_warp == 0
    load = WEIGHTS.load_price * added_overload(seen_by(network, day.base), day.totals, customer)
    nowhere, offer = Insertion(math.inf, -1, 0, 0, -1), Offer(customer, 0, load)
    best = cheapest_in(
        network, rounds, WEIGHTS, generator(seed), offer, nowhere, shortlists_for(network), False
    )
    if best.row < 0 or not (is_on_time or day.vehicle.needs_trials):
        return
    insert(network, rounds, customer, best)
    assert day.value - before == pytest.approx(best.price, abs=1e-6)
    undo(network, rounds)
    assert (day.value, rounds.round_of[customer]) == (before, -1)
    seen["by trial" if day.vehicle.needs_trials else "joined"] += 1
    if not day.vehicle.needs_trials and network.metric:
        for place in range(len(stops) + 1):
            day.set_stops([*stops[:place], customer, *stops[place:]])
            assert day.totals.broken_at != UNBROKEN or day.value - before > best.price - 1e-6


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        globals()[sys.argv[1]]()
    print(*(f"{what}={count}" for what, count in seen.items()), sep="\n")
