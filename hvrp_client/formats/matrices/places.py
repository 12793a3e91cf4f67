"""Reads an instance's tables among its places, several nodes to a row if they share one."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.matrices.figures import (
    DISTANCES,
    TRAVEL_MINUTES,
    MatrixFile,
    Request,
    Values,
)
from hvrp_client.formats.matrices.grid import inline_matrix
from hvrp_client.formats.matrices.labels import Labels, UncoveredError
from hvrp_client.formats.matrices.reading import read_matrix
from hvrp_client.formats.nodes.drafts import Draft
from hvrp_client.formats.nodes.gathering import id_origins
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.cells import loose_key, unquoted
from hvrp_client.formats.tables.reading import file_options, other_content
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

FIGURES = {"matrix": DISTANCES, "travel_minutes": TRAVEL_MINUTES}
"""By their field in an `Instance`."""


class Roads(NamedTuple):
    """One table, and where each draft is in it. Stations that it lacks are not there."""

    values: Values
    rows: Mapping[Draft, int]
    file: MatrixFile | None = None
    column: str | None = None
    """The heading of the nodes' places, if the table is labelled by those."""

    def among(self, drafts: Sequence[Draft]) -> Values:
        rows = [self.rows[draft] for draft in drafts]
        is_whole = rows == list(range(len(self.values)))
        return self.values if is_whole else self.values[np.ix_(rows, rows)]


def read_roads(
    fields: Mapping[str, Any], path: Path, drafts: Sequence[Draft], account: Account
) -> dict[str, Roads]:
    """The tables that the instance at `path` gives, by their field in an `Instance`."""
    given = {name: fields.get(figure.key) for name, figure in FIGURES.items()}
    files = [entry.get("file") if isinstance(entry, dict) else entry for entry in given.values()]
    shared = isinstance(files[0], str) and files[0] == files[1]
    found = {}
    for name, figure in FIGURES.items():
        place = f"{path}, {figure.key}"
        if isinstance(rows := given[name], list):
            labels, places, _ = _places(drafts, None)
            found[name] = Roads(inline_matrix(unquoted(rows), labels.ids, figure, place), places)
        elif given[name] is not None:
            source = file_options(MatrixFile, given[name], place, figure.key)
            request = Request(source, figure, Labels(()), account)
            found[name] = _by_any_name(request, path, drafts, shared)
            drafts = [draft for draft in drafts if draft in found[name].rows]
    return found


def _by_any_name(request: Request, path: Path, drafts: Sequence[Draft], shared: bool) -> Roads:
    """By the nodes' ids, or else by a column that may name their places."""
    columns = list(dict.fromkeys(column for draft in drafts for column in draft.sites))
    if other_content(request.source.path(path.parent)) == "JSON":
        columns = []
    tries = sorted([None, *columns], key=lambda name: name is None or name.lower() != "place")
    refusals = {}
    for column in tries:
        try:
            return _read(request, path, drafts, column, shared)
        except InputError as error:
            refusals[column] = error

    def lack(error: InputError) -> int:
        """A fault in the figures shows that the labels were right."""
        return len(error.ids) if isinstance(error, UncoveredError) else 0

    if not isinstance(refusals[None], UncoveredError):
        raise refusals[None]
    raise min((refusals[None], *refusals.values()), key=lack)


def _read(
    request: Request, path: Path, drafts: Sequence[Draft], column: str | None, shared: bool
) -> Roads:
    is_json = other_content(request.source.path(path.parent)) == "JSON"
    labels, rows, firsts = _places(drafts, column, is_json and any(d.day for d in drafts))
    labels.are_needed = column is not None
    check_node_count(len(firsts), f"{path}, {request.figure.key}")
    try:
        nodes = [draft.node() for draft in firsts] if is_json else []
        values = read_matrix(replace(request, labels=labels), path.parent, nodes, shared)
    except UncoveredError as error:
        # A table made for a few stations of a list chooses among them. One that lacks a few has
        # more likely a fault.
        names = [draft.fields["id"] for draft in firsts] if is_json else labels.ids
        listed = {name for name, draft in zip(names, firsts, strict=True) if draft.is_listed}
        lacking = set(error.ids)
        if not (lacking < listed and 2 * len(lacking) > len(listed)):
            raise
        noun = request.figure.noun
        kept = [draft for draft in drafts if names[rows[draft]] not in lacking]
        roads = _read(request, path, kept, column, shared)
        for draft in set(drafts).difference(kept):
            request.account.leave_out(draft.place, f"the table of {noun}s lacks the station")
        log.warning(
            "%s: the table of %ss has only %d of the %s listed stations. The others are left out.",
            *(path, noun, len(listed - lacking), f"{len(listed):,}"),
        )
        return roads
    return Roads(values, rows, request.source, column)


def _places(
    drafts: Sequence[Draft], column: str | None, by_position: bool = False
) -> tuple[Labels, dict[Draft, int], list[Draft]]:
    """The distinct places, the row of each draft, and the first draft at each place."""
    numbers: dict[object, int] = {}
    firsts: list[Draft] = []
    rows, names = {}, []
    ids = {loose_key(draft.fields["id"]): draft.fields["id"] for draft in drafts}
    for draft in drafts:
        name = draft.fields["id"]
        if site := draft.site or draft.sites.get(column or ""):
            name = ids.setdefault(loose_key(site), site)
        position = draft.fields.get("lat"), draft.fields.get("lon")
        key = position if by_position and None not in position else name
        rows[draft] = numbers.setdefault(key, len(numbers))
        if len(numbers) > len(firsts):
            firsts.append(draft)
            names.append(name)
    origin = f"The places are taken from the column {quoted(column)}." if column else ""
    if not origin and (origin := id_origins(drafts)) and not any(d.site for d in drafts):
        origin += ' If another column names their places, choose it: columns = { place = "..." }.'
    return Labels(names, origin, sum(draft.is_listed for draft in firsts)), rows, firsts
