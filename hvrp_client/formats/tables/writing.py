"""Writes CSV that a spreadsheet opens as it was meant."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def csv_bytes(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. None, or a missing key, is an empty cell.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, columns))
    writer.writerows(
        [_inert(value) if isinstance(value, str) else value for value in map(row.get, columns)]
        for row in rows
    )
    return codecs.BOM_UTF8 + text.getvalue().encode("utf-8", "backslashreplace")


def cell_text(value: object) -> str:
    """One cell as `csv_bytes` writes it."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = _inert(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _inert(text: str) -> str:
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
