"""Reads a config's `[tune]` table and its grid as a space to search, and writes them."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Annotated, Any

import numpy as np
import tomli_w
from pydantic import Field

from hvrp_client.design.grid import MAX_CONFIGURATIONS, Axes, Range, block_place, open_range
from hvrp_client.design.sweep import TimeLimit
from hvrp_client.formats.text import quoted
from hvrp_client.tuning.brief import Brief, Budget
from hvrp_client.tuning.space import UNSET, Axis, Block, Space, Span, applicable, extremes
from hvrp_worker.anneal.settings import (
    DEFINITIONS,
    OPTION,
    WHOLE_NUMBERS,
    Settings,
    Value,
    settings_from,
)
from hvrp_worker.problem.errors import InputError, Model, suggestion

Context = dict[str, Value]
"""A method and a schedule, with their definitions."""

HOLD_OUT_FROM = 6
"""Instances. With fewer, the search needs them all."""


class Tune(Model):
    runs: Budget | None = None
    held_out: Annotated[int, Field(ge=0, strict=True)] | list[str] | None = None


def asked_for(table: Tune | None, grid: Sequence[Axes], limit: TimeLimit, file: str) -> Tune | None:
    """None for a plain grid."""
    place = open_range(grid, file)
    if table is None and place is None:
        return None
    if not ((table and table.runs) or limit.stop_at or limit.stop_after):
        budget = 'a budget: [tune] with runs = 2000, or a time limit such as stop_after = "1 h"'
        if table is None:
            raise InputError(
                f"{place}: give the range a count. To search it instead, set {budget}."
            )
        raise InputError(f"{file}, tune: a tuning needs {budget}.")
    return table or Tune()


def brief_for(table: Tune, blocks: tuple[Block, ...], names: Sequence[str], file: str) -> Brief:
    return Brief(blocks=blocks, runs=table.runs, held_out=_held_out(table.held_out, names, file))


def read_space(grid: Sequence[Axes], file: str) -> tuple[tuple[Block, ...], tuple[Settings]]:
    """The blocks, and the defaults that take part beside them."""
    blocks = tuple(
        block
        for number, axes in enumerate(grid, 1)
        for block in _blocks(axes, block_place(file, number))
    )
    space = Space(blocks)
    if not space.searched:
        raise InputError(
            f"{file}: a tuning needs something to search. Give a [[grid]] block a list, or a "
            'range such as relative_temperature = { start = 0.05, stop = 20, scale = "log" }.'
        )
    return blocks, (settings_from(space.defaults(), f"{file}, the defaults"),)


def _held_out(given: int | list[str] | None, names: Sequence[str], file: str) -> tuple[str, ...]:
    """A count is spread evenly, since instances are often listed by size or kind."""
    if isinstance(given, list):
        for name in set(given).difference(names):
            advice = suggestion(name, names)
            raise InputError(
                f"{file}, tune.held_out: no instance is named {quoted(name)}. {advice}"
            )
        count = len(set(given))
    else:
        count = len(names) // 3 * (len(names) >= HOLD_OUT_FROM) if given is None else given
    if count >= len(names):
        raise InputError(f"{file}, tune.held_out: that leaves no instance for the search.")
    if isinstance(given, list):
        return tuple(name for name in names if name in given)
    return tuple(names[(2 * one + 1) * len(names) // (2 * count)] for one in range(count))


def tuning_toml(brief: Brief) -> str:
    """The tables of a config."""
    runs = {"runs": brief.runs + brief.inherited} if brief.runs else {}
    text = f"\n[tune]\n{tomli_w.dumps({**runs, 'held_out': list(brief.held_out)})}"
    for block in brief.blocks:
        text += "\n[[grid]]\n" + "".join(_line(key, axis) for key, axis in block.items())
    return text


def _line(key: str, axis: Axis) -> str:
    if isinstance(axis, Span):
        span = axis.model_dump(exclude=None if key.startswith(OPTION) else {"whole"})
        return f"{key} = {{ {', '.join(tomli_w.dumps(span).splitlines())} }}\n"
    return tomli_w.dumps({key: axis if len(axis) > 1 else axis[0]})


def _blocks(axes: Axes, place: str) -> list[Block]:
    """One for each version of a method and each shape: whoever steers may have neither."""
    names = {key: axes.get(key, [UNSET.get(key)]) for key in (*UNSET, *DEFINITIONS)}
    for key, axis in names.items():
        if isinstance(axis, Span):
            raise InputError(f"{place}, {key}: give a name or a list of names, not a range.")
    groups: dict[tuple[str, str | None, str], list[Context]] = {}
    for values in product(*map(extremes, names.values())):
        settings = settings_from(dict(zip(names, values, strict=True)), place)
        definition = settings.need, settings.shape, settings.schedule * bool(settings.shape)
        groups.setdefault(definition, []).append(settings.given())
    others = {key: axis for key, axis in axes.items() if key not in names}
    taken = [{key for key in others if _suited(key, contexts)} for contexts in groups.values()]
    strays = others.keys() - set().union(*taken)
    blocks = []
    for contexts, keys in zip(groups.values(), taken, strict=True):
        block: Block = {}
        for key in dict.fromkeys([*axes, *DEFINITIONS]):
            if key in names and key in contexts[0]:
                block[key] = tuple(dict.fromkeys(context[key] for context in contexts))
            elif key in keys | strays:
                block[key] = _axis(key, others[key], contexts, place)
        blocks.append(_drawable(block, place))
    return blocks


def _suited(key: str, contexts: list[Context]) -> Context | None:
    """The first of these methods and schedules that takes the key."""
    for context in contexts:
        if key in applicable({key: None, **context}):
            with suppress(InputError):
                if key.startswith(OPTION):
                    settings_from({**context, key: 0}, "")
                return context
    return None


def _drawable(block: Block, place: str) -> Block:
    if not Space([block]).draw(500, np.random.default_rng(0)):
        firsts = {key: extremes(axis)[0] for key, axis in block.items()}
        settings_from(applicable(firsts), place)
        raise InputError(f"{place}: hardly any of its values go together. Narrow its ranges.")
    return block


def _axis(key: str, axis: Span | list[Any], contexts: list[Context], place: str) -> Axis:
    whole = key in WHOLE_NUMBERS or (isinstance(axis, Span) and axis.whole)
    if isinstance(axis, Range):
        if axis.count > MAX_CONFIGURATIONS:
            raise InputError(f"{place}, {key}: leave out so large a count, to search the range.")
        axis = axis.values(whole)
    if not isinstance(axis, Span):
        return tuple(dict.fromkeys(_checked(key, value, contexts, place) for value in axis))
    start, stop = (
        _checked(key, round(end) if whole else end, contexts, place) for end in axis.ends
    )
    return (start,) if start == stop else axis.with_changes(start=start, stop=stop)


def _checked(key: str, value: Any, contexts: list[Context], place: str) -> Value:
    """A value must suit at least one of its block's methods and schedules."""
    context = _suited(key, contexts) or contexts[0]
    if (checked := settings_from({**context, key: value}, place).given().get(key)) is None:
        raise InputError(f"{place}, {key}: give a value, or leave the key out.")
    return checked
