"""The most that a reader takes. Each limit is checked before the memory is spent."""

from hvrp_worker.problem.errors import InputError
from hvrp_worker.problem.matrices import MAX_NODES

MB = 1_000_000

MAX_TEXT_BYTES = 32 * MB
MAX_MATRIX_BYTES = 2_000 * MB
"""For the two files that may hold a matrix of `MAX_NODES` rows: a table, and a stored instance."""
MAX_LIST_BYTES = 100 * MB
"""For a table of nodes, which may be a national list of stations."""
MAX_LISTED_NODES = 250_000
MAX_JSON_TABLE_BYTES = 200 * MB
MAX_WORKBOOK_BYTES = 50 * MB
MAX_UNPACKED_WORKBOOK_BYTES = 200 * MB
MAX_SHEET_CELLS = 10_000_000
MAX_LINE_LENGTH = 1 * MB
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_NESTING = 32
MAX_PLAN_STOPS = 500_000


def check_node_count(count: int, place: str) -> None:
    if count > MAX_NODES:
        raise InputError(
            f"{place}: there are more nodes than the limit of {MAX_NODES:,}. "
            "Split the instance by region."
        )
