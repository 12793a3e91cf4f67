"""Reads distances or travel times in any of their forms."""

from collections.abc import Sequence
from pathlib import Path

from hvrp_client.formats.limits import MAX_MATRIX_BYTES
from hvrp_client.formats.matrices.figures import Request, Values
from hvrp_client.formats.matrices.grid import read_grid
from hvrp_client.formats.matrices.layout import matrix_fit
from hvrp_client.formats.matrices.pairs import pairs_fit, read_pairs, refuse_unheaded_pairs
from hvrp_client.formats.matrices.services import read_service_table
from hvrp_client.formats.tables.reading import Table, open_table, other_content
from hvrp_client.formats.tables.units import words_of
from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.nodes import Node

SHEET_WORDS = {
    "distances": {"distance", "distances", "dist", "km", "miles", "metres", "meters"},
    "travel_minutes": {"time", "times", "duration", "durations", "minutes", "seconds"},
}


def read_matrix(request: Request, folder: Path, nodes: Sequence[Node], shared: bool) -> Values:
    """The figures in the order of the request's labels, for which these `nodes` stand.

    `shared` says that the instance takes its other figure from the same file.
    """
    source, figure, labels = request.source, request.figure, request.labels
    if other_content(source.path(folder)) == "JSON":
        return read_service_table(source.path(folder), request, nodes)

    def fit(table: Table) -> float:
        best = max(pairs_fit(table, labels, source.columns), matrix_fit(table, labels))
        is_named = not SHEET_WORDS[figure.key].isdisjoint(words_of(table.sheet))
        return best if is_named else 0.999 * best

    table = open_table(source, folder, MAX_MATRIX_BYTES, fit)
    if pairs_fit(table, labels, source.columns):
        return read_pairs(table, request, shared)
    if source.columns or source.where:
        raise InputError(
            f"{table.place}: columns and where are for a list of pairs, but no row has the "
            'headings of one. Name both ends, as in columns = { from = "...", to = "..." }.'
        )
    try:
        return read_grid(table, request)
    except InputError:
        refuse_unheaded_pairs(table, figure, labels)
        raise
