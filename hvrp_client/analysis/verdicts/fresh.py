"""Verdicts from fresh seeds, which took no part in the choice: a tuning's, and a race's."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from hvrp_client.analysis.comparison import LEVEL, differences, scale, share_of_level
from hvrp_client.analysis.results import DEFAULTS, Final, Tuning
from hvrp_client.analysis.runs import STATUSES, RunArrays
from hvrp_client.analysis.verdicts.grid import Place, Standing, Verdict
from hvrp_client.analysis.wording import counted, percent_range, probability, quoted_list

NEGLIGIBLE = 0.001
"""Settings that can save no more than this share are called no better."""


class Saving(NamedTuple):
    """What one configuration saves against a rival on fresh seeds, as a share of its cost."""

    share: float
    low: float
    high: float
    """The confidence interval that goes with `level`."""
    served: float
    """How many more customers it serves, or rounds it saves. That counts before the share."""
    p_value: float
    pairs: int
    seeds: int
    lead: float
    """In standard errors. Negative if it is behind."""
    level: float

    @property
    def is_clear(self) -> bool:
        return self.lead > 0 and self.p_value <= self.level


def level_of(look: int) -> float:
    """Only a saving is ever claimed, which takes half of a two-sided level."""
    return LEVEL * min(2 * share_of_level(look), 1)


def saving(arrays: RunArrays, chosen: int, rival: int) -> Saving | None:
    """None with fewer than two pairs."""
    where = [rival, chosen], slice(None), arrays.fresh
    costs = arrays.cost[where]
    paired = ~np.isnan(costs).any(0)
    if (pairs := int(paired.sum())) < 2:
        return None
    shortfall = None if arrays.shortfall is None else arrays.shortfall[where]
    found = differences(scale(costs), 0, shortfall)
    level = level_of(arrays.results.look)
    share, margin = 0 - found.gap[1], stdtrit(pairs - 1, 1 - level / 2) * found.gap_error[1]
    return Saving(
        share=float(share),
        low=float(share - margin),
        high=float(share + margin),
        served=0 - float(found.shortfall[1]),
        p_value=float(found.p_value[1]),
        pairs=pairs,
        seeds=int(paired.any(0).sum()),
        lead=float(-found.mean[1] / max(found.error[1], 1e-100)),
        level=level,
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
        sentence = _tuning_sentence(arrays, found, extra_failures, tuning)
        second: Standing = (
            "worse" if found.p_value <= found.level and extra_failures <= 0 else "contender"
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
        level=level_of(arrays.results.look),
    )


def _progress(arrays: RunArrays, tuning: Tuning) -> str:
    if not arrays.done.any():
        return "No verdict: no run is done."
    tried = counted(int(arrays.done.any((1, 2)).sum()), "configuration")
    if arrays.results.ended:
        return f"No verdict: the tuning ended before its test on fresh seeds. It tried {tried}."
    if tuning.chosen is None:
        return f"No verdict yet: the search has tried {tried}, and no fresh seed has been run."
    return f"No verdict yet: the search chose among {tried}, but too few fresh runs are done."


def _tuning_sentence(arrays: RunArrays, found: Saving, extra_failures: int, tuning: Tuning) -> str:
    basis = f"on {counted(found.seeds, 'fresh seed')}"
    if tuning.held_out:
        basis += f" and {counted(len(tuning.held_out), 'held-out instance')}"
    no_better = f"The tuned settings are no better than the defaults, {basis}"
    if extra_failures > 0:
        return f"{no_better}: {extra_failures:,} more of their runs failed."
    share, interval = percent_range(found.share, found.low, found.high)
    if found.served:
        # Where both favour one side, the p-value may stem from the cost.
        cheaper = f", and cost {share} less" if min(found.served, found.share) > 0 else ""
        lead = arrays.words.lead(found.served, plural=True)
        detail = f"{lead} on average{cheaper} ({probability(found.p_value)})"
        if found.is_clear:
            return f"The tuned settings are better than the defaults, {basis}: they {detail}."
        is_settled = found.p_value <= found.level
    elif found.is_clear:
        return f"The tuned settings are {share} cheaper than the defaults ({interval}), {basis}."
    elif found.low == found.high == 0:
        return f"{no_better}: both reached the same cost every time."
    else:
        detail = f"save {share} ({interval})"
        if found.share < 0:
            detail = "cost {} more ({})".format(
                *percent_range(-found.share, -found.high, -found.low)
            )
        is_settled = found.low <= 0 and found.high < NEGLIGIBLE
    if is_settled:
        return f"{no_better}: they {detail}."
    return (
        f"The test against the defaults is inconclusive, {basis}: the tuned settings {detail}, "
        "which may be chance."
    )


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
            margin = f"{arrays.words.lead(found.served)} on average than {rival}"
        sentence = f"{name} wins: on {counted(found.seeds, 'fresh seed')} it {margin}."
    elif final.is_over:
        others = quoted_list([labels[rival] for rival in final.unbeaten])
        sentence = (
            f"No clear difference: {name} led the race, but on "
            f"{counted(final.seeds, 'fresh seed')} it cannot be told from {others}."
        )
    elif arrays.results.ended:
        sentence = f"No verdict: {name} led the race, which ended before its test on fresh seeds."
    else:
        sentence = f"No verdict yet: {name} leads the race, but has still to win on fresh seeds."
    return Verdict(sentence, final.winner, leader, tuple(places), level=raced.level)
