"""A grid's narrower questions: what wins within each method, and what each setting does."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hvrp_client.analysis.comparison import Floats
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.verdicts.grid import Place, Verdict, judge
from hvrp_client.analysis.wording import listed, probability, small_percent

MOST_RIVALS = 4
Given = Mapping[int, Mapping[str, Any]]
"""Settings by configuration."""
Levels = dict[Any, list[int]]
"""The configurations that stand for each value of a setting."""


class Finding(NamedTuple):
    method: str | None
    """None if it is over all methods."""
    setting: str | None
    """None for a verdict among all of a method's configurations."""
    sentence: str
    winner: Any
    """A configuration's place, or a setting's value. None unless it beats all the others."""


def findings(arrays: RunArrays) -> tuple[Finding, ...]:
    """None repeats the comparison that the sweep's own verdict makes."""
    if arrays.results.tuning:
        return ()
    configurations = arrays.results.configurations
    places = np.flatnonzero(arrays.done.any((1, 2))).tolist()
    given = {place: configurations[place].settings.given() for place in places}
    methods: dict[str, dict[int, Any]] = defaultdict(dict)
    for place, settings in given.items():
        settings.pop("shape", None)  # The schedule's name stands for it.
        methods[str(settings["method"])][place] = settings
    found: list[Finding] = []
    for method, own in methods.items():
        name = method if len(methods) > 1 else None
        if name and len(own) > 1:
            found.append(_within(arrays, name, list(own)))
        found += _effects(arrays, name, own)
    if 0 < len(levels := _matched(given, "method")) < len(given):
        found.append(_effect(arrays, None, "method", levels))
    return tuple(found)


def _within(arrays: RunArrays, method: str, places: list[int]) -> Finding:
    labels = [arrays.results.configurations[place].label for place in places]
    verdict = _judged(arrays, [[place] for place in places], labels)
    winner = None if verdict.winner is None else places[verdict.winner]
    return Finding(method, None, f"Within {method}: {verdict.sentence}", winner)


def _effects(arrays: RunArrays, method: str | None, given: Given) -> Iterator[Finding]:
    keys = dict.fromkeys(key for settings in given.values() for key in settings)
    varied = [key for key in keys if len({one.get(key) for one in given.values()}) > 1]
    seen: set[frozenset[tuple[int, ...]]] = {frozenset((place,) for place in given)}
    for key in varied:
        levels, along = _matched(given, key), []
        if not levels:
            levels = _levels(given, key)
            along = [other for other in varied if other != key and _differs(given, other, levels)]
        if (split := frozenset(map(tuple, levels.values()))) not in seen:
            seen.add(split)
            finding = _effect(arrays, method, key, levels)
            if along:
                caveat = f" The grid changes {listed(along)} along with it."
            else:
                caveat = _fixed(given, levels, varied)
            yield finding._replace(sentence=finding.sentence + caveat)


def _fixed(given: Given, levels: Levels, varied: Sequence[str]) -> str:
    """Says so if the comparison covers only a part of the grid."""
    used = [given[place] for places in levels.values() for place in places]
    shared = set.intersection(*({(k, one[k]) for k in varied if k in one} for one in used))
    terms = [f"{key} = {_name(value)}" for key, value in sorted(shared)]
    return f" That is with {listed(terms)}." if terms else ""


def _name(value: Any) -> str:
    return "the default" if value is None else str(value).removesuffix(".0")


def _levels(given: Given, key: str) -> Levels:
    levels: Levels = defaultdict(list)
    for place, settings in given.items():
        levels[settings.get(key)].append(place)
    return levels


def _differs(given: Given, key: str, levels: Levels) -> bool:
    values = {frozenset(given[place].get(key) for place in places) for places in levels.values()}
    return len(values) > 1


def _matched(given: Given, key: str) -> Levels:
    """From the sets of configurations that differ in this setting alone. Empty without any."""
    groups: dict[frozenset[Any], dict[Any, int]] = defaultdict(dict)
    for place, settings in given.items():
        rest = frozenset(pair for pair in settings.items() if pair[0] != key)
        groups[rest][settings.get(key)] = place
    if len(values := max(groups.values(), key=len, default={})) < 2:
        return {}
    whole = [group for group in groups.values() if values.keys() <= group.keys()]
    return {value: [group[value] for group in whole] for value in values}


def _judged(arrays: RunArrays, groups: Sequence[list[int]], labels: Sequence[str]) -> Verdict:
    """A group's cost on an instance and seed is its mean, if all of its runs are done."""

    def means(figures: Floats) -> Floats:
        return np.stack([figures[group, :, arrays.choosing].mean(0) for group in groups])

    results = arrays.results
    shortfall = None if arrays.shortfall is None else means(arrays.shortfall)
    dropped = () if results.raced else None
    return judge(means(arrays.cost), labels, dropped, None, shortfall, arrays.words, results.look)


def _effect(arrays: RunArrays, method: str | None, key: str, levels: Levels) -> Finding:
    values = list(levels)
    names = list(map(_name, values))
    verdict = _judged(arrays, list(levels.values()), names)
    subject = key + (f", within {method}" if method else "")
    rivals = [place for place in verdict.ranking[1:] if place.gap is not None]
    if verdict.leader is None or not rivals:
        return Finding(
            method, key, f"{subject}: too few runs are done to compare its values.", None
        )

    def against(place: Place) -> str:
        assert place.gap is not None and place.p_value is not None
        cost = f"costs {small_percent(abs(place.gap))} {'less' if place.gap < 0 else 'more'}"
        if place.shortfall:
            cost = arrays.words.lead(-place.shortfall)
        return f"{names[place.configuration]} {cost} ({probability(place.p_value)})"

    leader = names[verdict.leader]
    opening = f"no clear winner. Against {leader}," if verdict.winner is None else f"{leader} wins;"
    sentence = f"{subject}: {opening} {listed([against(one) for one in rivals], MOST_RIVALS)}."
    return Finding(
        method, key, sentence, None if verdict.winner is None else values[verdict.winner]
    )
