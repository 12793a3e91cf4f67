"""Which configuration wins, how sure that is, and what it would take to know."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from hvrp_client.analysis import comparison
from hvrp_client.analysis.comparison import LEVEL, Differences, Floats
from hvrp_client.analysis.statistics import finite
from hvrp_client.analysis.verdicts import racing
from hvrp_client.analysis.wording import (
    UNSERVED,
    ShortfallWords,
    counted,
    probability,
    small_percent,
)

Standing = Literal["winner", "leader", "contender", "worse", "dropped", "tried", "no result"]
POWER = 0.8
MOST_SEEDS = 10_000


@dataclass(frozen=True, slots=True)
class Place:
    """How a configuration stands against the leader."""

    configuration: int
    standing: Standing
    gap: float | None = None
    """How much dearer it is on the pairs that they share: 0.01 is 1%."""
    p_value: float | None = None
    """After Holm's correction. None for one that was not tested."""
    shortfall: float = 0.0
    """How many more customers it leaves out, or rounds it needs, on those pairs."""

    @property
    def unserved(self) -> float:
        """The name that 0.2 gave `shortfall`."""
        return self.shortfall


@dataclass(frozen=True, slots=True)
class Verdict:
    sentence: str
    winner: int | None = None
    leader: int | None = None
    """The best-looking configuration, clear winner or not. None only if no run is done."""
    ranking: tuple[Place, ...] = field(default=(), repr=False)
    """Every configuration, the leader first."""
    seeds_needed: int | None = None
    """About how many seeds in all would settle it, if the differences seen are real."""
    level: float = LEVEL

    @property
    def contenders(self) -> list[int]:
        """The configurations that cannot be told from the leader."""
        return [place.configuration for place in self.ranking if place.standing == "contender"]


def judge(
    costs: Floats,
    labels: Sequence[str],
    dropped: Sequence[int] | None = None,
    effort: Floats | None = None,
    shortfall: Floats | None = None,
    words: ShortfallWords = UNSERVED,
    look: int = 0,
) -> Verdict:
    """The leader wins if it beats every other configuration that has a result.

    `costs` is indexed [configuration, instance, seed]. `dropped` lists those that a race
    dropped, and is None without a race. Less `shortfall` ranks before any cost, and equal costs
    rank by `effort`. `look` counts a schedule's nights.
    """
    has_result = ~np.isnan(costs).all((1, 2))
    if not has_result.any():
        unranked = tuple(Place(index, "no result") for index in range(len(costs)))
        return Verdict("No verdict: no run is done.", ranking=unranked)
    scaled = comparison.scale(costs)
    is_out = np.isin(np.arange(len(costs)), dropped or ())
    tie_breaks = np.zeros(len(costs)) if effort is None else effort
    merits = comparison.ranking_keys(scaled, shortfall)
    order = np.lexsort((tie_breaks, *merits, is_out, ~has_result))
    alive = order[(has_result & ~is_out)[order]]
    leader = comparison.pick_leader(scaled, alive if len(alive) else order)
    rivals = alive[alive != leader]

    level = LEVEL if dropped is None else racing.stage_level(len(racing.stages(costs.shape[2])))
    level *= comparison.share_of_level(look)
    found = comparison.differences(scaled, leader, shortfall)
    p_values = np.full(len(costs), np.nan)
    p_values[rivals] = comparison.holm(found.p_value[rivals])
    is_worse = (p_values <= level) & (found.mean > 0)
    contenders = rivals[~is_worse[rivals]]
    wins = has_result.sum() > 1 and not len(contenders)

    standings = np.select(
        [~has_result, is_out, is_worse], ["no result", "dropped", "worse"], "contender"
    ).tolist()
    ranking = [Place(leader, "winner" if wins else "leader")] + [
        Place(
            index,
            standings[index],
            finite(found.gap[index]),
            finite(p_values[index]),
            float(found.shortfall[index]),
        )
        for index in order[order != leader].tolist()
    ]
    verdict = Verdict("", leader if wins else None, leader, tuple(ranking), level=level)
    names = [f'"{label}"' for label in labels]
    if wins:
        return replace(verdict, sentence=_winner_sentence(ranking, names, words))
    if not len(contenders):
        only = "the only configuration" + (" with a done run" if len(costs) > 1 else "")
        return replace(verdict, sentence=f"Nothing to compare: {names[leader]} is {only}.")
    seeds = _seeds_needed(found, contenders, level, costs.shape[1])
    return replace(
        verdict,
        sentence=_open_sentence(found, leader, contenders, names, seeds),
        seeds_needed=seeds,
    )


def _seeds_needed(
    found: Differences, contenders: NDArray[np.intp], level: float, instance_count: int
) -> int | None:
    """Enough to tell the leader from each dearer contender four times in five."""
    behind = contenders[(found.mean[contenders] > 0) & (found.pairs[contenders] > 1)]
    if not len(behind):
        return None
    pairs = found.pairs[behind]
    noise = np.sort(pairs * (found.error[behind] / found.mean[behind]) ** 2)[::-1]
    # Under Holm's correction, the k-th hardest comparison is made at level / k.
    critical = -ndtri(level / 2 / np.arange(1, len(noise) + 1))
    needed = ((critical + ndtri(POWER)) ** 2 * noise + critical**2 / 2).max()
    seeds = math.ceil(max(needed, 1.25 * pairs.max()) / instance_count)
    step = 10 ** max(0, len(str(seeds)) - 2)
    return math.ceil(seeds / step) * step


def _winner_sentence(ranking: Sequence[Place], names: Sequence[str], words: ShortfallWords) -> str:
    sentence = f"{names[ranking[0].configuration]} wins"
    beaten = [place for place in ranking[1:] if place.standing != "no result"]
    closest = beaten[0]
    rival = names[closest.configuration]
    if closest.standing == "dropped":
        return f"{sentence}: the race dropped every other configuration as significantly worse."
    assert closest.gap is not None and closest.p_value is not None
    if len(beaten) > 1:
        rival = f"the closest of the {len(beaten):,} others, {rival},"
    fault = f"costs {small_percent(closest.gap)} more"
    if closest.shortfall:
        fault = words.fault(closest.shortfall)
    return f"{sentence}: {rival} {fault} on average ({probability(closest.p_value)})."


def _open_sentence(
    found: Differences,
    leader: int,
    contenders: NDArray[np.intp],
    names: Sequence[str],
    seeds: int | None,
) -> str:
    others = (
        names[contenders[0]]
        if len(contenders) == 1
        else counted(len(contenders), "other configuration")
    )
    opening = f"No clear difference: {names[leader]}"
    if (found.pairs[contenders] < 2).all():
        return (
            f"{opening} looks best, but shares too few done runs with {others} for a test. "
            "Start with about 10 seeds."
        )
    tied = (found.mean[contenders] == 0) & (found.error[contenders] == 0)
    if tied.all():
        return (
            f"{opening} and {others} reached the same cost on every seed. A smaller budget or "
            "a harder instance is more likely to tell them apart than more seeds."
        )
    if seeds is None or seeds > MOST_SEEDS:
        outlook = "No practical number of seeds would settle a difference this small."
    elif tied.any():
        outlook = (
            f"It has the same cost as {tied.sum():,} of them on every seed; "
            f"about {seeds:,} seeds would settle the rest."
        )
    else:
        outlook = f"About {seeds:,} seeds would settle it."
    return f"{opening} looks best, but cannot be told from {others}. {outlook}"
