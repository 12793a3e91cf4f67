"""Finds the header of a table of nodes, and which column holds what."""

import difflib
import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from hvrp_client.formats.nodes.synonyms import FIELDS, HEADINGS, MINUTES_IN, split_unit
from hvrp_client.formats.tables.cells import bare_word, cell_text
from hvrp_client.formats.tables.reading import Row, Table
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError, suggestion

log = logging.getLogger(__name__)

# Columns whose absence would change the plan without any error, and hints that one is there.
OPTIONAL = {"demand": "demand|weight|quantity", "service_minutes": "service|minutes|duration"}
TIME_WINDOW = re.compile("window|earliest|latest|readytime|duedate|duetime|^tw(start|end)")
MOST_HEADINGS_SEARCHED = 500


class Header(NamedTuple):
    row: Row
    columns: dict[str, int]
    minutes_per_service_unit: float


def header_fit(table: Table, chosen: Mapping[str, str]) -> float:
    """1 if some row names an id and a kind, and less if it names only other columns of ours."""
    return max((_fit(row, chosen) for row in table.head), default=0.0)


def find_header(table: Table, chosen: Mapping[str, str]) -> Header:
    """`chosen` gives the headings of some fields, or "" for a field that no column holds."""
    row = max(table.head, key=lambda row: _fit(row, chosen))
    headings = list(map(cell_text, row.cells))
    columns = {}
    for field, found in _candidates(row, chosen).items():
        if len(found) > 1:
            first, second = (quoted(headings[column]) for column in found[:2])
            raise InputError(
                f"{table.at(row)}: both {first} and {second} could be the {field}. "
                f"Rename one, or choose in the instance: {_choice(field, first)}."
            )
        columns[field] = found[0]
    for field, heading in chosen.items():
        if heading and field not in columns:
            raise InputError(
                f"{table.at(row)}: there is no column {quoted(heading)}. "
                f"{suggestion(heading, headings[:30])}"
            )
    needed = ["id", "kind"]
    needed += [
        name for pair in (("x", "y"), ("lat", "lon")) if columns.keys() & pair for name in pair
    ]
    for field in needed:
        if field not in columns:
            raise InputError(
                f'{table.at(row)}: no column is headed "{field}". The headings are '
                f"{', '.join(map(quoted, headings[:12]))}. Add the column or the header row, "
                f"or name its heading in the instance: {_choice(field, quoted('...'))}."
            )
    unused = [text for column, text in enumerate(headings) if column not in columns.values()]
    missing = [field for field in OPTIONAL if field not in columns and field not in chosen]
    for heading in unused[:MOST_HEADINGS_SEARCHED]:
        _check_unused(heading, missing, table.at(row))
    service = headings[columns["service_minutes"]] if "service_minutes" in columns else ""
    return Header(row, columns, _minutes_per_unit(service, table.at(row)))


def _fit(row: Row, chosen: Mapping[str, str]) -> float:
    found = _candidates(row, chosen)
    return 1.0 if {"id", "kind"} <= found.keys() else len(found) / (len(HEADINGS) + 1)


def _candidates(row: Row, chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """For each field, the columns whose headings have the best claim to it."""
    wanted = {bare_word(heading): field for field, heading in chosen.items() if heading}
    claims: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, cell in enumerate(row.cells[:MOST_HEADINGS_SEARCHED]):
        heading = cell_text(cell)
        if heading and (field := wanted.get(bare_word(heading))):
            claims[field][0].append(column)
        elif (claim := FIELDS.get(split_unit(heading)[0])) and claim[0] not in chosen:
            claims[claim[0]][claim[1]].append(column)
    return {field: ranked[min(ranked)] for field, ranked in claims.items()}


def _check_unused(heading: str, missing: list[str], place: str) -> None:
    name = split_unit(heading)[0]
    if TIME_WINDOW.search(name):
        log.warning("%s: %s is ignored: time windows are not supported.", place, quoted(heading))
    for field in missing:
        spellings = " ".join(HEADINGS[field]).split()
        remedy = (
            f"To read it, write {_choice(field, quoted(heading))} in the instance; "
            f'to ignore it, {field} = "" there.'
        )
        if difflib.get_close_matches(name, spellings, n=1, cutoff=0.83):
            raise InputError(f'{place}: {quoted(heading)} looks like "{field}" misspelt. {remedy}')
        if re.search(OPTIONAL[field], name):
            log.warning("%s: %s is not read as %s. %s", place, quoted(heading), field, remedy)


def _minutes_per_unit(heading: str, place: str) -> float:
    unit = split_unit(heading)[1] or "minutes"
    if unit not in MINUTES_IN:
        raise InputError(
            f"{place}: the unit of {quoted(heading)} is unknown. Use minutes, hours or seconds."
        )
    return MINUTES_IN[unit]


def _choice(field: str, heading: str) -> str:
    return f'nodes = {{ file = "...", columns = {{ {field} = {heading} }} }}'
