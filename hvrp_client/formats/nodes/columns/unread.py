"""Warns of each unread column that looks like a rule, with the line that would read it."""

import re
from collections.abc import Iterator
from itertools import islice

from hvrp_client.formats.nodes.columns.loads import load_columns
from hvrp_client.formats.nodes.columns.orders import EQUIPMENT, skill_key
from hvrp_client.formats.nodes.columns.windows import NEEDS_SPEED, has_clock, spans_in
from hvrp_client.formats.nodes.drafts import Setting
from hvrp_client.formats.nodes.synonyms import HEADINGS
from hvrp_client.formats.tables.cells import cell_text
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.measures import counterpart
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import ANY_TIME, Clock, read_week
from hvrp_client.formats.tables.units import words_of
from hvrp_client.formats.text import quoted

CELLS_JUDGED = 200
# Columns whose absence would change the plan without any error, and hints that one is there.
OPTIONAL = {
    "demand": "demand|weight|quantity|qty|menge|units$",
    "service_minutes": "service|minutes|mins$|duration|unload|atstop|onsite|svc|standzeit|dwell",
}
_PAST = re.compile("creat|updat|modif|confirm|order(ed|date|time)|placed|export|actual|paid|last")
_ENDING = {
    "end",
    "to",
    "until",
    "by",
    "due",
    "latest",
    "close",
    "closes",
    "before",
    "bis",
    "cutoff",
}


def warn_of_times(records: Records, timed: bool) -> None:
    """Of columns of clock times and opening hours, but not of stamps of what has happened."""
    header = records.header
    for column in header.spare():
        cells = islice(records.filled(column).values(), CELLS_JUDGED)
        texts = [text for text in map(cell_text, cells) if not ANY_TIME.fullmatch(text)]
        spans = [spans_in(text, "earliest") for text in texts]
        weekly = sum(read_week(text) is not None for text in texts if re.search(r"\d", text))
        ends = [end for found in spans if has_clock(found) for span in found or () for end in span]
        hours = [end.hours for end in ends if isinstance(end, Clock)]
        is_past = _PAST.search(column.name) or any(round(3600 * at) % 60 for at in hours)
        if 2 * (sum(map(has_clock, spans)) + weekly) < len(texts) or is_past:
            continue
        if not (weekly or any(hours)):
            continue
        field = "earliest" if _ENDING.isdisjoint(words_of(column.heading)) else "latest"
        if weekly or any(None not in span for found in spans for span in found or ()):
            field = "window"
        elif max(hours) < 3 and "service_minutes" in header.vocabulary.fields:
            field = "service_minutes"
        line = header.source.line(
            columns={field: column.heading}, weekday="Monday" if weekly else None
        )
        advice = header.read_or_ignore(column, line) if timed else NEEDS_SPEED
        header.warn_of_rule(column, "opening hours" if weekly else "times", advice)


def warn_of_orders(records: Records, setting: Setting) -> None:
    """Refuses a misspelt demand or service time, and warns of what else may bear on an order."""
    header = records.header
    for field in OPTIONAL:
        if not _is_read(records, field) and field not in header.source.columns:
            spellings = "|".join(HEADINGS[field][:2]).split("|")
            for column in header.unread()[: len(header.spare())]:
                if column.claim is None:
                    header.refuse_if_misspelt(column, field, spellings)
    for column, looks, advice in (*_loads(records, setting), *_others(records)):
        header.warn_of_rule(column, looks, advice)


def _is_read(records: Records, field: str) -> bool:
    header = records.header
    sources = (source for source in header.account.sources if source.file == header.table.place)
    return any(source.field.partition(".")[0] == field for source in sources)


def _loads(records: Records, setting: Setting) -> Iterator[tuple[Column, str, str]]:
    header, measures = records.header, setting.capacities
    for field in ("demand", "pickup"):
        for column, measure in load_columns(records, field, measures):
            if column.position in header.read or not records.filled(column):
                continue
            advice = header.read_or_ignore(column, header.choice(field, column.heading))
            if not measures or (_is_read(records, field) and not counterpart(measure, measures)):
                if not measure:
                    continue
                names = [name or setting.load_unit or "load" for name in measures]
                example = ", ".join(f"{name} = ..." for name in dict.fromkeys([*names, measure]))
                advice = (
                    f"To keep to it, give the vehicles a capacity in it, as "
                    f"capacity = {{ {example} }}"
                    f"; to pass over it, write {header.source.line(ignore=[column.heading])}."
                )
            yield column, "a load", advice


def _others(records: Records) -> Iterator[tuple[Column, str, str]]:
    header, source = records.header, records.header.source
    for column in header.spare():
        field = column.claim.field if column.claim else ""
        texts = set(records.texts(column)) - {""}
        if not texts:
            continue
        if field == "skills" or (
            EQUIPMENT.fullmatch(skill_key(column.heading)) and records.flags(column)
        ):
            example = "..." if field else column.heading
            yield (
                column,
                "a skill, which no vehicle has",
                (
                    f"To keep to it, give some vehicles skills = [{quoted(example)}], "
                    "or their table such "
                    f"a column; to pass over it, write {source.line(ignore=[column.heading])}."
                ),
            )
        elif field == "priority" and len(texts) > 1:
            line = source.line(priorities={text[:60]: "..." for text in sorted(texts)[:8]})
            advice = "Say what it costs to leave out an order of each, or inf if it must be served."
            yield column, "a priority", f"{advice} {header.read_or_ignore(column, line)}"
        elif re.fullmatch("(?:pickup|collection|origin|from)lat(?:itude)?", column.name):
            yield (
                column,
                "the place of a pickup",
                (
                    "Give each pickup a row of its own, with the id of its delivery under to; "
                    f"or, to load all at the depot, write {source.line(ignore=[column.heading])}."
                ),
            )
        elif records.are_figures(column):
            signs = (name for name, sign in OPTIONAL.items() if re.search(sign, column.name))
            likely = field if field == "skip_cost" else next(signs, None)
            if likely and not _is_read(records, likely) and likely not in source.columns:
                line = header.choice(likely, column.heading)
                yield column, f"the {likely}", header.read_or_ignore(column, line)
