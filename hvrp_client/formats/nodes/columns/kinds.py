"""Tells the kind of each row of a table."""

import re
from collections.abc import Mapping

from hvrp_client.formats.nodes.drafts import NodeFile
from hvrp_client.formats.nodes.synonyms import find_kind, is_pickup, read_kind, unknown_kind
from hvrp_client.formats.tables.cells import FLAGS, NO_VALUE, loose_key
from hvrp_client.formats.tables.header import Column
from hvrp_client.formats.tables.records import Records
from hvrp_client.formats.text import plain_key, quoted
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Kind

_LIKELY = {
    Kind.CHARGER: r"elec|charg|^ev|^[ad]c|^(station|cs)$",
    Kind.FUEL: r"fuel|gas|diesel|petrol|^(e85|bd|rd|cng|lng|lpg)$",
    Kind.DEPOT: r"depot|yard|ware",
}


class Kinds:
    """Reads kinds from a column, from the file's options, or from both."""

    def __init__(self, source: NodeFile, sample: Records, has_depot: bool) -> None:
        self.source, self.header = source, sample.header
        place = self.header.table.place
        self.of_file = (
            source.kind and (_row_kind(source.kind) or read_kind(source.kind, f"{place}, kind"))
        ) or None
        self.codes: Mapping[str, Kind] = {
            _code(code): _row_kind(word) or read_kind(word, f"{place}, kinds")
            for code, word in source.kinds.items()
        }
        self.column = self._column(sample, has_depot)

    def _column(self, sample: Records, has_depot: bool) -> Column | None:
        header, claimants = self.header, self.header.claimants("kind")
        if "kind" in self.source.columns:
            return header.take("kind")
        if self.codes:
            for columns in (claimants, header.columns):
                coded = [column for column in columns if self._count_codes(sample, column)]
                if coded:
                    best = max(coded, key=lambda column: self._count_codes(sample, column))
                    return header.take("kind", [best])
            if not claimants and not self.of_file:
                raise header.missing("kind")
        elif self.of_file:
            return None
        known = [column for column in claimants if any(map(_row_kind, set(sample.texts(column))))]
        if known or self.codes:
            return header.take("kind", known or claimants)
        # Among orders, "Type" and "Category" are more often about the goods.
        are_orders = has_depot or header.claimants("demand") or header.claimants("is_depot")
        meant = [
            column
            for column in claimants
            if column.name == "kind" or not (are_orders or column.name in ("category", "role"))
        ]
        return header.take("kind", meant)

    def _count_codes(self, sample: Records, column: Column) -> int:
        texts = sample.texts(column)
        coded = {text for text in set(texts) if _code(text) in self.codes}
        return sum(text in coded for text in texts)

    def of(self, records: Records) -> list[Kind]:
        texts = records.texts(self.column) if self.column else [""] * len(records.rows)
        default = self.of_file if self.column else self.of_file or Kind.CUSTOMER
        meanings = {
            text: self.codes.get(_code(text)) or _row_kind(text) or default for text in set(texts)
        }
        kinds = [meanings[text] for text in texts]
        if Kind.DEPOT not in kinds:
            for index in self._flagged_as_depots(records):
                kinds[index] = Kind.DEPOT
        if None in kinds:
            index = kinds.index(None)
            unknown = [text for text in dict.fromkeys(texts) if text and not meanings[text]]
            raise self._unknown(texts[index], records.at(index), unknown)
        return [kind for kind in kinds if kind]

    def pickups(self, records: Records) -> set[int]:
        """The rows whose load is collected, not delivered."""
        stated = {_code(code): is_pickup(word) for code, word in self.source.kinds.items()}
        header = self.header
        others = [c for c in header.claimants("kind") if c.position not in header.read]
        for column in filter(None, (self.column, *header.claimants("direction"), *others)):
            texts = records.texts(column)
            is_lettered = column.name == "pd" or {"P", "D"} == set(texts) - {""}
            words = {
                text
                for text in set(texts)
                if stated.get(_code(text), is_pickup(text) or (is_lettered and text == "P"))
            }
            if words:
                if column != self.column:
                    header.note("direction", column)
                    header.note_as_new("pickup or delivery", column)
                return {index for index, text in enumerate(texts) if text in words}
        return set(range(len(records.rows)) if is_pickup(self.source.kind or "") else ())

    def _flagged_as_depots(self, records: Records) -> list[int]:
        for column in self.header.claimants("is_depot"):
            words = [text.lower() for text in records.texts(column)]
            odd = [word for word in words if word not in FLAGS and word not in NO_VALUE]
            flagged = [index for index, word in enumerate(words) if FLAGS.get(word)]
            # A column headed "Depot" may say which depot serves each row.
            if column.rank > 0 and (odd or 2 * len(flagged) > len(words)):
                continue
            if odd:
                raise InputError(
                    f"{records.at(words.index(odd[0]))}: {quoted(column.heading)} is "
                    f"{quoted(odd[0])}. Write 1 or yes for a depot, and 0, no or nothing otherwise."
                )
            self.header.note("kind", column)
            return flagged
        return []

    def _unknown(self, text: str, place: str, all_unknown: list[str]) -> InputError:
        refusal = unknown_kind(text, place)
        if not text or self.column is None:
            return refusal
        guesses = {code[:60]: _likely(code) for code in all_unknown[:8]}
        heading = quoted(self.column.heading)
        advice = (
            f"If it is a code, say what it stands for: {self.source.line(kinds=guesses)}. "
            f"To leave such rows out, list the values to keep: where = {{ {heading} = [...] }}."
        )
        if self.column.rank <= 0 or self.codes:
            return InputError(f"{refusal} {advice}")
        return InputError(
            f"{refusal} It stands under {heading}, which was read since {self.header.lack('kind')} "
            f'{advice} If all rows are of one kind, write kind = "{_likely(text)}".'
            + (' No column is headed "id" either.' * (not self.header.claimants("id")))
        )


def _likely(code: str) -> str:
    return next((str(k) for k, sign in _LIKELY.items() if re.search(sign, code.lower())), "...")


def _row_kind(word: str) -> Kind | None:
    return Kind.CUSTOMER if is_pickup(word) else find_kind(word)


def _code(text: str) -> str:
    return plain_key(loose_key(text))
