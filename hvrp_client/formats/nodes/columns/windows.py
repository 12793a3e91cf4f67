"""Reads time windows, and when goods are ready, from a table's columns."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from hvrp_client.formats.nodes.columns.moments import (
    Ends,
    number_reader,
    time_unit_of,
)
from hvrp_client.formats.nodes.drafts import Draft, TimedFile, Window
from hvrp_client.formats.tables.cells import FLAGS, Cell, bare_word, cell_text, is_number
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.headings import CHOSEN, Claim
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.tables.times import (
    ANY_TIME,
    Clock,
    read_date,
    read_spans,
    read_time,
    read_week,
    weekday_of,
)
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Kind

log = logging.getLogger(__name__)

FIELDS = ("window", "latest", "earliest")
OWN, SURE, AMBIGUOUS, EVERYDAY, COMPOUND, LATER = range(6)
"""Groups of the headings. The last is of a second or a third window."""
BELIEVABLE = {"earliest": (5, 12), "latest": (12, 24)}
"""Bare hours that need no partner to count as times."""
WORDS = {
    **dict.fromkeys(("am", "morning", "vormittag"), "08:00-12:00"),
    **dict.fromkeys(("pm", "afternoon", "nachmittag"), "12:00-17:00"),
    "evening": "17:00-21:00",
}
"""Only for the advice."""
NEEDS_SPEED = "Time windows are kept only with a vehicle's speed, or travel_minutes."
CLOSED: Sequence[Ends] = ()
_OFF = re.compile("(?i)closed|(?:day )?off|holiday|vacation|leave|sick|frei|urlaub|krank")
_SAYS_WINDOW = re.compile("window|fenster|(?:time|delivery)slot")


def read_windows(records: Records, source: TimedFile, drafts: Sequence[Draft], timed: bool) -> None:
    """Gives the drafts their `windows` and `ready`. A closed station gets the field "closed"."""
    header = records.header
    reader = _Reader(records, source, drafts)
    found = {
        field: [column for column in header.claimants(field) if reader.holds_times(column, timed)]
        for field in (*FIELDS, "ready")
    }
    if not timed and source.columns.keys().isdisjoint(found):
        for column in (column for columns in found.values() for column in columns):
            header.warn_of_rule(column, "times of day", NEEDS_SPEED)
        return
    if "ready" in header.vocabulary.fields:
        _tell_ready_from_earliest(found)
    firsts = {field: [c for c in found[field] if c.rank != LATER] for field in found}
    ends_rank = min((c.rank for c in firsts["earliest"] + firsts["latest"]), default=EVERYDAY)
    # "Start" and "End" beside "Time window" are something else.
    fields = FIELDS[:1] if firsts["window"] and ends_rank >= AMBIGUOUS else FIELDS
    for field in (*fields, "ready"):
        columns = found[field] if field in source.columns else []
        if not columns and (first := header.take(field, firsts[field])):
            columns = [first, *(column for column in found[field] if column.rank == LATER)]
        for number, column in enumerate(columns):
            reader.read(column, field, number)
    reader.hand_over()


def _tell_ready_from_earliest(found: dict[str, list[Column]]) -> None:
    """ "Ready" opens the window where "Due" closes it. Beside another start, it is the goods'."""
    named = [c for c in found["earliest"] if re.match("ready|release", c.name) and c.rank > CHOSEN]
    has_other_start = len(named) < len(found["earliest"]) or found["window"]
    for column in named if not found["ready"] else ():
        if has_other_start or (column.name == "ready" and not found["latest"]):
            found["earliest"].remove(column)
            found["ready"].append(column)


@lru_cache(maxsize=4096)
def spans_in(text: str, field: str = "window") -> Sequence[Ends] | None:
    if field != "window" and (time := read_time(text)):
        return [(None, time) if field == "latest" else (time, None)]
    spans = read_spans(text)
    return spans if field == "window" or has_clock(spans) else None


def meanings(words: Iterable[str]) -> dict[str, object]:
    """The option that says what these stand for, with a guess where there is one."""
    return {"windows": {w[:60]: WORDS.get(bare_word(w), "...") for w in sorted(words)[:8]}}


def has_clock(spans: Sequence[Ends] | None) -> bool:
    return any(isinstance(end, Clock) for span in spans or () for end in span)


@dataclass
class _Reader:
    records: Records
    source: TimedFile
    drafts: Sequence[Draft]

    def __post_init__(self) -> None:
        self.header = self.records.header
        self.words = {bare_word(word): text for word, text in self.source.windows.items()}
        self.windows: dict[int, dict[tuple[int, int], Window]] = {}
        self.weekday = None if self.source.weekday is None else weekday_of(self.source.weekday)
        if self.source.weekday is not None and self.weekday is None:
            raise self.header.error(
                f'weekday is {quoted(self.source.weekday)}. Write one such as "Monday".'
            )

    def cells(self, column: Column) -> dict[int, Cell]:
        filled = self.records.filled(column)
        if self.words:
            filled = {i: self.words.get(bare_word(cell_text(c)), c) for i, c in filled.items()}
        return {index: c for index, c in filled.items() if not ANY_TIME.fullmatch(cell_text(c))}

    def spans(self, text: str, field: str) -> Sequence[Ends] | None:
        """Without a weekday, opening hours count if they are the same from Monday to Friday."""
        if (spans := spans_in(text, field)) is not None or (week := read_week(text)) is None:
            return spans
        if self.weekday is not None:
            return week[self.weekday]
        return week[0] if week[0] and all(hours == week[0] for hours in week[:5]) else None

    def holds_times(self, column: Column, timed: bool) -> bool:
        """Whether the cells bear the heading out: "Open" may be yes or no, and "Due" a sum."""
        field = column.claim.field if column.claim else ""
        texts = set(map(cell_text, self.cells(column).values()))
        if not texts:
            if column.rank != EVERYDAY:
                self.header.read.add(column.position)
            return False
        if column.rank == CHOSEN or (time_unit_of(column) and any(map(is_number, texts))):
            return True
        if all(read_date(re.sub(r"[ T]00:00(:00)?Z?$", "", text)) for text in texts):
            if column.rank < EVERYDAY:
                self.header.hints.append(f"{quoted(column.heading)} has days, but no times.")
            return False
        if all(text.lower() in FLAGS for text in texts):
            return column.rank <= SURE and all(map(is_number, texts))
        are_words = all(bare_word(text) in WORDS for text in texts)
        if field == "window" and (are_words or _SAYS_WINDOW.search(column.name)):
            return True
        if column.rank <= SURE or column.rank == LATER:
            # Words throughout, such as "ASAP", are no slips.
            sure = (c for name in FIELDS for c in self.header.claimants(name) if c.rank <= SURE)
            cells = (text for other in (column, *sure) for text in self.records.texts(other))
            if any(re.search(r"(?i)(?<![a-z])\d|noon", text) for text in cells):
                return True
            self._warn(column, field, timed, "a rule of time, in words", meanings(texts))
            return False
        spans = [self.spans(text, field) for text in texts]
        if clear := sum(has_clock(found) or found == CLOSED for found in spans):
            return column.rank == AMBIGUOUS or 4 * clear >= len(spans)
        if column.rank == EVERYDAY:
            return False
        is_mistyped = any(re.fullmatch(r"\d+:\d+", text) for text in texts)
        return is_mistyped or (any(spans) and self._are_bare_times(column, field, texts, timed))

    def _are_bare_times(self, column: Column, field: str, texts: set[str], timed: bool) -> bool:
        if column.unit or any(re.fullmatch(r"\d{3,}[.,]\d\d?", text) for text in texts):
            return False  # A sum of money.
        if self.source.time_unit or field == "window":
            return True
        own = self._numbers(column)
        least, most = BELIEVABLE.get(field, BELIEVABLE["earliest"])
        if own and column.name[:3] != "due" and all(least <= at <= most for at in own.values()):
            return True
        for partner in self.header.claimants("latest" if field == "earliest" else "earliest"):
            other = self._numbers(partner) if partner.rank != EVERYDAY else {}
            gaps = [other[index] - own[index] for index in own.keys() & other.keys()]
            if 2 * sum(gap > 0 if field == "earliest" else gap < 0 for gap in gaps) > len(gaps):
                return True
        unit = "hours" if max(own.values(), default=0) <= 24 else "minutes"
        self._warn(
            column, field, timed, "counts or sums, though it may be times", {"time_unit": unit}
        )
        return False

    def _numbers(self, column: Column) -> dict[int, float]:
        texts = enumerate(self.records.texts(column))
        plain = re.compile(r"\d+(?:[.,]\d+)?")
        return {i: float(text.replace(",", ".")) for i, text in texts if plain.fullmatch(text)}

    def _warn(
        self, column: Column, field: str, timed: bool, looks: str, options: dict[str, object]
    ) -> None:
        if timed:
            line = self.source.line(columns={field: column.heading}, **options)
            self.header.warn_of_rule(column, looks, self.header.read_or_ignore(column, line))

    def read(self, column: Column, field: str, number: int) -> None:
        """`number` says which of a node's windows the column begins with."""
        self.records.check_calculated([column])
        cells = self.cells(column)
        written = {index: self.spans(cell_text(cell), field) for index, cell in cells.items()}
        moment, unit = number_reader(self.records, column, self.source, written, cells)
        passed_over, off = [], []
        for index, spans in written.items():
            draft = self.drafts[index]
            is_vehicle = "kind" not in draft.fields
            is_closed = spans == CLOSED or _OFF.fullmatch(cell_text(cells[index]))
            is_vague = column.rank > SURE and (draft.is_listed or column.rank >= EVERYDAY)
            if is_closed and draft.is_listed:
                draft.fields["closed"] = True
            elif is_closed and is_vehicle:
                off += [index] * (draft.fields.get("count") != 0)
                draft.fields["count"] = 0
            elif not spans and is_vague and not is_vehicle:
                passed_over.append(index)
            elif not spans:
                raise self._not_a_time(column, field, index, written)
            elif field == "ready":
                draft.ready = moment(index, spans[0][0])
            for later, (start, end) in enumerate(spans or () if field != "ready" else ()):
                old = self.windows.setdefault(index, {}).get((number, later), (None, None))
                self.windows[index][number, later] = (
                    old[0] if start is None else moment(index, start),
                    old[1] if end is None else moment(index, end),
                )
        weekly = {
            text for text in map(cell_text, cells.values()) if len(set(read_week(text) or ())) > 1
        }
        advice = f"For one day's hours, write {self.source.line(weekday='Saturday')}"
        advice = advice if weekly and self.weekday is None else ""
        fault = "is no window, so the stop counts as always open"
        self.records.warn_of(passed_over, column, fault, advice)
        self.records.warn_of(off, column, "takes the vehicle out of the day")
        if advice and not passed_over:
            place, heading = self.header.table.place, quoted(column.heading)
            log.warning("%s: %s is read for Monday to Friday. %s.", place, heading, advice)
        self.header.note(field, column, unit)
        if field == "ready" or column.rank >= COMPOUND or weekly:
            self.header.note_as_new(field, column)

    def hand_over(self) -> None:
        several = []
        for index, windows in self.windows.items():
            draft = self.drafts[index]
            draft.windows = [windows[key] for key in sorted(windows)]
            if len(windows) > 1 and draft.fields.get("kind") is not Kind.CUSTOMER:
                draft.windows = [max(draft.windows, key=_length)]
                several.append(draft)
        if several:
            log.warning(
                "%s: only a customer can have several windows, so the longest counts (%d in all).",
                *(several[0].place, len(several)),
            )

    def _not_a_time(
        self, column: Column, field: str, index: int, written: dict[int, Sequence[Ends] | None]
    ) -> InputError:
        texts = self.records.texts(column)
        example = "a window such as 08:00-12:00" if field == "window" else "a time such as 08:30"
        remedy = "Correct it"
        if read_week(texts[index]) and self.weekday is None:
            remedy = f"Choose the day, with {self.source.line(weekday='Monday')}"
        elif not re.search(r"\d", texts[index]):
            words = {texts[i] for i in written if not (written[i] or re.search(r"\d", texts[i]))}
            line = self.source.line(**meanings(words))
            remedy = f"Say what {some(sorted(words))} stand{'s' * (len(words) == 1)} for: {line}"
        return InputError(
            f"{self.records.at(index)}: {quoted(column.heading)} is {quoted(texts[index])}, which "
            f"is not {example}. {remedy}. {self.header.ignoring(column)}"
        )


def _length(window: Window) -> float:
    start, end = (at.hours if isinstance(at, Clock) else at or 0.0 for at in window)
    return (end - start) % 24


def as_times(column: Column, field: str, rank: int = EVERYDAY) -> Column:
    """For a column whose heading names something else, but whose cells are times."""
    return column._replace(claim=Claim(field, rank))
