"""Tests across instances: would a configuration also lead on other instances like these?

Each instance counts once, by its mean over the seeds.
"""

from typing import Literal, NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import LEVEL, Floats, holm, known_mean, share_of_level
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.wording import counted, probability, quoted_list

MOST_RIVALS = 50
"""Those that rank behind them are not tested, though the correction counts them."""
DECIMALS = 10


class Rival(NamedTuple):
    configuration: int
    mean_rank: float
    wins: int
    ties: int
    losses: int
    """These three count instances, from the side of the one that ranks first."""
    p_value: float
    """Of Wilcoxon's signed-rank test against the first, after Holm's correction."""


class RankTest(NamedTuple):
    test: Literal["wilcoxon", "friedman"]
    instances: int
    p_value: float
    first: int
    mean_rank: float
    rivals: tuple[Rival, ...]
    sentence: str


def instance_scores(arrays: RunArrays) -> tuple[list[int], Floats]:
    """The configurations with a result, and their mean gaps on the instances that all have run.

    A mean shortfall is added at a weight that no gap outweighs.
    """
    places = np.flatnonzero(arrays.done.any((1, 2)))
    shared = arrays.done[places].any(2).all(0)
    scores = known_mean(arrays.gap[places], 2)[:, shared].round(DECIMALS)
    if arrays.shortfall is not None and scores.size:
        weight = (2 * np.ptp(scores) + 1) * arrays.shape[2] ** 2
        scores += weight * known_mean(arrays.shortfall[places], 2)[:, shared]
    return places.tolist(), scores


def rank_test(arrays: RunArrays) -> RankTest | None:
    """None for a tuning, and without two configurations that share two instances."""
    if arrays.results.tuning or min(arrays.shape[:2]) < 2:
        return None
    places, scores = instance_scores(arrays)
    if min(scores.shape) < 2:
        return None
    from scipy import stats  # It takes half a second to load.

    ranks = stats.rankdata(scores, axis=0).mean(1)
    first, *others = np.lexsort((scores.mean(1), ranks)).tolist()
    excess = (scores[others[:MOST_RIVALS]] - scores[first]).round(DECIMALS)
    p_values = np.ones(len(others))
    p_values[: len(excess)] = [
        stats.wilcoxon(row[row != 0]).pvalue if row.any() else 1.0 for row in excess
    ]
    rivals = tuple(
        Rival(places[other], float(ranks[other]), *_tally(row), float(p_value))
        for other, row, p_value in zip(others, excess, holm(p_values), strict=False)
    )
    p_value = rivals[0].p_value
    if len(others) > 1 and np.ptp(scores, axis=0).any():
        p_value = float(stats.friedmanchisquare(*scores).pvalue)
    test: Literal["wilcoxon", "friedman"] = "friedman" if len(others) > 1 else "wilcoxon"
    found = RankTest(test, scores.shape[1], p_value, places[first], float(ranks[first]), rivals, "")
    return found._replace(sentence=_sentence(arrays, found, len(others)))


def _tally(excess: Floats) -> tuple[int, int, int]:
    return int((excess > 0).sum()), int((excess == 0).sum()), int((excess < 0).sum())


def _sentence(arrays: RunArrays, found: RankTest, rival_count: int) -> str:
    labels = [configuration.label for configuration in arrays.results.configurations]
    level, first = LEVEL * share_of_level(arrays.results.look), f'"{labels[found.first]}"'
    instances = counted(found.instances, "instance")
    if found.test == "wilcoxon":
        (rival,) = found.rivals
        sentence = (
            f'Across {instances}, {first} is ahead of "{labels[rival.configuration]}" on '
            f"{rival.wins:,} and behind on {rival.losses:,}. The difference "
            f"{'is more than' if found.p_value <= level else 'may be'} chance "
            f"(Wilcoxon, {probability(found.p_value)})."
        )
    elif found.p_value > level:
        sentence = (
            f"Across {instances}, {first} ranks first, but the ranks may differ by chance "
            f"(Friedman, {probability(found.p_value)})."
        )
    else:
        beaten = [labels[one.configuration] for one in found.rivals if one.p_value <= level]
        sentence = (
            f"Across {instances}, the ranks differ by more than chance (Friedman, "
            f"{probability(found.p_value)}). {first} ranks first, and is clearly ahead of "
            f"{quoted_list(beaten) if beaten else 'no single rival'} (Wilcoxon with Holm)."
        )
    # To win on all of n instances has a p-value of 2 / 2^n.
    needed = int(np.ceil(np.log2(2 * rival_count / level)))
    if found.instances < needed:
        sentence += f" It takes at least {needed} instances to tell two of them apart."
    return sentence
