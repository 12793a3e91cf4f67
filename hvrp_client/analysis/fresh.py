"""Verdicts from fresh seeds, which took no part in the choice: a tuning's, and a race's."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from hvrp_client.analysis.comparison import LEVEL, differences, scale
from hvrp_client.analysis.results import DEFAULTS, Final, Tuning
from hvrp_client.analysis.runs import STATUSES, RunArrays
from hvrp_client.analysis.verdict import Place, Standing, Verdict
from hvrp_client.analysis.wording import counted, customers, percent_range, probability, quoted_list


class Saving(NamedTuple):
    """What one configuration saves against a rival on fresh seeds, as a share of its cost."""

    share: float
    low: float
    high: float
    """The 95% confidence interval."""
    served: float
    """How many more customers it serves on average, which counts before the share."""
    p_value: float
    pairs: int
    seeds: int
    lead: float
    """In standard errors. Negative if it is behind."""

    @property
    def is_clear(self) -> bool:
        return self.lead > 0 and self.p_value <= LEVEL


def saving(arrays: RunArrays, chosen: int, rival: int) -> Saving | None:
    """None with fewer than two pairs."""
    where = [rival, chosen], slice(None), arrays.fresh
    costs = arrays.cost[where]
    paired = ~np.isnan(costs).any(0)
    if (pairs := int(paired.sum())) < 2:
        return None
    unserved = None if arrays.unserved is None else arrays.unserved[where]
    found = differences(scale(costs), 0, unserved)
    share, margin = 0 - found.gap[1], stdtrit(pairs - 1, 1 - LEVEL / 2) * found.gap_error[1]
    return Saving(
        share=float(share),
        low=float(share - margin),
        high=float(share + margin),
        served=0 - float(found.unserved[1]),
        p_value=float(found.p_value[1]),
        pairs=pairs,
        seeds=int(paired.any(0).sum()),
        lead=float(-found.mean[1] / max(found.error[1], 1e-100)),
    )


def judge_tuning(arrays: RunArrays, tuning: Tuning) -> Verdict:
    """The defaults lead unless fresh seeds put the chosen settings ahead."""
    chosen, failed = tuning.chosen, arrays.status[:, :, arrays.fresh] == STATUSES.index("failed")
    found = None if chosen is None else saving(arrays, chosen, DEFAULTS)
    has_result = arrays.done.any((1, 2))
    places: list[Place] = []
    if chosen is None or found is None:
        sentence = _progress(arrays, tuning)
    else:
        extra_failures = int(failed[chosen].sum() - failed[DEFAULTS].sum())
        wins = found.is_clear and extra_failures <= 0
        sentence = _tuning_sentence(found, extra_failures, tuning)
        second: Standing = (
            "worse" if found.p_value <= LEVEL and extra_failures <= 0 else "contender"
        )
        if found.lead > 0 and extra_failures <= 0:
            gap = found.share / (1 - found.share) if found.share < 1 else None
            rival = Place(DEFAULTS, second, gap, found.p_value, found.served)
            places = [Place(chosen, "winner" if wins else "leader"), rival]
        else:
            rival = Place(chosen, second, -found.share, found.p_value, -found.served)
            places = [Place(DEFAULTS, "leader"), rival]
    placed = {place.configuration for place in places}
    unranked = np.argsort(~has_result, kind="stable").tolist()
    for index in dict.fromkeys(itertools.chain(tuning.ranking, unranked)):
        if index not in placed:
            standing: Standing = "tried" if places else "leader"
            places.append(Place(index, standing if has_result[index] else "no result"))
    first = places[0]
    return Verdict(
        sentence,
        winner=first.configuration if first.standing == "winner" else None,
        leader=first.configuration if has_result.any() else None,
        ranking=tuple(places),
    )


def _progress(arrays: RunArrays, tuning: Tuning) -> str:
    if not arrays.done.any():
        return "No verdict: no run is done."
    tried = counted(int(arrays.done.any((1, 2)).sum()), "configuration")
    if tuning.chosen is None:
        return f"No verdict yet: the search has tried {tried}, and no fresh seed has been run."
    return f"No verdict yet: the search chose among {tried}, but too few fresh runs are done."


def _tuning_sentence(found: Saving, extra_failures: int, tuning: Tuning) -> str:
    basis = f"on {counted(found.seeds, 'fresh seed')}"
    if tuning.held_out:
        basis += f" and {counted(len(tuning.held_out), 'held-out instance')}"
    share, interval = percent_range(found.share, found.low, found.high)
    if extra_failures > 0:
        detail = f"{extra_failures:,} more of their runs failed"
    elif found.served:
        more = f"{customers(abs(found.served))} {'more' if found.served > 0 else 'fewer'} customers"
        # Where both favour one side, the p-value may stem from the cost.
        cheaper = f", and cost {share} less" if min(found.served, found.share) > 0 else ""
        detail = f"they serve {more} on average{cheaper} ({probability(found.p_value)})"
        if found.is_clear:
            return f"The tuned settings are better than the defaults, {basis}: {detail}."
    elif found.is_clear:
        return f"The tuned settings are {share} cheaper than the defaults ({interval}), {basis}."
    elif found.low == found.high == 0:
        detail = "both reached the same cost every time"
    elif found.share < 0:
        share, interval = percent_range(-found.share, -found.high, -found.low)
        detail = f"they cost {share} more ({interval})"
    else:
        detail = f"a saving of {share} ({interval}) may be chance"
    return f"The tuned settings are no better than the defaults, {basis}: {detail}."


def judge_final(arrays: RunArrays, raced: Verdict, final: Final, labels: Sequence[str]) -> Verdict:
    """A race's verdict, in which only the final can name a winner."""
    if final.leader is None and raced.winner is None:
        return raced
    leader = raced.leader if final.leader is None else final.leader
    assert leader is not None
    wins = final.winner is not None
    savings = {rival: saving(arrays, leader, rival) for rival in final.rivals}
    places = [Place(leader, "winner" if wins else "leader")]
    for place in raced.ranking:
        if place.configuration in final.unbeaten:
            places.append(replace(place, standing="contender"))
        elif place.configuration in final.rivals and place.standing != "dropped":
            places.append(replace(place, standing="worse"))
        elif place.configuration != leader:
            places.append(place)
    places[1:] = sorted(places[1:], key=lambda place: place.standing != "contender")
    name = f'"{labels[leader]}"'
    if wins:
        tested = [(found, rival) for rival, found in savings.items() if found]
        found, closest = min(tested, key=lambda pair: (pair[0].served, pair[0].share))
        share, interval = percent_range(found.share, found.low, found.high)
        rival = f'its closest rival, "{labels[closest]}"'
        margin = f"is {share} cheaper than {rival} ({interval})"
        if found.served:
            margin = f"serves {customers(found.served)} more customers on average than {rival}"
        sentence = f"{name} wins: on {counted(found.seeds, 'fresh seed')} it {margin}."
    elif final.is_over:
        others = quoted_list([labels[rival] for rival in final.unbeaten])
        sentence = (
            f"No clear difference: {name} led the race, but on "
            f"{counted(final.seeds, 'fresh seed')} it cannot be told from {others}."
        )
    else:
        sentence = f"No verdict yet: {name} leads the race, but has still to win on fresh seeds."
    return Verdict(sentence, final.winner, leader, tuple(places), level=raced.level)
