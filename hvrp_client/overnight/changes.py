"""What changed since the night before, in the sentences that open a night's report."""

from collections.abc import Iterator, Mapping, Sequence

from hvrp_client.analysis.results import BestPlan
from hvrp_client.analysis.wording import counted
from hvrp_client.overnight.schedules import Firing
from hvrp_worker.anneal.settings import Settings
from hvrp_worker.problem.instance import Instance

MOST_INSTANCES = 8
SAME_COST = 1e-9


def of_plans(
    instances: Mapping[str, Instance],
    before: Mapping[str, BestPlan],
    now: Mapping[str, BestPlan],
    own_costs: Mapping[str, float],
) -> Iterator[str]:
    """Better plans come first."""
    better, others = [], []
    for name, best in now.items():
        subject = f"The best plan for {name}" if len(instances) > 1 else "The best plan"
        if name not in before:
            others.append(f"{subject} so far costs {best.cost:,.2f}.")
        elif gain := _gain(instances[name], before[name], best):
            better.append(f"{subject} {gain}{', after recombination' * best.recombined}.")
        else:
            own = (
                f" This night's best run cost {own_costs[name]:,.2f}." if name in own_costs else ""
            )
            others.append(f"{subject} is unchanged at {best.cost:,.2f}.{own}")
    if len(now) > MOST_INSTANCES:
        yield f"There are better plans for {len(better):,} of {len(now):,} instances."
    yield from (better + others)[:MOST_INSTANCES]


def _gain(instance: Instance, before: BestPlan, now: BestPlan) -> str | None:
    if more := len(instance.crowded_out(before.plan)) - len(instance.crowded_out(now.plan)):
        served = counted(more, "more customer")
        return f"serves {served}, and costs {now.cost:,.2f} in place of {before.cost:,.2f}"
    if (saving := before.cost - now.cost) <= SAME_COST * abs(before.cost):
        return None
    share = f"{100 * saving / abs(before.cost):.2g}% " if before.cost else ""
    return f"now costs {now.cost:,.2f}, {share}less than {before.cost:,.2f}"


def of_evidence(firing: Firing, own_runs: int, earlier_runs: int) -> Iterator[str]:
    made = counted(own_runs, "run") if own_runs else "no run"
    if earlier_runs:
        yield f"This night added {made} to the {earlier_runs:,} of earlier nights."
    else:
        yield f"This night made {made}."
    yield from filter(None, (firing.reason, firing.evidence_note))


def of_leader(before: Settings | None, now: Settings | None) -> Iterator[str]:
    if before and now:
        was, given = before.shown(), now.shown()
        moved = [
            f"{name} {_shown(given.get(name))} in place of {_shown(was.get(name))}"
            for name in given | was
            if given.get(name) != was.get(name)
        ]
        if moved:
            yield f"Other settings lead now: {', '.join(moved)}."
        else:
            yield "The same settings lead as before."


def _shown(value: object) -> str:
    return "unset" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def of_gap(earlier: Sequence[Firing]) -> Iterator[str]:
    if not any(night.sweep for night in earlier):
        yield "This is the schedule's first night."
    elif gap := next(place for place, night in enumerate(reversed(earlier)) if night.sweep):
        yield f"Before this one, {counted(gap, 'night')} had been skipped or missed."
