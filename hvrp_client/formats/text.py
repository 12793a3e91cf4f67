"""Reads text, TOML and JSON files as people save them, within the limits."""

import json
import os
import re
import stat
import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from hvrp_client.formats.encodings import detect_encoding
from hvrp_client.formats.limits import MAX_NESTING, MAX_TEXT_BYTES, MB
from hvrp_worker.problem.errors import InputError

FilePath = str | os.PathLike[str]

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# tomllib takes quadratic time and memory over the parts of one dotted key.
_LONG_DOTTED_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
_SPECIAL_SPACE = "[\xa0\u2000-\u200b\u202f\u2060\u3000\ufeff]"
# Strings and comments are matched too, so that the spaces within them are passed over.
_SPACE_OR_TEXT = re.compile(
    rf"({_SPECIAL_SPACE})|#.*+"
    r'''|"""(?:[^"\\]|\\[\s\S]?|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.?)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
)
_TYPING_SLIPS = {
    "[\u201c\u201d\u201e\u2018\u2019«»]": 'Replace the curly quotes with straight ones (").',
    r"[\u2212\u2013\u2014]\d": "Replace the dash with a plain minus sign (-).",
    r'"[^"]*\\': "Write a path with forward slashes, or in single quotes.",
    r"^\s*(//|;)": "A comment starts with #.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write numbers with a decimal point and no thousands separator.",
    r"=\s*-?\.\d": "Write a digit before the decimal point, as in 0.5.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*0\d": "Put an id with leading zeros in quotes, and write a number without them.",
    r"=\s*(?!true|false|inf|nan)[A-Za-z]": 'Put text in quotes, as in kind = "depot".',
    r"=\s*[\d.]+ *[A-Za-df-z%]": "Write the number without its unit.",
    r"^\s*\w+\s*:": "Write key = value.",
}


def printable(text: str) -> str:
    """`text` with the characters that could steer a terminal, line ends too, as escapes."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(value: object) -> str:
    """A user's value, fit to stand in a message."""
    text = str(value)
    return f'"{printable(text[:60])}{"..." if len(text) > 60 else ""}"'


def some(values: Sequence[object], most: int = 5) -> str:
    """The first few of a user's values, fit to stand in a message."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more


def peek(path: FilePath) -> bytes:
    """The start of a regular file. `read_bytes` says what is wrong with any other."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(256)
    return b""


def read_bytes(path: FilePath, limit: int = MAX_TEXT_BYTES) -> bytes:
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        check_size(status.st_size, limit, str(path))
        with Path(path).open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read(status.st_size or min(limit, MAX_TEXT_BYTES) + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{printable(str(path))}: the file cannot be read ({cause}).") from None
    if not status.st_size:
        check_size(len(data), min(limit, MAX_TEXT_BYTES), str(path))
    return data


def check_size(size: int, limit: int, place: str) -> None:
    if size > limit:
        raise InputError(
            f"{place}: the file is larger than the limit of {limit / MB:,.0f} MB for its kind. "
            "Check that it is the right one. Large distance matrices belong in a CSV file."
        )


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """The text, without a byte-order mark and with every line ending in a line feed."""
    encoding = detect_encoding(data, place, encoding)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise InputError(
            f"{place}: the file is not valid {encoding} throughout. Save it as UTF-8."
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: FilePath, limit: int = MAX_TEXT_BYTES, encoding: str | None = None) -> str:
    return decode(read_bytes(path, limit), str(path), encoding)


def read_toml(path: FilePath) -> dict[str, Any]:
    """The file's tables, with keys in lower case and `_` for their spaces and hyphens."""
    return parse_toml(read_text(path), str(path))


def parse_toml(text: str, place: str) -> dict[str, Any]:
    if re.search(_SPECIAL_SPACE, text):  # As text copied from a page or a mail has them.
        text = _SPACE_OR_TEXT.sub(lambda found: " " if found[1] else found[0], text)
    if _LONG_DOTTED_KEY.search(text):
        raise _too_deep(place)
    try:
        return _tidy(tomllib.loads(text), place)
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(?s)(.*) \(at (?:line (\d+), column \d+|end of .*)\)", str(error))
        cause, line = (found[1], found[2]) if found else (str(error), None)
        number = int(line) if line else text.rstrip().count("\n") + 1
        raise _syntax_error(text, place, number, f"this is not valid TOML ({cause})") from None
    except RecursionError:
        raise _too_deep(place) from None
    except InputError:
        raise
    except ValueError:
        raise _too_long(place) from None


def parse_json(text: str, place: str) -> Any:
    """As `parse_toml`, for JSON."""
    return _tidy(load_json(text, place, partial(_with_plain_keys, place=place)), place)


def load_json(text: str, place: str, table: Callable[[Any], Any] | None = None) -> Any:
    """As it is written, for what another program made. `table` builds each object."""
    try:
        return json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg}, column {error.colno})"
        raise _syntax_error(text, place, error.lineno, cause, slips=1) from None
    except RecursionError:
        raise _too_deep(place) from None
    except InputError:
        raise
    except ValueError:
        raise _too_long(place) from None


def _tidy(value: Any, place: str, depth: int = 0) -> Any:
    if depth > MAX_NESTING:
        raise _too_deep(place)
    if isinstance(value, dict):
        pairs = [(key, _tidy(item, place, depth + 1)) for key, item in value.items()]
        return _with_plain_keys(pairs, place)
    if isinstance(value, list):
        return [item if type(item) is float else _tidy(item, place, depth + 1) for item in value]
    if isinstance(value, int) and value.bit_length() > 256:
        raise _too_long(place)
    return value


def plain_key(key: str) -> str:
    return printable(key.strip().lower().replace("-", "_").replace(" ", "_"))


def _with_plain_keys(pairs: list[tuple[str, Any]], place: str) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        plain = plain_key(key)
        if isinstance(value, dict) and isinstance(table.get(plain), dict):
            # [vehicle] and [Vehicle.Tank] are parts of one table.
            value = _with_plain_keys([*table[plain].items(), *value.items()], place)
        elif plain in table:
            raise InputError(f"{place}: the key {quoted(key)} is given twice. Remove one.")
        table[plain] = value
    return table


def _syntax_error(
    text: str, place: str, number: int, cause: str, slips: int = len(_TYPING_SLIPS)
) -> InputError:
    line = text.split("\n", number)[number - 1][:400]
    remedies = [
        advice for slip, advice in list(_TYPING_SLIPS.items())[:slips] if re.search(slip, line)
    ]
    remedy = remedies[0] if remedies else "Check the quotes, commas and brackets up to there."
    return InputError(
        f"{place}, line {number}: {printable(cause[:200])}. {remedy}\n"
        f"    {printable(line.strip()[:120])}"
    )


def _too_deep(place: str) -> InputError:
    return InputError(
        f"{place}: lists or tables are nested deeper than the limit of {MAX_NESTING}. "
        "Check that this is the right file."
    )


def _too_long(place: str) -> InputError:
    return InputError(f"{place}: a number has far too many digits. Shorten it.")
