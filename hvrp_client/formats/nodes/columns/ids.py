"""Chooses the column of a table that tells its rows apart."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import count

from hvrp_client.formats.nodes.drafts import STATIONS, Draft
from hvrp_client.formats.nodes.synonyms import is_pickup
from hvrp_client.formats.tables.account import Account
from hvrp_client.formats.tables.cells import cell_text, is_number, loose_key
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.units import words_of
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Kind

log = logging.getLogger(__name__)

# Groups of the id's headings.
ORDER_NUMBERS = 5
NAMES = (2, 7, 8)


def read_ids(
    records: Records, kinds: Sequence[Kind], depots: Collection[str], days: Sequence[str]
) -> tuple[list[str], Column | None]:
    """The ids and their column. Only a list of stations may repeat one on a day, or lack one."""
    header = records.header
    is_list = all(kind in STATIONS for kind in kinds)
    column = _choose(records, kinds, depots, days)
    if column is None:
        if not (is_list or "id" in header.source.columns or _is_nameless(records)):
            raise _no_ids(records, kinds)
        numbers = {pair: count(1) for pair in set(zip(kinds, days, strict=True))}
        return [
            f"{kind}-{next(numbers[kind, day])}" for kind, day in zip(kinds, days, strict=True)
        ], None
    header.note("id", column)
    ids = _ids_in(records, column, kinds)
    if not is_list:
        _check(records, ids, column, days)
    return ids, column


def _choose(
    records: Records, kinds: Sequence[Kind], depots: Collection[str], days: Sequence[str]
) -> Column | None:
    header = records.header
    claimants = header.claimants("id")
    if "id" in header.source.columns or (claimants and claimants[0].rank == 0):
        return header.take("id")
    others = [
        column
        for column in header.columns
        if not (column.claim and column.claim.field in ("id", "kind", "place"))
        and words_of(column.heading)[-1:] == ["id"]
    ]

    def is_unique(column: Column) -> bool:
        ids = _ids_in(records, column, kinds)
        return "" not in ids and len(set(zip(days, ids, strict=True))) == len(ids)

    first = [column for column in claimants if column.rank == claimants[0].rank]
    unique = list(filter(is_unique, claimants + others))
    usual = [column for column in first if column in unique]
    numbers = [column for column in unique if column.rank not in NAMES and column not in first]
    numbers.sort(key=lambda column: column.rank != ORDER_NUMBERS)
    if any(days) and numbers and numbers[0].rank == ORDER_NUMBERS:
        return numbers[0]  # Names may repeat on a day that is added later.
    if len(usual) > 1 and first[0].rank < ORDER_NUMBERS:
        return numbers[0] if numbers else header.take("id", usual)
    if Kind.DEPOT not in kinds and (named := set(map(loose_key, depots))):
        for column in usual + unique:
            if not named.isdisjoint(map(loose_key, records.texts(column))):
                return column
    return next(iter(usual + numbers + first), None)


def _ids_in(records: Records, column: Column, kinds: Sequence[Kind]) -> list[str]:
    """Among order numbers, a depot or a station has none and goes by its name."""
    ids = records.texts(column)
    names = [other for other in records.header.claimants("id") if other.rank in NAMES]
    if column.rank != ORDER_NUMBERS or not names:
        return ids
    return [
        text or ("" if kind is Kind.CUSTOMER else name)
        for text, name, kind in zip(ids, records.texts(names[0]), kinds, strict=True)
    ]


def _is_nameless(records: Records) -> bool:
    """Whether the rows have positions, and nothing that was meant to name them."""
    header = records.header
    has_positions = any(map(header.claimants, ("x", "lat", "position")))
    return has_positions and not _unheaded_candidates(records)


def _unheaded_candidates(records: Records) -> list[Column]:
    return [
        column
        for column in records.header.columns
        if column.claim is None
        and len(set(records.texts(column)) - {""}) == len(records.rows)
        and not any(is_number(text) and not text.isdigit() for text in records.texts(column))
    ]


def _no_ids(records: Records, kinds: Sequence[Kind]) -> InputError:
    header = records.header
    candidates = _unheaded_candidates(records)
    if not candidates:
        return header.missing("id")
    no_kinds = not header.claimants("kind") and set(kinds) == {Kind.CUSTOMER}
    return header.error(
        f"{header.lack('id')} Add the header row, or name the column of ids in the instance: "
        f'{header.choice("id", candidates[0].heading)}. With id = "", the rows are numbered.'
        + (" No column gives the kind either, so every row would be a customer." * no_kinds)
    )


def _check(records: Records, ids: Sequence[str], column: Column, days: Sequence[str]) -> None:
    advice = (
        f"The ids are taken from the column {quoted(column.heading)}. Give each node its own, "
        f"or choose another column: {records.header.choice('id')}."
    )
    first: dict[tuple[str, str], int] = {}
    for index, (day, node_id) in enumerate(zip(days, ids, strict=True)):
        if not node_id:
            raise InputError(f"{records.at(index)}: the id is empty. {advice}")
        if (earlier := first.setdefault((day, node_id), index)) != index:
            cells = (*records.rows[earlier].cells, *records.rows[index].cells)
            if any(is_pickup(cell_text(cell)) for cell in cells):
                line = records.header.source.line(columns={"id": "", "pair": column.heading})
                advice = f"If a pickup and its delivery share it, write {line}. {advice}"
            raise InputError(
                f"{records.at(index)}: the id {quoted(node_id)} is repeated from row "
                f"{records.rows[earlier].number}. {advice}"
            )


def distinct_stations(drafts: Sequence[Draft], account: Account) -> list[Draft]:
    """A public list may have a row for each plug, or one name for a whole chain.

    Rows with one id and place become the most powerful of them, and other repeats get a number.
    """
    sites: dict[tuple[object, ...], Draft] = {}
    for draft in drafts:
        site = tuple(map(draft.fields.get, ("id", "kind", "lat", "lon", "x", "y")))
        kept = sites.setdefault((*site, draft.day), draft)
        if kept is not draft:
            counts = [one.fields.get("sockets", 0) for one in (kept, draft)]
            # Each row may have its own count, or repeat that of the whole station.
            sockets = counts[0] if counts[0] == counts[1] > 1 else sum(counts)
            kept, draft = sorted((kept, draft), key=_most_power, reverse=True)
            kept.fields |= {"sockets": sockets} if sockets else {}
            sites[*site, draft.day] = kept
            account.leave_out(draft.place, "merged with another row of the same station")
    seen: Counter[tuple[str, str]] = Counter()
    for draft in sites.values():
        name = draft.fields["id"] or str(draft.fields["kind"])
        seen[draft.day, name] += 1
        draft.fields["id"] = (
            name if (number := seen[draft.day, name]) == 1 else f"{name} ({number})"
        )
    if len(seen) < len(drafts):
        log.warning(
            "The ids in %s repeat: %d rows at the place of another are merged with it, and %d "
            "elsewhere get a number.",
            *(drafts[0].id_origin, len(drafts) - len(sites), len(sites) - len(seen)),
        )
    return list(sites.values())


def _most_power(draft: Draft) -> float:
    power = draft.fields.get("power")
    return power if isinstance(power, float) else 0.0
