"""Ranks legacy encodings by how well a text's words read in them.

General detectors need paragraphs, and a table often has only a few foreign names.
"""

import re
import unicodedata

MOST_WORDS = 300
# Each one's frequent letters beyond ASCII. The earlier wins a tie.
LATIN = {
    "cp1252": "éèàáíóúñçäöüßãõêôâåøæ",
    "cp1250": "áéíóúýčěřšžůňłąęśźżćńőűöüăâîşţđ",
    "cp1254": "çğıİöşü",
    "cp1257": "āēīūčšžņļģķąęėįųõäöü",
    "mac_roman": "éèàáíóúñçäöüßãêåø",
    "cp850": "éèàáíóúñçäöüßãêåø",
}
CYRILLIC = "оеаинтсрвлкмдпуягзбі"
OTHER_SCRIPTS = {
    "cp1251": CYRILLIC,
    "cp1253": "αοιετσνηυρπκμλςάέίόήθ",
    "cp1255": "יוהלארתבמשנםעדקח",
    "cp1256": "اليمونرتبةعدسفهكقح",
    "koi8_r": CYRILLIC,
    "cp866": CYRILLIC,
    "cp874": "านรอกเงมยลวดทสตะปบคหแพขจัี่้ิื",
}
# The first bytes of each one's everyday characters.
DOUBLE_BYTE = {
    "cp932": range(0x81, 0x99),
    "cp949": range(0xB0, 0xC9),
    "gb18030": range(0xB0, 0xD8),
    "big5": range(0xA4, 0xC7),
}


def likely_code_pages(sample: bytes) -> list[str]:
    """The likeliest first. Those that are far less likely than the first are left out."""
    words = [word for word in re.findall(rb"[@-\xff]+", sample) if not word.isascii()][:MOST_WORDS]
    scores = {
        name: sum(len(word) * _score(word, name) for word in words)
        for name in (*LATIN, *OTHER_SCRIPTS, *DOUBLE_BYTE)
    }
    ranked = sorted(scores, key=lambda name: -scores[name])
    close = [name for name in ranked if scores[name] >= 0.7 * scores[ranked[0]]]
    return close if close != ["cp1252"] else ranked[:2]


def _score(data: bytes, encoding: str) -> float:
    """From 0 to 1: how much of the word is usual in the languages of this encoding."""
    try:
        word = data.decode(encoding)
        foreign = [letter for letter in word if not letter.isascii()]
        first_bytes = [letter.encode(encoding)[0] for letter in foreign]
    except UnicodeError:
        return 0.0
    has_ascii = any(letter.isascii() and letter.isalpha() for letter in word)
    if encoding in DOUBLE_BYTE:
        usual = sum(byte in DOUBLE_BYTE[encoding] for byte in first_bytes) / max(len(foreign), 1)
        return usual * (0.4 if has_ascii or len(foreign) < 2 else 0.9)
    frequent = (LATIN | OTHER_SCRIPTS)[encoding]
    score = sum(
        1.0 if {letter, letter.lower()} & set(frequent) else 0.3 * _is_letter(letter)
        for letter in foreign
    ) / len(foreign)
    if has_ascii != (encoding in LATIN):
        score *= 0.3
    if word[1:] != word[1:].lower():
        score *= 0.9 if word.isupper() else 0.4
    return score


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM"
