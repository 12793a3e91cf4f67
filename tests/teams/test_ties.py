from collections import Counter
from itertools import product
from random import Random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_worker.anneal.settings import Settings
from hvrp_worker.runs.annealing import anneal
from hvrp_worker.teams import ties
from hvrp_worker.teams.cutting import Part, cut, places_of
from hvrp_worker.teams.ties import TIE, aged, pulled, ties_for
from tests.teams.towns import town


def rows_of(stored):
    return np.frombuffer(stored, TIE).tolist()


def test_a_customer_is_tied_to_its_nearest_and_equals_go_by_number():
    instance = town(200).with_changes(whole_distances=True)
    away, customers = instance.distance_table(), range(1, 201)
    assert rows_of(ties_for(instance, Random(0))) == [
        (one, other, 0)
        for one in customers
        for other in sorted({*customers} - {one}, key=lambda to: (away[one, to], to))[:10]
    ]


def test_a_large_instance_has_ties_from_a_sample(monkeypatch):
    monkeypatch.setattr(ties, "MOST_TIED", 30)
    counts = Counter(one for one, _, _ in rows_of(ties_for(town(), Random(0))))
    assert list(counts.values()) == [10] * 30


def test_a_tie_waits_while_it_is_cut():
    stored = np.array([(1, 2, 7), (1, 3, 7), (4, 2, ties.LONGEST_WAIT)], TIE).tobytes()
    waits = [row[2] for row in rows_of(aged(town(4), stored, [[1, 2], [3, 4]]))]
    assert waits == [0, 8, ties.LONGEST_WAIT]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_lots_move_until_no_move_that_fits_would_help(seed, count):
    random, instance = Random(seed), town(24)
    rows = [(*random.sample(range(1, 25), 2), random.randrange(9)) for _ in range(30)]
    lots, before = [[n, n + 1] for n in range(1, 25, 2)], [n % count for n in range(12)]

    def across(parts):
        return sum(1 + wait for a, b, wait in rows if parts[(a - 1) // 2] != parts[(b - 1) // 2])

    def is_even(parts):
        slack = max(ties.SLACK * 24 / count, 2)
        return all(abs(2 * parts.count(part) - 24 / count) <= slack for part in range(count))

    after = pulled(instance, np.array(rows, TIE).tobytes(), lots, [2] * 12, before)

    assert is_even(after)
    assert across(after) <= across(before)
    for lot, part in product(range(12), range(count)):
        moved = [*after[:lot], part, *after[lot + 1 :]]
        assert not is_even(moved) or across(moved) >= across(after)


def test_neighbours_meet_sooner_than_by_chance():
    instance = town()
    plans = [anneal(instance, Settings(iterations=2_000), seed).plan for seed in range(5)]
    wholes = [Part(plan.planned_rounds) for plan in plans]  # One alone gives 0.46 to 0.62.

    def mean_wait(whole, pulls):
        stored, waits = ties_for(instance, Random(0)), []
        for seed in range(30):
            parts = cut(instance, [whole], 5, Random(seed), ties=stored if pulls else b"")
            stored = aged(instance, stored, [places_of(instance, part) for part in parts])
            waits.append(np.frombuffer(stored, TIE)["waited"].mean())
        return np.mean(waits)

    tied, by_chance = (sum(mean_wait(one, pulls) for one in wholes) for pulls in (True, False))
    assert tied < 0.6 * by_chance
