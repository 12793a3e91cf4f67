"""The methods: those that are built in, and those that installed packages offer."""

import inspect
import re
import sys
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib import metadata
from pkgutil import resolve_name
from typing import Any

from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.instance import Instance

GROUP = "hvrp.methods"
NAME, VERSION = r"^[a-z0-9][a-z0-9_.-]{0,63}$", r"^[0-9A-Za-z][0-9A-Za-z_.+!-]{0,63}$"
DEFAULT = "ruin-recreate"
PARAMETERS = (
    "customers_removed",
    "string_length",
    "split_rate",
    "blink_rate",
    "rewire_rate",
    "feasible_share",
)
RESCAN_SECONDS = 2
"""A notebook sees a package that it has just installed, yet a large grid scans only once."""


@dataclass(frozen=True)
class Method:
    name: str
    source: str | Callable[..., Any] = ""
    """Its function, or where that is. A built-in one's makes a `Search`."""
    version: str | None = None
    """Of its package. A built-in method has none but hvrp's."""
    is_built_in: bool = False
    keeps: Collection[str] | None = None
    """Of `Instance.rules_used`. None for all. Its function's own `check` may refuse more."""
    parameters: tuple[str, ...] = ()
    """The keys of the settings that are its alone."""
    pools: bool = False
    """Whether it keeps good rounds for recombination."""
    goes_in_stages: bool = False
    """Whether a team can have it work on the parts of a plan."""
    runs_in_series: bool = False
    """Whether many short runs can be made in one call."""
    step_seconds: tuple[float, float] = (1e-3, 0.0)
    """About how long an iteration takes: once, and more for each customer."""

    @cached_property
    def function(self) -> Callable[..., Any]:
        """Imports it. Raises `InputError`."""
        try:
            found = resolve_name(self.source) if isinstance(self.source, str) else self.source
        except (Exception, SystemExit) as error:
            raise InputError(
                f'The method "{self.name}" cannot be loaded from {self.source}: '
                f"{type(error).__name__}: {error}"
            ) from None
        if not callable(found):
            raise InputError(f'The method "{self.name}" is no function: {self.source}')
        return found

    @cached_property
    def options(self) -> dict[str, inspect.Parameter]:
        """Its function's keyword arguments, in lower case as in a config. "**" stands for any."""
        if self.is_built_in:
            return {}
        signature = inspect.signature(self.function)
        try:
            taken = signature.bind_partial("instance", "run").arguments
        except TypeError:
            raise InputError(
                f'The method "{self.name}" must take an instance and a run, as in: '
                "def search(instance, run, *, greed=0.5)"
            ) from None
        return {
            "**" if one.kind is one.VAR_KEYWORD else name.lower(): one
            for name, one in signature.parameters.items()
            if name not in taken and one.kind is not one.VAR_POSITIONAL
        }

    def type_of(self, option: str) -> type | None:
        """`int` or `float`, if the option's annotation or else its default says so."""
        if (parameter := self.options.get(option)) is None:
            return None
        hint = getattr(parameter.annotation, "__name__", parameter.annotation)
        kinds = {"int": int, "float": float}
        return kinds.get(str(hint)) or kinds.get(type(parameter.default).__name__)

    def check(self, instance: Instance) -> None:
        """Raises `InputError`, naming the rules, if it cannot keep those of the instance."""
        if self.keeps is not None:
            instance.refuse_rules(f"The method {self.name}", self.keeps)
        if own_check := getattr(self.function, "check", None):
            try:
                own_check(instance)
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f'The method {self.name} refuses "{instance.name}": {error}'
                ) from None


BUILT_IN = {
    method.name: method
    for method in (
        Method(
            DEFAULT,
            "hvrp_worker.runs.searches:ruin_recreate",
            is_built_in=True,
            parameters=PARAMETERS,
            pools=True,
            goes_in_stages=True,
            step_seconds=(8e-6, 0.0),
        ),
        Method(
            "swap",
            "hvrp_worker.runs.searches:swap",
            is_built_in=True,
            keeps=("stop_cost",),
            runs_in_series=True,
            step_seconds=(3e-8, 1.5e-8),
        ),
    )
}
EXTRAS = {"pyvrp": "hvrp_worker.plugins.pyvrp.search:search"}
"""Written here on the public interface. Each needs the package and the extra of its name."""


def method_named(name: str) -> Method:
    """What is known of it even where it is not installed, as when results are read."""
    return BUILT_IN.get(name) or Method(name)


def installed_method(name: str) -> Method:
    """Raises `InputError`."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    offers = _offers()
    if name not in offers:
        if name in EXTRAS:
            raise InputError(f'"{name}" needs its package: pip install "hvrp[{name}]"')
        advice = suggestion(name, {**BUILT_IN, **EXTRAS, **offers})
        if not advice.startswith("Did"):
            advice += " A method of your own must be installed here too."
        raise InputError(f'"{name[:80]}" is unknown. {advice}')
    if len(offers[name]) > 1:
        sources = " and ".join(sorted(str(one.source) for one in offers[name]))
        raise InputError(f'"{name}" is offered twice, as {sources}. Uninstall one of them.')
    return offers[name][0]


def own_methods() -> list[Method]:
    """Those that are installed and not built in. None of them is imported."""
    return [found[0] for _, found in sorted(_offers().items()) if len(found) == 1]


def _offers() -> dict[str, list[Method]]:
    return _scanned(tuple(sys.path), int(time.monotonic() / RESCAN_SECONDS))


@lru_cache(maxsize=1)
def _scanned(_path: tuple[str, ...], _period: int) -> dict[str, list[Method]]:
    found = [
        (point.name.lower(), point.value.partition("[")[0].replace(" ", ""), point.dist.version)
        for point in metadata.entry_points(group=GROUP)
        if point.dist
    ]
    for name, source in EXTRAS.items():
        found += [(name, source, one.version) for one in metadata.distributions(name=name)][:1]
    offers: dict[str, list[Method]] = {}
    for name, source, version in found:
        if name not in BUILT_IN and re.match(NAME, name) and re.match(VERSION, version or ""):
            offers.setdefault(name, []).append(Method(name, source, version))
    return offers
