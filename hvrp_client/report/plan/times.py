"""Times and durations as people read them: on a clock, or in a public file's own unit."""

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node

DAY_MINUTES = 24 * 60


def clock(hours: float) -> str:
    """Such as 08:30, or 01:30 +1d on the next day."""
    days, minutes = divmod(round(hours * 60), DAY_MINUTES)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}d" if days else "")


def hours_and_minutes(hours: float) -> str:
    minutes = round(hours * 60)
    return f"{minutes // 60}:{minutes % 60:02}"


def minutes_between(start: float, end: float) -> int:
    """The difference of the two clock times as they are shown."""
    return round(end * 60) - round(start * 60)


def moment_text(instance: Instance, hours: float | None) -> str:
    if hours is None:
        return ""
    return clock(hours) if instance.clock_times else f"{hours:.2f}"


def duration_text(instance: Instance, hours: float | None) -> str:
    if hours is None:
        return ""
    return hours_and_minutes(hours) if instance.clock_times else f"{hours:.2f}"


def span_text(instance: Instance, start: float | None, end: float | None) -> str:
    """The time from `start` to `end`, or nothing if it is too short to show."""
    if start is None or end is None:
        return ""
    hours = minutes_between(start, end) / 60 if instance.clock_times else round(end - start, 2)
    return duration_text(instance, hours) if hours else ""


def window_text(instance: Instance, node: Node) -> str:
    earliest, latest = (
        hours is not None and (clock(hours) if instance.clock_times else f"{hours:.10g}")
        for hours in (node.earliest, node.latest)
    )
    if earliest and latest:
        return f"{earliest}-{latest}"
    return f"from {earliest}" if earliest else f"by {latest}" if latest else ""
