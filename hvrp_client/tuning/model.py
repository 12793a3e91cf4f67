"""What the runs so far say of the whole space: which settings lead, and which to try next."""

import numpy as np
from numpy.typing import NDArray

from hvrp_client.analysis.comparison import Floats
from hvrp_client.analysis.results import DEFAULTS
from hvrp_client.tuning.history import DONE, History, Runs
from hvrp_client.tuning.regression import Regression
from hvrp_client.tuning.scores import scores_of
from hvrp_client.tuning.space import Space
from hvrp_worker.anneal.settings import Settings

MOST_MODELLED = 300
"""Configurations. A fit's time grows with the cube of their number."""
CAUTION = 0.5
"""Standard errors that count against a leader, so that a lucky newcomer does not lead."""
CLEAR_LEAD = 1.0
"""In standard errors."""
CANDIDATES_ANYWHERE, CANDIDATES_NEARBY = 100, 30
REACHES = 0.05, 0.2
CENTRES = 3
BOLDNESS = 0.5
"""The share of the model's doubt that proposals act on. Less keeps them nearer the leaders."""
LEAST_SUPPORT = 3.0


class Model:
    def __init__(self, space: Space, history: History, runs: Runs) -> None:
        """`runs` have ended, and there is at least one."""
        self._space, self._configurations = space, history.configurations
        scores = scores_of(runs)
        kept = np.isin(runs["configuration"], most_telling(runs, MOST_MODELLED))
        runs, scores = runs[kept], scores[kept]
        places, owners = np.unique(runs["configuration"], return_inverse=True)
        counts = np.bincount(owners).astype(float)
        means = np.bincount(owners, scores) / counts
        spare = len(runs) - len(places)
        noise = ((scores - means[owners]) ** 2).sum() / spare if spare > 3 else scores.var() / 2
        shared = [_overlap(owners, runs[keys]) for keys in (["instance"], ["instance", "seed"])]
        points = space.points([self._configurations[place] for place in places])
        self._regression = Regression(points, means, counts, shared, noise)
        estimates, errors = self._regression.estimates()
        self._estimates = dict(zip(places.tolist(), np.c_[estimates, errors], strict=True))
        has_plan = np.bincount(owners, runs["state"] == DONE) > 0
        order = np.argsort(estimates + CAUTION * errors, kind="stable")
        self.ranking: list[int] = places[order[has_plan[order]]].tolist()
        """The configurations that have a done run, the best first."""

    def challenger(self, incumbent: int | None) -> int | None:
        """The best configuration apart from the defaults.

        The incumbent stays unless another is clearly ahead, since a change discards its evidence.
        """
        best = next((place for place in self.ranking if place != DEFAULTS), None)
        if best is None or incumbent is None or incumbent not in self.ranking:
            return best
        (old, old_error), (new, new_error) = self._estimates[incumbent], self._estimates[best]
        return best if old - new > CLEAR_LEAD * np.hypot(old_error, new_error) else incumbent

    def propose(self, count: int, generator: np.random.Generator) -> list[Settings]:
        """Each is the best candidate in one plausible version of the truth (Thompson sampling)."""
        drawn = self._space.draw(CANDIDATES_ANYWHERE, generator)
        for place in self.ranking[:CENTRES]:
            for reach in REACHES:
                centre = self._configurations[place]
                drawn += self._space.draw_near(centre, CANDIDATES_NEARBY, reach, generator)
        if not (candidates := list(dict.fromkeys(drawn))):
            return []
        points = self._space.points(candidates)
        deviations = BOLDNESS * self._regression.deviations(points, count, generator)
        deviations[0] = 0
        chosen: list[int] = []
        for version in (self._regression.predict(points) + deviations)[: len(candidates)]:
            version[chosen] = np.inf
            chosen.append(int(version.argmin()))
        return [candidates[place] for place in chosen]

    def importance(self) -> dict[str, float]:
        """Each parameter's share in how the modelled score varies (Jansen's total effect).

        Empty if chance explains the scores about as well.
        """
        if self._regression.support() < LEAST_SUPPORT:
            return {}
        generator = np.random.default_rng(0)
        points = self._space.points(self._space.draw(400, generator))
        scores, effects = self._regression.predict(points), []
        for changed, column in enumerate(points):
            others = [*points[:changed], generator.permutation(column), *points[changed + 1 :]]
            effects.append(float(((self._regression.predict(others) - scores) ** 2).sum()))
        total = sum(effects) or 1.0
        return {key: one / total for key, one in zip(self._space.searched, effects, strict=True)}


def most_telling(runs: Runs, count: int) -> NDArray[np.intp]:
    """The defaults, the configurations with the most runs, and an even sample of the others."""
    places, counts = np.unique(runs["configuration"], return_counts=True)
    if len(places) <= count:
        return places
    by_runs = places[np.lexsort((-places, -counts, places != DEFAULTS))]
    rest = np.sort(by_runs[count // 3 :])
    sample = np.linspace(0, len(rest) - 1, count - count // 3).astype(int)
    return np.concatenate([by_runs[: count // 3], rest[sample]])


def _overlap(owners: NDArray[np.intp], kinds: Runs) -> Floats:
    """For each two configurations, the chance that a run of each is of the same kind."""
    _, columns = np.unique(kinds, return_inverse=True)
    mix = np.zeros((owners.max() + 1, columns.max() + 1))
    np.add.at(mix, (owners, columns), 1)
    mix /= mix.sum(1, keepdims=True)
    return mix @ mix.T
