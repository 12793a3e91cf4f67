"""Tells how a file's bytes encode its text, or says why that cannot be told."""

import codecs
import logging
import re

from hvrp_client.formats.code_pages import likely_code_pages
from hvrp_worker.problem.errors import InputError

log = logging.getLogger(__name__)

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SAMPLE_BYTES = 1 << 16
WESTERN = "cp1252"
READINGS_SHOWN = 3
NAME = "<encoding>"
"""Stands for the likeliest encoding in a remedy."""

_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿ]"
# What other code pages look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    "[\ufffd\u0192\u2020\u2021\u02c6\u2030\u02dc¤¦¨¬¯\xb8]"
    "|[À-ÿ]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])"
    "|[a-zà-ÿ][À-ÖØ-ÞŠŒŽŸ]|[ÂÃ][\x80-\xbf]"
    f"|{_LETTER}[\u201a\u201e\u2039¡¢£¥§©±µ¶¹¼½¾¿]"
    f"|[\u203a¢£¥©®±³¶¹¼½¾÷]{_LETTER}"
)


def detect_encoding(data: bytes, place: str, stated: str | None = None, remedy: str = "") -> str:
    """A byte-order mark decides, then the `stated` encoding, then what the bytes allow."""
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    if stated is not None:
        return _checked(stated, place)
    sample = data[:SAMPLE_BYTES]
    if b"\0" in sample.rstrip(b"\0") or sample[1:] == b"\0":
        return _unmarked_utf16(sample, place)
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return _code_page(data, error.start, place, remedy or "Save the file as UTF-8.")
    return "utf-8"


def _checked(encoding: str, place: str) -> str:
    try:
        b"id".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f'{place}: the encoding "{encoding[:40]}" is unknown. '
            'Give a name such as "utf-8", "cp1252" or "shift_jis".'
        ) from None
    return encoding


def _unmarked_utf16(sample: bytes, place: str) -> str:
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError(f"{place}: this is not a text file. Check its name, or save it as UTF-8 text.")


def _is_mostly_utf8(data: bytes) -> bool:
    foreign = re.findall("[^\x00-\x7f]", data[: 16 * SAMPLE_BYTES].decode("utf-8", "replace"))
    return len(foreign) > 3 and 4 * foreign.count("\ufffd") <= len(foreign)


def _code_page(data: bytes, first_foreign: int, place: str, remedy: str) -> str:
    """Windows-1252 if the words look right in it. No file says which code page it has."""
    before = re.split(rb"[\r\n\t,;\"]", data[max(first_foreign - 20, 0) : first_foreign])[-1]
    word = before + re.split(rb"[\r\n\t,;\"]", data[first_foreign : first_foreign + 20])[0]
    line = data.count(b"\n", 0, first_foreign) + 1
    sample = data[first_foreign - len(before) : first_foreign + SAMPLE_BYTES]
    if not _NOT_WESTERN.search(sample.decode(WESTERN, "replace")):
        other = next(name for name in likely_code_pages(sample) if name != WESTERN)
        log.warning(
            "%s is not UTF-8, and was read as Windows-1252: line %d has %r. If that is wrong: %s",
            *(place, line, word.decode(WESTERN, "replace"), remedy.replace(NAME, other)),
        )
        return WESTERN
    if _is_mostly_utf8(data):
        raise InputError(
            f"{place}, line {line}: the file is UTF-8, but {word.decode('utf-8', 'replace')!r} "
            "there is not. Retype that text."
        )
    likely = likely_code_pages(sample)
    readings: dict[str, str] = {}
    for name in likely[:READINGS_SHOWN]:
        readings.setdefault(word.decode(name, "replace"), name)
    shown = ", or ".join(f"{text!r} in {name}" for text, name in readings.items())
    raise InputError(
        f"{place}, line {line}: the file is not UTF-8, and its encoding cannot be told. "
        f"The text there is {shown}. {remedy.replace(NAME, likely[0])}"
    )
