"""runs.csv, written a block at a time and column by column, since it may have a million rows."""

import codecs
from collections.abc import Iterator
from typing import Any

from hvrp_client.analysis.results import Results
from hvrp_client.formats.tables.writing import cell_text

BLOCK_RUNS = 5_000


def runs_csv(results: Results) -> Iterator[bytes]:
    yield codecs.BOM_UTF8
    for start in range(0, len(results.runs), BLOCK_RUNS):
        columns = results.columns(results.runs[start : start + BLOCK_RUNS])
        heading = [] if start else [",".join(map(cell_text, columns))]
        ids = columns.pop("run_id")  # Digits, a to f and a hyphen, which need no care.
        rows = map(",".join, zip(ids, *map(_texts, columns.values()), strict=True))
        yield "\r\n".join([*heading, *rows, ""]).encode("utf-8", "backslashreplace")


def _texts(values: list[Any]) -> list[str]:
    """Most columns have few distinct values, and writing a number is slow."""
    if values.count(values[0]) == len(values):
        return [cell_text(values[0])] * len(values)
    texts = {value: cell_text(value) for value in set(values)}
    return list(map(texts.__getitem__, values))
