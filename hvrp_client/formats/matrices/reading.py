"""Reads distances or travel times in any of their forms."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hvrp_client.formats.limits import MAX_MATRIX_BYTES
from hvrp_client.formats.matrices.figures import Figure, MatrixFile, Values
from hvrp_client.formats.matrices.grid import inline_matrix, read_grid
from hvrp_client.formats.matrices.labels import Labels
from hvrp_client.formats.matrices.layout import matrix_fit
from hvrp_client.formats.matrices.pairs import pairs_fit, read_pairs, refuse_unheaded_pairs
from hvrp_client.formats.matrices.services import read_service_table
from hvrp_client.formats.tables.cells import unquoted
from hvrp_client.formats.tables.reading import Table, file_options, open_table, other_content
from hvrp_client.formats.tables.units import words_of
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Node

SHEET_WORDS = {
    "distances": {"distance", "distances", "dist", "km", "miles", "metres", "meters"},
    "travel_minutes": {"time", "times", "duration", "durations", "minutes", "seconds"},
}


def read_matrix(
    given: Any, path: Path, figure: Figure, nodes: Sequence[Node], labels: Labels, shared: bool
) -> Values:
    """What the instance at `path` gives for the `figure`, in the order of the nodes.

    `shared` says that the instance takes its other figure from the same file.
    """
    place = f"{path}, {figure.key}"
    if isinstance(given, list):
        return inline_matrix(unquoted(given), labels.ids, figure, place)
    source = file_options(MatrixFile, given, place)
    if other_content(source.path(path.parent)) == "JSON":
        return read_service_table(source.path(path.parent), source, figure, nodes)

    def fit(table: Table) -> float:
        best = max(pairs_fit(table, labels, source.columns), matrix_fit(table, labels))
        is_named = not SHEET_WORDS[figure.key].isdisjoint(words_of(table.sheet))
        return best if is_named else 0.999 * best

    table = open_table(source, path.parent, MAX_MATRIX_BYTES, fit)
    if pairs_fit(table, labels, source.columns):
        return read_pairs(table, source, figure, labels, shared)
    if source.columns or source.where:
        raise InputError(
            f"{table.place}: columns and where are for a list of pairs, but no row has the "
            'headings of one. Name both ends, as in columns = { from = "...", to = "..." }.'
        )
    try:
        return read_grid(table, source, figure, labels)
    except InputError:
        refuse_unheaded_pairs(table, figure, labels)
        raise
