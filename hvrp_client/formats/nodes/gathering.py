"""Gathers an instance's nodes from its files and from those written in it."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hvrp_client.formats.limits import check_node_count
from hvrp_client.formats.nodes.columns.orders import skill_key
from hvrp_client.formats.nodes.day import lift_times
from hvrp_client.formats.nodes.drafts import Draft, NodeFile, Setting
from hvrp_client.formats.nodes.synonyms import find_kind, is_pickup, read_kind
from hvrp_client.formats.nodes.table import NodeTable, read_table
from hvrp_client.formats.tables.cells import loose_key
from hvrp_client.formats.tables.figures import written_figure
from hvrp_client.formats.tables.measures import written_load
from hvrp_client.formats.tables.reading import file_options, names_file
from hvrp_client.formats.tables.units import LENGTH, MINUTES, MONEY, NUMBER, POWER, PRICE
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.errors import InputError, suggestion
from hvrp_worker.problem.nodes import NODE_TEXTS, Kind

log = logging.getLogger(__name__)

KEY_SYNONYMS = {"type": "kind", "latitude": "lat", "longitude": "lon", "lng": "lon"}
TEXT_KEYS = ("id", "kind", "to", "skills", *NODE_TEXTS)
QUANTITIES = {
    **{"x": LENGTH, "y": LENGTH, "service_minutes": MINUTES},
    **{"power": POWER, "plug": POWER, "price": PRICE, "skip_cost": MONEY},
}
MOST_FILES = 100


def gather_nodes(given: Any, path: Path, setting: Setting) -> list[Draft]:
    """The nodes that the instance at `path` gives, in its order. Their times are not settled."""
    entries = given if isinstance(given, list) else [given]
    check_node_count(len(entries), f"{path}, nodes")
    drafts: list[Draft] = []
    tables: list[NodeTable] = []
    for number, entry in enumerate(entries, 1):
        if isinstance(given, list) and not names_file(entry):
            drafts.append(_inline(entry, f"{path}, node {number}", setting))
            continue
        if len(tables) == MOST_FILES:
            raise InputError(f"{path}, nodes: it names more than the limit of {MOST_FILES} files.")
        source = file_options(NodeFile, entry, f"{path}, nodes", "nodes" * (entry is given))
        tables.append(read_table(source, path.parent, setting))
        own = [source.prefix + name.removeprefix(source.prefix) for name in source.depot]
        _make_depots(tables[-1].drafts, own, tables[-1].header.table.place)
        drafts += tables[-1].drafts
    _make_depots(drafts, setting.depots, str(path))
    if not _has_depot(drafts):
        known = {loose_key(str(draft.fields.get("id"))) for draft in drafts}
        _make_depots(drafts, [h for h in setting.homes if loose_key(h) in known], str(path))
    if not _has_depot(drafts) and (plain := [table for table in tables if not table.has_kinds]):
        raise _no_depot(plain[0])
    if not _has_depot(drafts):
        _blame_where(tables)
    for draft in drafts:
        if draft.id_origin and draft.fields["kind"] is not Kind.CUSTOMER:
            _drop_orders(draft)
    return drafts


def _drop_orders(draft: Draft) -> None:
    """A table's columns for customers are often filled in for its depot and stations too."""
    draft.ready, draft.windows = None, draft.windows[:1]
    for key in ("skills", "skip_cost", "to"):
        draft.fields.pop(key, None)
    for key in ("demand", "pickup"):
        load = draft.fields.pop(key, 0)
        if any(load.values() if isinstance(load, dict) else [load]):
            log.warning(
                "%s: the %s has a %s, which is passed over. If goods go there, give it a second "
                "row, as a customer.",
                *(draft.place, "depot" if draft.fields["kind"] is Kind.DEPOT else "station", key),
            )


def _inline(given: Any, place: str, setting: Setting) -> Draft:
    if not isinstance(given, dict):
        raise InputError(
            f'{place}: {quoted(given)} is not a node. Write {{ id = "C1", kind = "customer" }}, '
            "or a file's name in quotes."
        )
    fields: dict[str, Any] = {KEY_SYNONYMS.get(key) or key: value for key, value in given.items()}
    if len(fields) < len(given):
        raise InputError(f"{place}: two of its keys mean the same. Remove one.")
    if "id" in fields:
        fields["id"] = as_text(fields["id"])
        place += f" ({quoted(fields['id'])})"
    site = as_text(fields.pop("place", None) or "")
    if not isinstance(site, str):
        raise InputError(f"{place}: place is {quoted(site)}. Give a label of the distances.")
    for key, value in fields.items():
        if key in ("demand", "pickup"):
            fields[key] = written_load(value, setting.capacities, setting.account, place)
            fields[key] = setting.named(fields[key])
        elif key not in TEXT_KEYS and type(value) not in (int, float):
            fields[key] = written_figure(value, QUANTITIES.get(key, NUMBER), setting.account, place)
    if isinstance(skills := fields.get("skills"), list):
        keys = [skill_key(str(name)) for name in skills]
        offered = {key: setting.skills[key] for key in keys if key in setting.skills}
        fields["skills"] = list(map(offered.get, keys, skills))
        setting.asked |= offered.keys()
    if isinstance(word := fields.get("kind"), str):
        if is_pickup(word) and "demand" in fields and "pickup" not in fields:
            fields["pickup"] = fields.pop("demand")
        fields["kind"] = Kind.CUSTOMER if is_pickup(word) else read_kind(word, place)
    draft = Draft(place, {key: fields[key] for key in fields if fields[key] is not None}, site=site)
    lift_times(draft)
    return draft


def as_text(value: Any) -> Any:
    """An id or a name may be written as a whole number."""
    return str(value) if type(value) is int else value


def _has_depot(drafts: Sequence[Draft]) -> bool:
    return any(draft.fields.get("kind") is Kind.DEPOT for draft in drafts)


def _make_depots(drafts: Sequence[Draft], names: Sequence[str], place: str) -> None:
    own = [draft for draft in drafts if not draft.is_listed] or drafts
    for name in names:
        found = [draft for draft in own if draft.fields.get("id") == name] or [
            draft for draft in own if loose_key(str(draft.fields.get("id"))) == loose_key(name)
        ]
        if not found:
            advice = suggestion(name, [str(draft.fields.get("id")) for draft in own[:20]])
            raise InputError(
                f"{place}: depot is {quoted(name)}, but no node has that id. {advice} "
                f"{id_origins(own)}".rstrip()
            )
        for draft in {draft.day: draft for draft in reversed(found)}.values():
            draft.fields["kind"] = Kind.DEPOT


def _no_depot(table: NodeTable) -> InputError:
    ids = [draft.fields["id"] for draft in table.drafts]
    likely = next((name for name in ids if find_kind(name) is Kind.DEPOT), ids[0])
    return table.header.error(
        f"{table.header.lack('kind')} So every row is a customer, and there is no depot. Name it: "
        f"{table.header.source.line(depot=likely)}. Or name the column of kinds, with "
        'columns = { kind = "..." }, or list the depot beside this file in nodes.'
    )


def _blame_where(tables: Sequence[NodeTable]) -> None:
    """A choice of one day's orders easily drops the depot, whose day is empty."""
    for table in tables:
        if table.header.source.where and not all(draft.is_listed for draft in table.drafts):
            raise table.header.error(
                "there is no depot among the rows that where keeps. Add the depot's value there, "
                'which is "" for an empty cell, or list the depot beside this file in nodes.'
            )


def id_origins(drafts: Sequence[Draft]) -> str:
    """A sentence on which columns the ids came from, if any did."""
    origins = dict.fromkeys(draft.id_origin for draft in drafts if draft.id_origin)
    return f"The ids are taken from {' and '.join(origins)}." if origins else ""


def check_distinct(drafts: Sequence[Draft]) -> None:
    """Refuses an id that two files, or a file and the instance, both use."""
    first: dict[str, Draft] = {}
    clashes = [
        (earlier, draft)
        for draft in drafts
        if isinstance(node_id := draft.fields.get("id"), str)
        and (earlier := first.setdefault(node_id, draft)) is not draft
        and (earlier.id_origin or draft.id_origin)
    ]
    if clashes:
        others = [draft.fields["id"] for _, draft in clashes[1:]]
        earlier, later = clashes[0]
        raise InputError(
            f"{later.place}: the id {quoted(later.fields['id'])} is repeated from {earlier.place}"
            f"{f', as are {some(others)}' if others else ''}. {id_origins(clashes[0])} "
            'To tell the files apart, add prefix = "E" to the options of one.'
        )
