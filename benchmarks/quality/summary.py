"""Prints runs: a line for each, and a table for each solver."""

from collections.abc import Iterable, Sequence
from statistics import fmean

from benchmarks.quality.references import Case, Score
from benchmarks.quality.runs import Run


def run_line(case: Case, run: Run) -> str:
    seed = "best plan" if run.seed is None else f"seed {run.seed}"
    head = f"{run.solver:13} {case.name:36} {seed:9}"
    if run.score is None:
        return f"{head} {run.failure}"
    return f"{head} {result_text(case, run.score)} {run.iterations:12,} iterations"


def result_text(case: Case, score: Score) -> str:
    gap = _percent(case.gap(score))
    if case.reference and (more := score.rounds - case.reference.rounds):
        gap = f"{more:+} round{'s' * (abs(more) > 1)}"
    return f"{_text(score):>14} {gap:>9}"


def table(solver: str, chosen: Sequence[Case], runs: Sequence[Run]) -> str:
    lines = [
        f"{solver:36} {'reference':>14} {'mean gap':>9} {'spread':>7} {'best plan':>14} {'gap':>9}"
    ]
    scores: dict[str, list[Score]] = {}
    best: dict[str, Score] = {}
    for case in chosen:
        own = [run for run in runs if run.case == case.name]
        if not own:
            continue
        head = f"{case.name:36} {_text(case.reference):>14}"
        found = [run.score for run in own if run.score and run.seed is not None]
        if not found:
            lines.append(f"{head}   no feasible plan")
            continue
        scores[case.name], best[case.name] = found, min(run.score for run in own if run.score)
        notes = _counted(sum(run.score is None for run in own), "found no plan")
        notes += _counted(sum(score.rounds > min(found).rounds for score in found), "more rounds")
        lines.append(
            f"{head} {_percent(_mean(map(case.gap, found))):>9} {_spread(found):6.2f}% "
            f"{result_text(case, best[case.name])}{notes}"
        )
    solved = [case for case in chosen if case.name in scores]
    failed = sum(run.score is None for run in runs)
    lines += _totals(solved, scores, best)
    return "\n".join([*lines, f"Runs without a feasible plan: {failed}."])


def comparison(chosen: Sequence[Case], runs: Sequence[Run]) -> str:
    """The solvers' mean gaps, over the instances where each of them has a plan."""
    solvers = list(dict.fromkeys(run.solver for run in runs))
    gaps = [
        [
            _mean(
                case.gap(run.score)
                for run in runs
                if (run.solver, run.case) == (solver, case.name)
                and run.score
                and run.seed is not None
            )
            for solver in solvers
        ]
        for case in chosen
    ]
    shared = [row for row in gaps if None not in row]
    means = (
        f"{solver} {_percent(_mean(row[place] for row in shared))}"
        for place, solver in enumerate(solvers)
    )
    return f"Mean gaps on the {len(shared)} instances that all solved: {', '.join(means)}."


def _totals(
    solved: Sequence[Case], scores: dict[str, list[Score]], best: dict[str, Score]
) -> list[str]:
    lines = []
    if known := [case for case in solved if case.reference]:
        means = [_mean(map(case.gap, scores[case.name])) for case in known]
        worst = max((mean for mean in means if mean is not None), default=None)
        met = [case.is_met(score) for case in known for score in scores[case.name]]
        lines += [
            f"Mean gap {_percent(_mean(means))}, the largest {_percent(worst)}; of the best plans "
            f"{_percent(_mean(case.gap(best[case.name]) for case in known))}.",
            f"Of {len(known)} references, {sum(case.is_met(best[case.name]) for case in known)} "
            f"met and {sum(case.is_beaten(best[case.name]) for case in known)} beaten. "
            f"Of {len(met)} plans, {sum(met)} met theirs.",
        ]
    if more := [
        fmean(score.rounds for score in scores[case.name]) - case.reference.rounds
        for case in solved
        if case.reference and case.reference.rounds
    ]:
        lines.append(f"Rounds in all: {sum(more):+.3g}. The gaps are where the rounds are equal.")
    if spreads := [_spread(scores[case.name]) for case in solved if len(scores[case.name]) > 1]:
        lines.append(f"The seeds are within {max(spreads):.2f}% of each other.")
    return lines


def _spread(scores: Sequence[Score]) -> float:
    """In percent, among the plans with the fewest rounds."""
    costs = [score.cost for score in scores if score.rounds == min(scores).rounds]
    return 100 * (max(costs) / min(costs) - 1)


def _mean(gaps: Iterable[float | None]) -> float | None:
    known = [gap for gap in gaps if gap is not None]
    return fmean(known) if known else None


def _counted(runs: int, what: str) -> str:
    return f"  ({what}: {runs})" if runs else ""


def _percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:+.3f}%"


def _text(score: Score | None) -> str:
    if score is None:
        return "-"
    return f"{score.rounds} / {score.cost:.2f}" if score.rounds else f"{score.cost:.2f}"
