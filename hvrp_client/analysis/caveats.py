"""Warnings: what a reader must know before trusting the verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hvrp_client.analysis.results import DEFAULTS
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.statistics import Statistics
from hvrp_client.analysis.study import StudyResults
from hvrp_client.analysis.wording import amount, counted, duration, listed, quoted_list, shortened
from hvrp_worker.anneal.settings import BUDGETS, PARAMETERS, Settings

STOPPING_RULES = (*BUDGETS, "target")
UNEQUAL_EFFORT = 2.0
SLOWER_CHOICE = 1.4


def find_warnings(
    arrays: RunArrays, statistics: Sequence[Statistics], winner: int | None
) -> tuple[str, ...]:
    return (
        *_unequal_budgets(arrays, statistics),
        *_mixed_environments(arrays),
        *_absent_runs(arrays, statistics),
        *(_uneven_days(study) if (study := arrays.results.study) else _unserved(arrays)),
        *_tuned_winner(arrays, winner),
    )


def _mixed_environments(arrays: RunArrays) -> Iterator[str]:
    versions = Counter[str]()
    for environment, count in arrays.environments.items():
        versions[environment.version if environment else "an unknown one"] += count
    if len(versions) > 1:
        parts = [f"{version} ({counted(count, 'run')})" for version, count in versions.items()]
        yield (
            f"Versions of hvrp are mixed: {listed(sorted(parts), 5)}. They may search differently, "
            "so a difference may stem from that. runs.csv has each run's version."
        )
    processors = sorted({one.processor for one in arrays.environments if one and one.processor})
    settings = (one.settings for one in arrays.results.configurations)
    if len(processors) > 1 and any(one.seconds or one.seconds_per_customer for one in settings):
        yield (
            f"Budgets of seconds were spent on different processors, {quoted_list(processors)}. "
            "A faster one searches more."
        )


def _tuned_winner(arrays: RunArrays, winner: int | None) -> Iterator[str]:
    if (tuning := arrays.results.tuning) is None or winner is None:
        return
    tuned, defaults = (
        np.nanmedian(arrays.seconds[one, :, arrays.fresh]) for one in (winner, DEFAULTS)
    )
    if tuned > SLOWER_CHOICE * defaults > 0:
        yield (
            f"A run with the tuned settings takes {tuned / defaults:.1f} times as long as with "
            "the defaults. To compare at equal time, tune with a budget of seconds."
        )
    if tuning.at_ends:
        yield (
            f"The search ended at the edge of its range for {', '.join(tuning.at_ends)}. "
            "Widen the range and resume to look beyond it."
        )


def _uneven_days(study: StudyResults) -> Iterator[str]:
    if labels := [one.label for one in study.scenarios if len(one.days) < len(study.days)]:
        yield (
            f"Some days have no plan for {quoted_list(labels)}. Means cover a scenario's own days, "
            "savings those shared with the baseline, and the ranking those that all have."
        )


def _unserved(arrays: RunArrays) -> Iterator[str]:
    if arrays.unserved is not None:
        short = arrays.unserved > 0
        names = [arrays.names[place] for place in np.flatnonzero(short.any((0, 2)))]
        yield (
            f"{counted(int(short.sum()), 'run')} on {quoted_list(names)} left up to "
            f"{counted(int(np.nanmax(arrays.unserved)), 'customer')} unserved. Serving more ranks "
            "before any cost, and a cost covers only those who are served."
        )


def _unequal_budgets(arrays: RunArrays, statistics: Sequence[Statistics]) -> Iterator[str]:
    settings = [configuration.settings for configuration in arrays.results.configurations]
    budgets = list(dict.fromkeys(map(_budget, settings)))
    seconds = [figures.seconds for figures in statistics if figures.seconds is not None]
    iterations = [figures.iterations for figures in statistics if figures.iterations is not None]
    if len(budgets) > 1:
        cause = "; ".join(budgets[:4]) + (f"; {len(budgets) - 4:,} more" if budgets[4:] else "")
    elif settings[0].patience is not None and _far_apart(iterations):
        cause = (
            f"patience ended the average run after {amount(min(iterations), 0)} to "
            f"{amount(max(iterations), 0)} iterations"
        )
    elif not arrays.results.tuning and _differ_in_work(settings) and _far_apart(seconds):
        cause = f"the average run took {duration(min(seconds))} to {duration(max(seconds))}"
    else:
        return
    yield f"Budgets are unequal ({cause}), so a configuration may lead only by searching more."


def _differ_in_work(settings: Sequence[Settings]) -> bool:
    """Whether an iteration does more in some than in others."""
    return any(
        getattr(one, key) != getattr(settings[0], key)
        for one in settings
        for key in ("method", "options", *PARAMETERS)
    )


def _budget(settings: Settings) -> str:
    limits = [(rule, getattr(settings, rule)) for rule in STOPPING_RULES]
    given = [f"{rule} {limit:,.15g}" for rule, limit in limits if limit is not None]
    budget = " and ".join(given) or "the default"
    return f"{budget} for each of a team of {settings.members}" if settings.members > 1 else budget


def _far_apart(efforts: Sequence[float]) -> bool:
    return bool(efforts) and max(efforts) > UNEQUAL_EFFORT * min(efforts)


def _absent_runs(arrays: RunArrays, statistics: Sequence[Statistics]) -> Iterator[str]:
    results = arrays.results
    total = counted(len(results.runs), "run")
    errors = Counter(run.error for run in results.runs if run.status == "failed")
    if errors:
        error, count = errors.most_common(1)[0]
        sentence = f"{errors.total():,} of {total} failed; the statistics cover done runs only."
        if error:
            text = shortened(" ".join(error.split()), 300)
            sentence += f" The most common error ({counted(count, 'run')}): {text}"
        yield sentence
    if missing := sum(figures.missing for figures in statistics):
        yield f"{missing:,} of {total} did not end; comparisons use the seeds that both sides ran."
    if not arrays.done.any() or results.tuning or results.study:  # Those have their own words.
        return
    labels = [
        configuration.label
        for configuration, figures in zip(results.configurations, statistics, strict=True)
        if not figures.done
    ]
    if labels:
        yield f"The verdict leaves out {quoted_list(labels)}, with no done run."
    covered = arrays.done.any(2)
    if names := [name for name, seen in zip(arrays.names, covered.any(0), strict=True) if not seen]:
        yield f"No run is done on {quoted_list(names)}."
    if not covered[covered.any(1)][:, covered.any(0)].all():
        yield (
            "Some configurations have no done run on some instances, so their mean gaps cover "
            "different instances. The ranking allows for that."
        )
