from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hvrp_client import Instance, instance_from_arrays
from hvrp_worker.problem.plan import PlannedRound
from hvrp_worker.teams.cutting import Part, cut, instance_of
from tests.teams.towns import by_table, town

COUNTS = st.one_of(st.none(), st.integers(1, 30))
OWNERS = st.lists(st.integers(-1, 11), min_size=24, max_size=24)
"""Each customer's round, or -1 for none."""


@settings(max_examples=80)
@given(OWNERS, COUNTS, COUNTS, st.integers(1, 9), st.integers(0, 99), st.booleans())
def test_parts_share_out_every_round_customer_and_vehicle(owners, vans, trucks, most, seed, opens):
    fleet = [{"name": "van", "count": vans}, {"name": "truck", "count": trucks}]
    instance = Instance(name="two kinds", nodes=town(24).nodes, vehicles=fleet)
    names = {owner: [str(n) for n, o in enumerate(owners, 1) if o == owner] for owner in owners}
    loose = tuple(names.pop(-1, ()))
    rounds = [PlannedRound(("0", *own, "0"), fleet[n % 2]["name"]) for n, own in names.items()]

    parts = cut(instance, [Part(tuple(rounds), loose)], most, Random(seed), weigh_loose=opens)

    assert 1 <= len(parts) <= most
    assert Counter(planned for part in parts for planned in part.rounds) == Counter(rounds)
    assert sorted(name for part in parts for name in part.loose) == sorted(loose)
    smaller = [instance_of(instance, part) for part in parts]
    assert sorted(int(node.id) for one in smaller for node in one.customers) == [*range(1, 25)]
    for place, kind in enumerate(instance.fleet):
        counts = [one.fleet[place].count for one in smaller]
        driven = [sum(planned.vehicle == kind.name for planned in part.rounds) for part in parts]
        if kind.count is None:
            assert set(counts) == {None}
        else:
            assert sum(counts) == kind.count
            assert sum(driven) > kind.count or all(np.less_equal(driven, counts))


@pytest.mark.parametrize("form", [lambda instance: instance, by_table])
def test_neighbours_stay_together_and_keep_their_prices(form):
    west_and_east = [(side * 100 + n, n % 3) for side in (-1, 1) for n in range(8)]
    instance = form(instance_from_arrays(coordinates=[(0, 0), *west_and_east]))
    rounds = [PlannedRound(("0", str(n), str(n + 1), "0")) for n in range(1, 17, 2)]
    before = [Part(tuple(rounds[0::2]), levels=(1.0,)), Part(tuple(rounds[1::2]), levels=(9.0,))]
    cuts = [cut(instance, before, 2, Random(seed)) for seed in range(20)]
    clean = [parts for parts in cuts if set(parts[0].rounds) in ({*rounds[:4]}, {*rounds[4:]})]
    assert len(clean) >= 18
    assert {part.levels for parts in clean for part in parts} == {(3.0,)}


def test_a_part_holds_only_its_own_distances():
    whole = by_table(town(24))
    part = instance_of(whole, Part((PlannedRound(("0", "7", "3", "0")),), ("9",), counts=(None,)))
    assert np.array_equal(part.matrix, whole.distance_table([0, 3, 7, 9]))
