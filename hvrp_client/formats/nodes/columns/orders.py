"""Reads what an order asks for besides its load: skills, a receiver, and what skipping it costs."""

import logging
import math
import re
from collections.abc import Collection, Iterable, Sequence

from hvrp_client.formats.nodes.drafts import Draft, NodeFile, Setting
from hvrp_client.formats.tables.cells import (
    FLAGS,
    NumberStyle,
    bare_word,
    cell_text,
    loose_key,
    unquoted,
)
from hvrp_client.formats.tables.figures import read_figures
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.headings import CHOSEN
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.units import MONEY, words_of
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

EQUIPMENT = re.compile(
    r"taillift|liftgate|tailgate|hebebuhne|ladebordwand|fridge|refrigerat\w+|chilled|frozen|reefer"
    r"|freezer|cooling|adr|hazmat|hazardous|dangerousgoods|crane|hiab|forklift|twoman|2man"
    r"|twoperson|ramp|wheelchair|palletjack|pallettruck"
)
"""Skills by their `skill_key`, which are known as such even if only one table has them."""
STATES = {"active", "available", "enabled", "status", "confirmed", "ok", "valid", "include", "use"}
"""Both tables may have such a column of yes and no, and it is no skill."""
MUST = {"must", "required", "never", "inf"}
_ASKING = {
    "needs",
    "need",
    "needed",
    "requires",
    "required",
    "require",
    "req",
    "has",
    "with",
    "y",
    "n",
}


def skill_key(text: str) -> str:
    """The same for "Needs tail-lift?" and "Tail lift"."""
    return bare_word("".join(word for word in words_of(text) if word not in _ASKING))


def listed(text: str) -> list[str]:
    """The names in a cell such as "tail lift, fridge"."""
    names = (name.strip(" '\"") for name in re.split("[,;|+]", text.strip("[]{}")))
    return [name for name in names if name and name.lower() != "any"]


def read_skills(records: Records, drafts: Sequence[Draft], setting: Setting) -> None:
    """From columns of names, and from columns of yes and no that are headed by a skill."""
    header = records.header
    spellings = {skill_key(name): name for name in setting.kinds} | dict(setting.skills)
    columns = header.chosen("skills")
    if columns is None:
        flagged = [
            c for c in header.spare() if skill_key(c.heading) in setting.skills.keys() - STATES
        ]
        columns = header.claimants("skills") + [c for c in flagged if records.flags(c) is not None]
    for column in columns:
        records.check_calculated([column])
        is_list = column.claim and column.claim.field == "skills" and column.rank > CHOSEN
        if not is_list and (rows := records.flags(column)) is not None:
            asked = {index: [column.heading] for index in rows}
        else:
            asked = {i: listed(cell_text(cell)) for i, cell in records.filled(column).items()}
        keys = {skill_key(name) or name for names in asked.values() for name in names}
        is_meant = column.rank == CHOSEN or (column.rank == 0 and setting.skills)
        if keys and not is_meant and keys.isdisjoint(spellings):
            continue
        for index, names in asked.items():
            skills = [spellings.get(skill_key(name), name) for name in names]
            drafts[index].fields["skills"] = [*drafts[index].fields.get("skills", ()), *skills]
        header.note("skills", column)
        setting.asked |= (keys or {skill_key(column.heading)}) & setting.skills.keys()
        if keys:
            header.note_as_new("skills", column)


def read_skip_costs(
    records: Records, source: NodeFile, drafts: Sequence[Draft], style: NumberStyle
) -> None:
    header = records.header
    costs: dict[int, float] = {}
    # A penalty may as well be one for lateness, and would then lose orders.
    if column := header.take("skip_cost", [c for c in header.claimants("skip_cost") if c.rank < 1]):
        cells = {
            i: c for i, c in records.filled(column).items() if cell_text(c).lower() not in MUST
        }
        costs = read_figures(records, column, "skip_cost", MONEY, style, cells)
        header.note_as_new("skip_cost", column)
    if source.priorities:
        costs = _by_priority(records, source) | costs
    for index, cost in costs.items():
        if cost < math.inf:
            drafts[index].fields["skip_cost"] = cost


def _by_priority(records: Records, source: NodeFile) -> dict[int, float]:
    """An order of a priority that is not listed must be served."""
    header, costs = records.header, {}
    for word, given in source.priorities.items():
        cost = math.inf if str(given).lower() in MUST else unquoted(given)
        if type(cost) not in (int, float) or not cost >= 0:
            raise header.error(
                f"priorities gives {quoted(given)} for {quoted(word)}. Give what it costs to leave "
                "such an order out, or inf if it must be served."
            )
        costs[_priority_key(word)] = cost

    def count(column: Column) -> int:
        return len(costs.keys() & set(map(_priority_key, set(records.texts(column)))))

    columns = header.claimants("priority") or [
        column for column in header.spare() if count(column) and not records.are_figures(column)
    ]
    if not columns:
        raise header.missing("priority")
    column = max(columns, key=count)
    header.note("skip_cost", column)
    texts = records.texts(column)
    keys = {text: _priority_key(text) for text in texts}
    if count(column) < len(costs) and (others := [t for t in keys if t and keys[t] not in costs]):
        log.warning(
            "%s: priorities names values that %s lacks. Orders of %s must be served, as they are "
            "not named there.",
            *(header.table.place, quoted(column.heading), some(others)),
        )
    return {index: costs[keys[text]] for index, text in enumerate(texts) if keys[text] in costs}


def _priority_key(text: str) -> str:
    word = loose_key(text.replace("_", " "))
    return bare_word(word if word.isdigit() or word not in FLAGS else str(FLAGS[word])) or word


def read_pairs(
    records: Records, source: NodeFile, drafts: Sequence[Draft], pickups: Collection[int]
) -> None:
    """From a column that names the receiver, or one whose value a pickup and a delivery share."""
    header = records.header
    rows = {(d.day, loose_key(d.fields["id"].removeprefix(source.prefix))): d for d in drafts}
    receivers: dict[int, Draft] = {}
    candidates = header.chosen("to")
    if candidates is None:
        candidates = header.claimants("to") + [c for c in header.spare() if c.name == "to"]
    for column in candidates:
        texts = {index: cell_text(cell) for index, cell in records.filled(column).items()}
        found = {i: rows.get((drafts[i].day, loose_key(text))) for i, text in texts.items()}
        others = {
            index: draft for index, draft in found.items() if draft not in (None, drafts[index])
        }
        are_senders = all(index in pickups or drafts[index].fields.get("pickup") for index in texts)
        if column.rank != CHOSEN and not (
            texts and are_senders and (others or column.name == "to")
        ):
            if texts and len(others) == len(texts):
                advice = "Give the rows that send goods the type Pickup, or their load as a pickup."
                header.warn_of_rule(column, "pairs", f"{advice} {header.ignoring(column)}")
            continue
        for index, text in texts.items():  # It may be in another file.
            drafts[index].fields["to"] = draft.fields["id"] if (draft := found[index]) else text
        receivers = {index: draft for index, draft in others.items() if draft}
        header.note("to", column)
        header.note_as_new("to", column)
        break
    else:
        receivers = _by_shared_value(records, drafts, pickups)
    senders: dict[Draft, list[Draft]] = {}
    for index, receiver in receivers.items():
        if index in pickups:
            senders.setdefault(receiver, []).append(drafts[index])
    # Exports give a pair's goods in both rows, or only in that of the delivery.
    for receiver, own in senders.items():
        sent = _total(sender.fields.get("pickup") for sender in own)
        received = _total([receiver.fields.get("demand")])
        if received and sent == received:
            del receiver.fields["demand"]
        elif received and not sent and len(own) == 1:
            own[0].fields["pickup"] = receiver.fields.pop("demand")


def _total(loads: Iterable[dict[str, float] | float | None]) -> dict[str, float]:
    total: dict[str, float] = {}
    for load in loads:
        for name, amount in load.items() if isinstance(load, dict) else [("", load or 0.0)]:
            total[name] = round(total.get(name, 0.0) + amount, 9)
    return {name: amount for name, amount in total.items() if amount}


def _by_shared_value(
    records: Records, drafts: Sequence[Draft], pickups: Collection[int]
) -> dict[int, Draft]:
    header = records.header
    columns = header.chosen("pair")
    if columns is None:
        shipments = [
            c for c in header.spare() if re.match("shipment|consignment|job|booking", c.name)
        ]
        columns = header.claimants("pair") + shipments if pickups else []
    for column in columns:
        groups: dict[tuple[str, str], list[int]] = {}
        for index, cell in records.filled(column).items():
            groups.setdefault((drafts[index].day, loose_key(cell)), []).append(index)
        shared = [sorted(g, key=lambda i: i not in pickups) for g in groups.values() if len(g) > 1]
        odd = [g for g in shared if [i in pickups for i in g[-2:]] != [True, False]]
        if odd and column.rank == CHOSEN:
            raise InputError(f"{records.at(odd[0][0])}: {_no_pair(column, odd[0])}")
        if odd and any(group[0] in pickups and group[-1] not in pickups for group in shared):
            fault = f"In row {records.rows[odd[0][0]].number}, {_no_pair(column, odd[0])}"
            header.warn_of_rule(column, "pairs", f"{fault} {header.ignoring(column)}")
        if shared and not odd:
            receivers = {sender: drafts[group[-1]] for group in shared for sender in group[:-1]}
            for sender, receiver in receivers.items():
                drafts[sender].fields["to"] = receiver.fields["id"]
            header.note("to", column)
            header.note_as_new("pairs", column)
            return receivers
    return {}


def _no_pair(column: Column, rows: Sequence[int]) -> str:
    return (
        f"its value under {quoted(column.heading)} is that of {len(rows)} rows, which are not "
        "pickups and their one delivery. Give each delivery a value and a pickup of its own."
    )
