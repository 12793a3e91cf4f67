"""Warns of each unread column that looks like a rule, with the line that would read it."""

import re
from collections.abc import Iterator

from hvrp_client.formats.nodes.columns.loads import load_columns
from hvrp_client.formats.nodes.columns.orders import EQUIPMENT, STATES, listed, skill_key
from hvrp_client.formats.nodes.columns.windows import (
    NEEDS_SPEED,
    WORDS,
    has_clock,
    meanings,
    spans_in,
)
from hvrp_client.formats.nodes.drafts import Setting
from hvrp_client.formats.nodes.synonyms import HEADINGS
from hvrp_client.formats.tables.account import Source
from hvrp_client.formats.tables.cells import FLAGS, bare_word, cell_text, is_number
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.measures import counterpart
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import ANY_TIME, Clock, read_week
from hvrp_client.formats.tables.units import words_of
from hvrp_client.formats.text import quoted

# Columns whose absence would change the plan without any error, and hints that one is there.
OPTIONAL = {
    "demand": "demand|weight|quantity|qty|menge|units$",
    "service_minutes": "service|minutes|mins$|duration|unload|atstop|onsite|svc|standzeit|dwell",
}
_MAY_BE_TIME = re.compile(rf"(?i)\d(?::\d| ?[ap]\.?m| ?h| uhr)|noon|{'|'.join(WORDS)}")
_SPAN = re.compile(r"\d:\d\d ?[-–] ?\d\d?:\d\d")
_PAST = re.compile("creat|updat|modif|confirm|order(ed|date|time)|placed|export|actual|paid|last")
_SHUT = re.compile("closed|lunch|break|pause|blackout|nodeliver")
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
        texts = [text for text in records.sample(column) if not ANY_TIME.fullmatch(text)]
        if _PAST.search(column.name) or 2 * sum(map(_is_time, texts)) < max(len(texts), 1):
            continue
        spans = [span for text in texts for span in spans_in(text, "earliest") or ()]
        hours = [end.hours for span in spans for end in span if isinstance(end, Clock)]
        if any(round(3600 * at) % 60 for at in hours) or (hours and not any(hours)):
            continue
        options: dict[str, object] = {}
        field = "earliest" if _ENDING.isdisjoint(words_of(column.heading)) else "latest"
        if not hours or any(None not in span for span in spans):
            field, words = "window", {text for text in texts if bare_word(text) in WORDS}
            options = meanings(words) if words else {}
        elif max(hours) < 3 and "service_minutes" in header.vocabulary.fields:
            field = "service_minutes"
        if any(map(read_week, texts)):
            field, options = "window", {"weekday": "Monday"}
        line = header.source.line(columns={field: column.heading}, **options)
        advice = header.read_or_ignore(column, line) if timed else NEEDS_SPEED
        if timed and _SHUT.search(column.name) and "demand" in header.vocabulary.fields:
            advice = "Give the hours before it and after it as two windows. "
            advice += header.ignoring(column)
        header.warn_of_rule(column, "opening hours" if "weekday" in options else "times", advice)


def _is_time(text: str) -> bool:
    if not _MAY_BE_TIME.search(text):
        return False
    is_written = has_clock(spans_in(text, "earliest")) or read_week(text) or _SPAN.search(text)
    return bool(is_written) or bare_word(text) in WORDS


def warn_of_orders(records: Records, setting: Setting) -> None:
    """Refuses a misspelt demand or service time, and warns of what else may bear on an order."""
    header = records.header
    for field in OPTIONAL:
        if not _sources(records, field) and field not in header.source.columns:
            spellings = "|".join(HEADINGS[field][:2]).split("|")
            for column in header.unread()[: len(header.spare())]:
                if column.claim is None:
                    header.refuse_if_misspelt(column, field, spellings)
    warn_of_unclear_skills(records, setting)
    for column, looks, advice in (*_loads(records, setting), *_others(records, setting)):
        header.warn_of_rule(column, looks, advice)


def warn_of_unclear_skills(records: Records, setting: Setting) -> None:
    """Of a column that is headed by a skill, and says something besides yes and no."""
    header = records.header
    for column in header.spare():
        key = skill_key(column.heading)
        if EQUIPMENT.fullmatch(key) or key in setting.skills.keys() - STATES:
            texts = {index: cell_text(cell) for index, cell in records.filled(column).items()}
            for index in [index for index in texts if texts[index].lower() not in FLAGS][:1]:
                advice = f"Write yes or no for {quoted(texts[index])} in row "
                advice += f"{records.rows[index].number}. {header.ignoring(column)}"
                header.warn_of_rule(column, "a skill", advice)


def _sources(records: Records, field: str) -> list[Source]:
    header = records.header
    sources = (source for source in header.account.sources if source.file == header.table.place)
    return [source for source in sources if source.field.partition(".")[0] == field]


def _loads(records: Records, setting: Setting) -> Iterator[tuple[Column, str, str]]:
    header, measures = records.header, setting.capacities
    for field in ("demand", "pickup"):
        read = _sources(records, field)
        for column, measure in load_columns(records, field, measures):
            is_net = read and column.name.startswith("net") and counterpart(measure, measures)
            if column.position in header.read or is_net or not records.filled(column):
                continue
            own = f"{field}.{counterpart(measure, measures)}"
            kept = [source.column for source in read if source.field not in (field, own)]
            line = header.source.line(
                columns={field: [*kept, column.heading] if kept else column.heading}
            )
            advice = header.read_or_ignore(column, line)
            if not measures or (read and not counterpart(measure, measures)):
                if not measure:
                    continue
                names = [name or setting.load_unit or "load" for name in measures]
                example = ", ".join(f"{name} = ..." for name in dict.fromkeys([*names, measure]))
                advice = (
                    "To keep to it, give the vehicles a capacity in it, as "
                    f"capacity = {{ {example} }}. {header.ignoring(column)}"
                )
            yield column, "a load", advice


def _others(records: Records, setting: Setting) -> Iterator[tuple[Column, str, str]]:
    header, source = records.header, records.header.source
    names = [name for name in setting.kinds if not is_number(name)]
    offered = {*setting.skills, *map(skill_key, names)} - STATES - {"", *FLAGS}
    for column in header.spare():
        field = column.claim.field if column.claim else ""
        texts = set(records.sample(column))
        if not texts:
            continue
        if field == "skills" or (
            EQUIPMENT.fullmatch(skill_key(column.heading)) and records.flags(column)
        ):
            example = quoted("..." if field else column.heading)
            advice = (
                f"To keep to it, give some vehicles skills = [{example}], "
                f"or their table such a column. {header.ignoring(column)}"
            )
            yield column, "a skill, which no vehicle has", advice
        elif field == "priority" and len(texts) > 1:
            line = source.line(priorities={text[:60]: "..." for text in sorted(texts)[:8]})
            advice = "Say what it costs to leave out an order of each, or inf if it must be served."
            yield column, "a priority", f"{advice} {header.read_or_ignore(column, line)}"
        elif re.fullmatch("(?:pickup|collection|origin|from)lat(?:itude)?", column.name):
            advice = "Give each pickup a row of its own, with the id of its delivery under to."
            yield column, "the place of a pickup", f"{advice} {header.ignoring(column)}"
        elif records.are_figures(column):
            signs = (name for name, sign in OPTIONAL.items() if re.search(sign, column.name))
            likely = field if field == "skip_cost" else next(signs, None)
            if likely and not _sources(records, likely) and likely not in source.columns:
                line = header.choice(likely, column.heading)
                yield column, f"the {likely}", header.read_or_ignore(column, line)
        elif offered and any(skill_key(name) in offered for t in texts for name in listed(t)):
            line = header.choice("skills", column.heading)
            yield column, "what an order needs of its vehicle", header.read_or_ignore(column, line)
