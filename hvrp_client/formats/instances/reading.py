"""Reads an instance from a file of any supported format, recognised by its content."""

import json
import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from hvrp_client.formats.instances.public import (
    evrp_nl,
    evrp_spd,
    evrptw,
    green_vrp,
    li_lim,
    solomon,
)
from hvrp_client.formats.instances.public.vrplib import reading as vrplib
from hvrp_client.formats.instances.toml import MOST_NAME_LENGTH, OWN_KEYS, instances_of
from hvrp_client.formats.instances.variants import Rounding, varied
from hvrp_client.formats.limits import MAX_MATRIX_BYTES, MAX_TEXT_BYTES, check_node_count
from hvrp_client.formats.lines import numbered_lines
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.reading import names_file
from hvrp_client.formats.tables.workbook import is_workbook
from hvrp_client.formats.text import FilePath, parse_json, parse_toml, peek, printable, read_text
from hvrp_worker.problem.errors import InputError, validated
from hvrp_worker.problem.instance import Instance
from hvrp_worker.problem.matrices import MAX_NODES

PUBLIC_FORMATS = (
    (evrp_nl.is_evrp_nl, evrp_nl.parse_evrp_nl),
    (solomon.is_solomon, solomon.parse_solomon),
    (li_lim.is_li_lim, li_lim.parse_li_lim),
    (evrp_spd.is_evrp_spd, evrp_spd.parse_evrp_spd),
    (vrplib.is_vrplib, vrplib.parse_vrplib),
    (evrptw.is_evrptw, evrptw.parse_evrptw),
    (green_vrp.is_andelmin, green_vrp.parse_andelmin),
    (green_vrp.is_erdogan, green_vrp.parse_erdogan),
)
"""Each format's test, of the first lines and the whole text, and its parser. The first fit wins."""
TABLE_ADVICE = """\
{path}: this is a table, and an instance also needs a vehicle. Save these lines beside it as \
instance.toml, put in your own figures, and give that file instead:

    nodes = {file}
    distance_unit = "mi"

    [vehicle.battery]
    range = 35
    consumption = 0.5
    price = 0.12

    [vehicle.tank]
    range = 300
    economy = 30
    price = 4.00

"hvrp generate --starter DIR" writes an example with comments."""
EXAMPLE_ADVICE = '"hvrp generate --starter DIR" writes an example.'
FOREIGN_JSON = {
    ("jobs", "shipments"): "this is a VROOM input, which hvrp does not read. Give a TOML instance "
    "instead: a table of the jobs and the vehicles' start (id, kind, lat, lon) as its nodes, the "
    f"vehicles as [[vehicles]], and any matrices as distances and travel_minutes. {EXAMPLE_ADVICE}",
    ("distances", "durations", "sources_to_targets", "rows"): "this is a table of distances or "
    'times, not an instance. Name it in a TOML instance, as distances = "FILE" or travel_minutes = '
    f'"FILE", and give that. {EXAMPLE_ADVICE}',
    ("features",): "this is GeoJSON, not an instance. Give a TOML instance, with the points as a "
    f"table of stops (id, kind, lat, lon). {EXAMPLE_ADVICE}",
}
"""What to say of other programs' JSON, by the keys that give it away."""
JSON_LIST_ADVICE = (
    "this is a JSON list, not an instance. Give a TOML instance, with the stops as a CSV table. "
    + EXAMPLE_ADVICE
)


def read_instance(
    path: FilePath, *, rounding: Rounding | None = None, always_full: bool = False
) -> Instance:
    """Our TOML or JSON, VRPLIB, Solomon's layout, E-VRPTW, E-VRP-NL or green VRP.

    `rounding` replaces the format's own, for distances from positions: "none", "nearest", "up"
    or "down-to-tenth". With `always_full`, every charge fills the battery.
    """
    return read_days(path, None, rounding=rounding, always_full=always_full)[""]


def read_days(
    path: FilePath,
    column: str | None,
    *,
    rounding: Rounding | None = None,
    always_full: bool = False,
    account: Account | None = None,
) -> dict[str, Instance]:
    """An instance for each value of a column of the instance's tables. Each file is read once.

    Rows without a value there belong to every day. The `account` learns how all was understood.
    """
    try:
        found = _read(Path(path))
        if isinstance(found, Instance) and column is not None:
            raise InputError(f"{path}: it names no tables, so no column can split it into days.")
        days: Iterator[tuple[str, Instance]] = (
            iter([("", found)])
            if isinstance(found, Instance)
            else instances_of(found, Path(path), _name(Path(path)), account or Account(), column)
        )
        return {day: varied(instance, rounding, always_full) for day, instance in days}
    except InputError as error:
        raise InputError("\n".join(map(printable, str(error).split("\n")))) from None


def _name(path: Path) -> str:
    return printable(path.stem)[:MOST_NAME_LENGTH]


def _read(path: Path) -> Instance | dict[str, Any]:
    """The instance, or else its keys if they are our own."""
    start = peek(path)
    if is_workbook(start, str(path)):
        raise _table_given(path)
    stored = re.match(rb'\{\s*"format":\s*\d+,\s*"name"', start)
    text = read_text(path, MAX_MATRIX_BYTES if stored else MAX_TEXT_BYTES)
    file, name = str(path), _name(path)
    # Parsing far too many nodes would take long. Half of these might stand in comments.
    kinds = islice(re.finditer(r'kind"?\s*+[=:]', text), 4 * MAX_NODES)
    check_node_count(sum(1 for _ in kinds) // 2, file)
    if re.match(r"\s*+\{", text):
        return _from_json(text, file, bool(stored))
    if re.match(r'\s*+\[\s*+(\{|\[?\s*+[-\d]|\[?\s*+"[^"\n]*+"\s*+,)', text):
        raise InputError(f"{file}: {JSON_LIST_ADVICE}")
    head = [line.text[:1000] for line in islice(numbered_lines(text, file), 9)]
    if not head:
        raise InputError(f"{path}: the file is empty. Check that it is the right one.")
    if re.match(r"""\[|(?!sep=)[\w"'.-]++\s*+=""", head[0]):
        return parse_toml(text, file)
    for fits, parse in PUBLIC_FORMATS:
        if fits(head, text):
            return parse(text, file, name)
    if path.suffix.lower() == ".toml" or any(" = " in line for line in head):
        return parse_toml(text, file)
    raise _unrecognised(head, path)


def _as_stored(text: str, file: str) -> dict[str, Any]:
    """With its keys as they are, since some are ids. `parse_json` words what is wrong."""
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError):
        return dict(parse_json(text, file))


def _from_json(text: str, file: str, starts_as_stored: bool) -> Instance | dict[str, Any]:
    fields = (_as_stored if starts_as_stored else parse_json)(text, file)
    if "rounds" in fields:
        raise InputError(f"{file}: this is a plan, not an instance. Give the instance first.")
    for keys, advice in FOREIGN_JSON.items():
        if "nodes" not in fields and fields.keys() & keys:
            raise InputError(f"{file}: {advice}")
    if isinstance(fields.get("nodes"), list):
        check_node_count(len(fields["nodes"]), file)
    if not _is_stored(fields):
        return _as_in_toml(parse_json(text, file) if starts_as_stored else fields)
    for key in ("matrix", "travel_minutes"):
        if not isinstance(fields.get(key), str | None):
            raise InputError(f"{file}: {key} is not as hvrp stores it. Give rows as distances.")
    return validated(Instance.model_validate, fields, file)


def _is_stored(fields: dict[str, Any]) -> bool:
    minutes = fields.get("travel_minutes")
    if "matrix" in fields or (isinstance(minutes, str) and re.fullmatch(r"eA[\w+/=]++", minutes)):
        return True
    entries = (fields.get(key) for key in ("nodes", "vehicles"))
    listed = (one for entry in entries for one in (entry if isinstance(entry, list) else [entry]))
    has_own_keys = minutes or fields.keys() & OWN_KEYS or any(map(names_file, listed))
    return "format" in fields and not has_own_keys


def _as_in_toml(fields: dict[str, Any]) -> dict[str, Any]:
    """Null is an absent key, or in a table no road."""
    fields = {key: value for key, value in fields.items() if value is not None}
    if fields.get("vehicles") == [] and "vehicle" in fields:
        del fields["vehicles"]
    for rows in (fields.get("distances"), fields.get("travel_minutes")):
        for row in rows if isinstance(rows, list) else ():
            if isinstance(row, list):
                row[:] = (math.inf if value is None else value for value in row)
    return fields


def _unrecognised(head: list[str], path: Path) -> InputError:
    if re.match(r"(?i)route\s*#?\d", head[0]):
        return InputError(f"{path}: this is a plan, not an instance. Give the instance first.")
    if sum(bool(re.search("[,;\t|]", line)) for line in head) > len(head) / 2:
        return _table_given(path)
    return InputError(
        f"{path}: the format is not recognised. An instance is TOML, or a public file: VRPLIB, "
        f"Solomon, E-VRPTW, E-VRP-NL or green VRP. {EXAMPLE_ADVICE}"
    )


def _table_given(path: Path) -> InputError:
    return InputError(
        TABLE_ADVICE.format(path=path, file=json.dumps(path.name, ensure_ascii=False))
    )
