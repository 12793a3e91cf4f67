"""Times and durations as people read them: on a clock, or in a public file's own unit."""

import math

from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.nodes import Node

DAY_MINUTES = 24 * 60
RULES_OF_THE_CLOCK = {"ready", "earliest", "latest", "breaks"}


def is_scheduled(instance: Instance) -> bool:
    """Whether anything ties its rounds to a time of day."""
    return instance.has_windows or not RULES_OF_THE_CLOCK.isdisjoint(instance.rules_used)


def clock(hours: float) -> str:
    """Such as 08:30, or 01:30 +1d on the next day."""
    days, minutes = divmod(round(hours * 60), DAY_MINUTES)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}d" if days else "")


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
    minutes = round(hours * 60)
    return f"{minutes // 60}:{minutes % 60:02} h" if instance.clock_times else f"{hours:.2f}"


def slack_text(instance: Instance, hours: float | None) -> str:
    """Rounded down, so that a delay of the figure shown does no harm."""
    steps = 60 if instance.clock_times else 100
    return (
        "" if hours is None else duration_text(instance, math.floor(hours * steps + 1e-6) / steps)
    )


def span_text(instance: Instance, start: float | None, end: float | None) -> str:
    """The time from `start` to `end`, or nothing if it is too short to show."""
    if start is None or end is None:
        return ""
    hours = minutes_between(start, end) / 60 if instance.clock_times else round(end - start, 2)
    return duration_text(instance, hours) if hours > 0 else ""


def period_text(instance: Instance, start: float, end: float) -> str:
    return f"{moment_text(instance, start)}-{moment_text(instance, end)}"


def window_text(instance: Instance, node: Node) -> str:
    """Its true windows, whatever margin the plan keeps."""
    if node.windows:
        return ", ".join(period_text(instance, *window) for window in node.windows)
    earliest, latest = (moment_text(instance, hours) for hours in (node.earliest, node.latest))
    if earliest and latest:
        return f"{earliest}-{latest}"
    return f"from {earliest}" if earliest else f"by {latest}" if latest else ""


def window_used(node: Node, begins: float | None) -> tuple[float | None, float | None]:
    """The one in which the stay begins, or that it comes too late for."""
    if not node.windows:
        return node.earliest, node.latest
    opened = (window for window in node.windows if window[0] <= (begins or 0.0) + 1e-9)
    return max(opened, default=node.windows[0])
