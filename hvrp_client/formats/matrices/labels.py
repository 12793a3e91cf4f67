"""Matches the places of a table to the nodes."""

from collections.abc import Sequence

from hvrp_client.formats.tables.cells import Cell, cell_text, loose_key
from hvrp_client.formats.text import quoted, some
from hvrp_worker.problem.errors import InputError


class UncoveredError(InputError):
    """A table has no figures for some nodes."""

    def __init__(self, message: str, ids: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.ids = ids


class Labels:
    """Matches labels to nodes, allowing for what spreadsheets do to case and leading zeros."""

    def __init__(self, ids: Sequence[str], origin: str = "", optional: int = 0) -> None:
        """`origin` says where the ids came from. A table may lack the `optional` stations."""
        self.ids, self.origin, self.least = ids, origin, max(len(ids) - optional, 1)
        self.are_needed = False
        """Whether a table without labels is refused, since the order of the places is a guess."""
        self._exact = {cell_text(node_id): node for node, node_id in enumerate(ids)}
        self._loose: dict[str, int | None] = {}
        for node, node_id in enumerate(ids):
            key = loose_key(node_id)
            self._loose[key] = None if key in self._loose else node

    def node(self, label: Cell) -> int | None:
        return self._exact.get(cell_text(label), self._loose.get(loose_key(label)))

    def places(self, labels: Sequence[Cell], place: str, meaning: str) -> list[int]:
        """Where each node is among `labels`. Labels of other places are allowed."""
        found: dict[int, int] = {}
        for position, label in enumerate(labels):
            node = self.node(label)
            if node is not None and found.setdefault(node, position) != position:
                raise InputError(
                    f"{place}: two {meaning}s are labelled {quoted(self.ids[node])}. Remove one."
                )
        if missing := [node_id for node, node_id in enumerate(self.ids) if node not in found]:
            raise self.uncovered(f"{place}: no {meaning} is labelled", missing, labels)
        return [found[node] for node in range(len(self.ids))]

    def uncovered(self, fault: str, ids: Sequence[str], labels: Sequence[Cell]) -> UncoveredError:
        spare = [text for text in map(cell_text, labels) if text and self.node(text) is None]
        return UncoveredError(
            f"{fault} {some(ids)}. "
            + (f"These labels match no node: {some(spare)}. " if spare else "")
            + f"Label the table with the ids of the nodes. {self.origin}".rstrip(),
            ids,
        )
