"""A config's `references`: each instance's best known cost, in its set's published form."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from hvrp_client.analysis.results import Reference
from hvrp_client.formats.instances.objectives import objective_of
from hvrp_client.formats.plans.reading import read_plan
from hvrp_client.formats.tables.cells import NumberStyle, cell_text, is_blank, is_number
from hvrp_client.formats.tables.reading import Row, Table, TableFile, open_table
from hvrp_client.formats.text import plain_key, quoted, some
from hvrp_worker.problem.errors import InputError, suggestion, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.rules import evaluate

MOST_BYTES = 10_000_000
NAME_HEADINGS = ("instance", "name", "file")
COST_HEADINGS = ("reference", "cost", "best_known", "bks", "best", "distance")
ROUND_HEADINGS = ("rounds", "routes", "vehicles")

log = logging.getLogger(__name__)


def read_references(
    given: object,
    instances: Mapping[str, Instance],
    sources: Sequence[Path | Instance],
    folder: Path,
    file: str,
) -> dict[str, Reference]:
    """What the config gives, and for the other instances the plan in a .sol file beside theirs."""
    paths = {
        name: source
        for name, source in zip(instances, sources, strict=True)
        if isinstance(source, Path)
    }
    spellings = {plain_key(path.stem): name for name, path in paths.items()}
    spellings |= {plain_key(name): name for name in instances}
    place = f"{file}, references"
    if given is None or isinstance(given, Mapping):
        found = _from_table(given or {}, spellings, place)
    elif isinstance(given, str | os.PathLike) and "\0" not in str(given):
        found = _from_file(os.fspath(given), folder, spellings, instances)
    else:
        raise InputError(f"{place}: give a table of names and costs, or a CSV file's name.")
    for name, path in paths.items():
        if name not in found and (beside := _from_solution(path, instances[name])):
            found[name] = beside
    if given and (lacking := [name for name in instances if name not in found]):
        log.warning(
            "%s: there is none for %s. Their gaps are to the best run.", place, some(lacking)
        )
    return {name: _published(found[name], instances[name]) for name in instances if name in found}


def _reference(given: Any, place: str) -> Reference:
    fields = dict(given) if isinstance(given, Mapping) else {"cost": given}
    return validated(Reference.model_validate, fields, place)


def _from_table(
    given: Mapping[str, Any], spellings: Mapping[str, str], place: str
) -> dict[str, Reference]:
    found = {}
    for key, value in given.items():
        if (name := _named(str(key), spellings)) is None:
            advice = suggestion(str(key), dict.fromkeys(spellings.values()))
            raise InputError(f"{place}: no instance is named {quoted(key)}. {advice}")
        found[name] = _reference(value, f"{place}, {name}")
    return found


def _named(text: str, spellings: Mapping[str, str]) -> str | None:
    """The instance of this name, or of this file."""
    path = PurePath(text.replace("\\", "/"))
    stem = path.stem if path.suffix[1:].isalpha() else path.name  # C101.25 is not C101.
    return spellings.get(plain_key(text)) or spellings.get(plain_key(stem))


def _from_file(
    written: str, folder: Path, spellings: Mapping[str, str], instances: Mapping[str, Instance]
) -> dict[str, Reference]:
    """Rows of other instances are passed over, so that one file serves a whole set."""
    source = TableFile(file=os.path.expanduser(written))  # noqa: PTH111 - pathlib's may raise.
    table = open_table(source, folder, MOST_BYTES, _fit)
    rows = list(table.rows())
    headings = [plain_key(cell_text(cell)) for cell in rows[0].cells]
    if is_number(rows[0].at(1)):
        headings = ["instance", "cost"]
    else:
        del rows[0]
    names, costs, rounds, variants = (
        next((headings.index(word) for word in words if word in headings), None)
        for words in (NAME_HEADINGS, COST_HEADINGS, ROUND_HEADINGS, ("variant",))
    )
    if costs is None and len(headings) != 2:
        raise InputError(f'{table.place}: no column is headed "cost". It has {some(headings)}.')
    names, costs = names or 0, 1 if costs is None else costs
    style = NumberStyle.infer((row.at(costs) for row in rows), None, table.delimiter)

    def figures(row: Row) -> dict[str, float]:
        cost = {"cost": style.read(row.at(costs), table.at(row), "the cost")}
        if rounds is None or is_blank(row.at(rounds)):
            return cost
        return cost | {"rounds": style.read(row.at(rounds), table.at(row), "the rounds")}

    found: dict[str, Reference] = {}
    for row in rows:
        name = _named(cell_text(row.at(names)), spellings)
        if name is None or is_blank(row.at(costs)):
            continue
        if variants is not None and cell_text(row.at(variants)) != _variant(instances[name]):
            continue
        reference = _reference(figures(row), table.at(row))
        if found.setdefault(name, reference) != reference:
            raise InputError(f"{table.at(row)}: {quoted(name)} has another cost above. Keep one.")
    return found


def _fit(table: Table) -> float:
    """The share of rows that have a number after their first cell."""
    return sum(any(map(is_number, row.cells[1:])) for row in table.head) / (len(table.head) or 1)


def _variant(instance: Instance) -> str:
    is_full = any(kind.battery and kind.battery.always_full for kind in instance.fleet)
    return "always_full" if is_full else ""


def _from_solution(path: Path, instance: Instance) -> Reference | None:
    """Its routes are priced anew, since some sets write ten or a thousand times their cost."""
    if not (solution := path.with_suffix(".sol")).is_file():
        return None
    try:
        driven = evaluate(instance, read_plan(solution, instance))
        if not driven.feasible:
            raise InputError(f"{solution}: {driven.violations[0]}")
    except InputError as error:
        log.warning("%s\nSo it is not taken as a reference.", error)
        return None
    if instance.crowded_out(driven.plan):
        return None
    rounds, cost = objective_of(instance).score(driven.cost, len(driven.plan.rounds))
    return Reference(cost=round(cost, 9), rounds=rounds or None) if cost > 0 else None


def _published(reference: Reference, instance: Instance) -> Reference:
    """Rounds count only where the fewest come first. There, hvrp's own cost is understood too."""
    objective = objective_of(instance)
    if not objective.round_price:
        return Reference(cost=reference.cost)
    if reference.rounds or reference.cost % objective.round_price in (0, reference.cost):
        return reference
    rounds, cost = objective.score(reference.cost, int(objective.rounds_in(reference.cost)))
    return Reference(cost=round(cost, 9), rounds=rounds)
