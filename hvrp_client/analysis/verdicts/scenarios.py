"""A study's verdict, in sentences for a board."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from scipy.special import ndtri

from hvrp_client.analysis.comparison import LEVEL
from hvrp_client.analysis.study import ScenarioResult, StudyResults
from hvrp_client.analysis.verdicts.grid import POWER
from hvrp_client.analysis.verdicts.savings import DailySaving, daily_saving
from hvrp_client.analysis.wording import amount, cost_decimals, counted, quoted_list

CHEAPEST_OF_FULLEST = "is the cheapest of those that serve the most"
MOST_COMBINATIONS = 12
MOST_DAYS, MOST_BUDGETS = 10_000, 1_000
"""More days, or more times the budget, are no practical advice."""


class StudyVerdict(NamedTuple):
    sentence: str
    ranking: tuple[str, ...] = ()
    """The labels of the scenarios with a plan: by whom they serve, and then by cost."""
    is_clear: bool = False
    """Whether the first beats the baseline, or is the baseline and beats all."""


def judge_study(scenarios: Sequence[ScenarioResult]) -> StudyVerdict:
    """The first is the baseline."""
    baseline, planned = scenarios[0], [one for one in scenarios if one.days]
    days = [day for day in baseline.days if all(day in one.days for one in planned)]
    if not days or (len(planned) == 1 < len(scenarios)):
        return StudyVerdict("No verdict: no day has plans for the baseline and the others.")

    def absent(one: ScenarioResult) -> int:
        return sum(one.days[day].unserved for day in days)

    def cost(one: ScenarioResult) -> float:
        return float(f"{fmean(one.days[day].cost for day in days):.10g}")

    leader, *others = ranked = sorted(planned, key=lambda one: (absent(one), cost(one)))
    ranking, name = tuple(one.label for one in ranked), f'"{leader.label}"'
    price = f"{amount(cost(leader))} a day"
    if not others:
        return StudyVerdict(f"{name} costs {price}. {_service(leader)}", ranking)
    rival = others[0] if leader is baseline else baseline
    # The leader was picked from among all, so each of them takes a share of the level.
    level, saving = LEVEL / len(others), daily_saving(leader, rival)
    assert saving is not None
    serves_more = absent(leader) < absent(rival)
    is_clear = saving.amount > 0 and saving.p_value <= level
    against = f'{"the next, " * (leader is baseline and len(others) > 1)}"{rival.label}"'
    if serves_more:
        most = "serves the most" if absent(others[0]) > absent(leader) else CHEAPEST_OF_FULLEST
        opening = f"{name} {most}, at {price}. Against {against}, it {_costing(saving)}"
    elif is_clear:
        verb = "stays" if leader is baseline else "is"
        opening = (
            f"{name} {verb} the cheapest, at {price}. Against {against}, it {_costing(saving)}"
        )
    elif saving.amount == 0 == saving.deviation:
        opening = f"No saving: {name} and {against} both cost {price}"
    else:
        opening = f"No clear saving: {name} looks cheapest, at {price}. Against {against}, it "
        opening += _costing(saving) + _doubt(saving, len(ranked))
    sentences = [f"{opening}.", _emissions(saving), _service(leader)]
    if serves_more:
        sentences.append(_service(rival, f'"{rival.label}"'))
    if cheaper := [one.label for one in others if cost(one) < cost(leader) and one is not rival]:
        verbs = ("costs", "serves") if len(cheaper) == 1 else ("cost", "serve")
        sentences.append(f"{quoted_list(cheaper)} {verbs[0]} less, but {verbs[1]} fewer.")
    if not serves_more:
        sentences += _advice(saving, level, is_clear)
    if (is_clear or serves_more) and leader is not baseline:
        equals = (one for one in others if one is not rival and absent(one) == absent(leader))
        if close := [one.label for one in equals if not _beats(leader, one, LEVEL)]:
            sentences.append(f"It cannot be told from {quoted_list(close)}.")
    if is_clear and leader is baseline:
        is_clear = all(absent(one) > absent(leader) or _beats(leader, one, level) for one in others)
    return StudyVerdict(" ".join(filter(None, sentences)), ranking, is_clear or serves_more)


def _beats(own: ScenarioResult, rival: ScenarioResult, level: float) -> bool:
    saving = daily_saving(own, rival)
    return saving is not None and saving.amount > 0 and saving.p_value <= level


def _costing(saving: DailySaving) -> str:
    sign, decimals = math.copysign(1, saving.amount), _decimals(saving.amount)
    figure = amount(abs(saving.amount), decimals)
    phrase = f"saves {figure} a day" if sign > 0 else f"costs {figure} more a day"
    if saving.low is None or saving.high is None:
        return phrase
    low, high = (amount(end, decimals) for end in sorted((sign * saving.low, sign * saving.high)))
    basis = counted(saving.days, "day") if saving.days > 1 else "the seeds of one day"
    return f"{phrase} (95% interval {low} to {high}, from {basis})"


def _doubt(saving: DailySaving, count: int) -> str:
    if saving.low is None:
        return ", but one run on one day proves nothing"
    return f", which {f'among {count:,} scenarios ' * (saving.low > 0)}may be chance"


def _emissions(saving: DailySaving) -> str:
    if saving.co2 is None:
        return ""
    if not round(saving.co2, 1):
        return "It emits as much CO2."
    return f"It emits {abs(saving.co2):,.1f} kg {'less' if saving.co2 > 0 else 'more'} CO2 a day."


def _service(scenario: ScenarioResult, subject: str = "It") -> str:
    short, days = sum(day.unserved > 0 for day in scenario.days.values()), len(scenario.days)
    if days == 1:
        return f"{subject} {'fails to serve' if short else 'serves'} everyone."
    if short:
        return f"{subject} fails to serve everyone on {short:,} of {days:,} days."
    return f"{subject} serves everyone on all {days:,} days."


def _advice(saving: DailySaving, level: float, is_clear: bool) -> Iterator[str]:
    needs, noise = [], saving.noise or 0.0
    if saving.noise is None:
        yield "With one seed, the search's own noise is unknown: run three or more."
    elif abs(saving.amount) < noise:
        yield (
            "The difference is within the search's own noise: another seed moves a day's cost by "
            f"about {amount(noise, _decimals(noise))}."
        )
        # Four times the budget about halves the noise. It should be half the difference.
        times = (2 * noise / saving.amount) ** 2 if saving.amount else math.inf
        needs.append(times <= MOST_BUDGETS and f"about {_round_up(times):,} times the budget")
    if not is_clear and saving.amount and saving.days > 1:
        # What a larger budget leaves of the deviation is the days' own.
        variance = max(saving.deviation**2 - 2 * noise**2 * bool(needs), 0)
        days = (ndtri(POWER) - ndtri(level / 2)) ** 2 * variance / saving.amount**2 + 2
        if not needs or days > saving.days:
            days = max(days, 1.25 * saving.days)
            needs.append(days <= MOST_DAYS and f"about {_round_up(days):,} days")
    if not all(needs):
        yield "No practical budget or number of days would settle a difference this small."
    elif needs:
        yield f"To settle it would take {' and '.join(map(str, needs))}."


def _decimals(money: float) -> int:
    return max(cost_decimals(money) - 2, 2)


def _round_up(value: float) -> int:
    step = 10 ** max(0, len(str(math.ceil(value))) - 1 - (value < 200))
    return int(math.ceil(value / step) * step)


def by_combination(study: StudyResults) -> Iterator[str]:
    """The verdict among the named scenarios, for each combination of `[vary]`."""
    groups: dict[tuple[int, ...], list[ScenarioResult]] = defaultdict(list)
    for scenario in study.scenarios:
        groups[scenario.varied].append(scenario)
    if not 1 < len(groups) <= min(MOST_COMBINATIONS, len(study.scenarios) / 2):
        return
    for places, scenarios in groups.items():
        values = (f"{a.path} {a.labels[at]}" for a, at in zip(study.axes, places, strict=True))
        named = [ScenarioResult(one.name, one.name, one.varied, one.days) for one in scenarios]
        yield f"With {', '.join(values)}: {judge_study(named).sentence}"
