"""The seeds that follow from those of a config: more for a search, and fresh ones for a verdict."""

import itertools
from collections.abc import Sequence

FRESH_DISTANCE = 10**9


def search_seeds(given: Sequence[int], count: int) -> tuple[int, ...]:
    more = (seed % 2**63 for seed in itertools.count(max(given) + 1))
    return tuple(
        itertools.islice(dict.fromkeys([*given[:count], *itertools.islice(more, count)]), count)
    )


def fresh_seeds(used: Sequence[int], count: int, series: int = 0) -> tuple[int, ...]:
    """None of them is in `used`, or in another series. A larger count only adds to them."""
    taken = set(used)
    seeds = (seed % 2**63 for seed in itertools.count(used[0] + FRESH_DISTANCE * (series + 1)))
    return tuple(itertools.islice((seed for seed in seeds if seed not in taken), count))
