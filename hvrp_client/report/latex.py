"""table.tex, which needs no package. A paper can input it, and it also compiles alone."""

import itertools
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from hvrp_client.analysis.results import Results
from hvrp_client.analysis.runs import RunArrays
from hvrp_client.analysis.table import Row, table_rows
from hvrp_client.analysis.wording import cost_decimals, shortened

PAGE_LINES = 50
MOST_ROWS = 2000
LINE_LETTERS = 32
"""A longer label is wrapped."""
OPENING = r"""% Written by hvrp. \input this file in a paper, or compile it alone with pdflatex.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\hvrpend{}\else
\documentclass{article}\textwidth=7in\oddsidemargin=-0.25in\pagestyle{empty}
\begin{document}\def\hvrpend{\end{document}}\fi
"""
HEADINGS = (
    *("Instance", "Configuration", "Reference", "Best", "Mean"),
    *(r"Best gap (\%)", r"Mean gap (\%)", "Rounds", "Seconds"),
)
SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: rf"\texttt{{\symbol{{{ord(sign)}}}}}" for sign in '\\^~"`'},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{"×": r"$\times$", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}"},
    "-": "{-}",
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def table_tex(arrays: RunArrays) -> str:
    """The first `MOST_ROWS`, with each instance's best mean in bold."""
    results, every = arrays.results, table_rows(arrays)
    rows = list(itertools.islice(every, MOST_ROWS))
    groups = itertools.groupby(rows, lambda row: row.instance)
    blocks = [list(_lines(results, list(own))) for _, own in groups]
    head = [
        r"\begin{center}\footnotesize\setlength{\tabcolsep}{3pt}",
        r"\begin{tabular}{llrrrrrrr}\hline",
        " & ".join(HEADINGS) + r" \\ \hline",
    ]
    body = "\n".join(
        line for page in _pages(blocks) for line in (*head, *page, r"\end{tabular}\end{center}")
    )
    key = " ".join(_key(results, body, next(every, None) is not None))
    return f"{OPENING}{body}\n\\noindent{{\\footnotesize {key}\\par}}\n\\hvrpend\n"


def _pages(blocks: Sequence[Sequence[tuple[str, int]]]) -> list[list[str]]:
    """An instance's rows stay together if a page can hold them."""
    pages, room = list[list[str]](), 0
    for block in blocks:
        if sum(height for _, height in block) > room:
            room = 0
        for line, height in block:
            if height > room:
                pages.append([])
                room = PAGE_LINES
            pages[-1].append(line)
            room -= height
        pages[-1].append(r"\hline")
    return pages


def _key(results: Results, body: str, is_cut: bool) -> Iterator[str]:
    if len(results.references) < len(results.instances):
        yield "Without a reference, gaps are to the instance's best run."
    yield "Rounds and seconds are means."
    marks = {
        r"$^*$": "Beats the reference.",
        r"$^\dagger$": "With more rounds than the reference or the best run; fewer come first.",
        r"$^\ddagger$": "Some runs leave customers unserved.",
    }
    yield from (f"{mark}{meaning}" for mark, meaning in marks.items() if mark in body)
    if is_cut:
        yield "The other rows are in table.csv."


def _lines(results: Results, rows: Sequence[Row]) -> Iterator[tuple[str, int]]:
    """Of one instance, each with its height in lines."""
    name, done = rows[0].instance, [row for row in rows if row.mean is not None]
    reference = results.references.get(name)
    by_rounds = name in results.objectives and results.objectives[name].round_price > 0
    fewest = min((row.best_rounds or 0 for row in done), default=0)
    fewest = (reference and reference.rounds) or fewest
    decimals = cost_decimals(done[0].mean if done else None)

    def merit(row: Row) -> tuple[float, ...]:
        return row.unserved or 0, by_rounds * (row.rounds or 0), round(row.mean or 0, decimals)

    def cost(value: float | None, rounds: float | None = None) -> str:
        return _number(value, decimals) + r"$^\dagger$" * (by_rounds and (rounds or 0) > fewest)

    least = min(map(merit, done)) if len(done) > 1 else None
    for row in rows:
        best, mean = cost(row.best, row.best_rounds), cost(row.mean, row.rounds)
        if row.unserved:
            mean += r"$^\ddagger$"
        elif reference and row.best and reference.is_beaten_by(int(row.best_rounds or 0), row.best):
            best += r"$^*$"
        if row.mean is not None and merit(row) == least:
            mean = rf"\textbf{{{mean}}}"
        gaps = (_number(gap and 100 * gap, 2) for gap in (row.best_gap, row.mean_gap))
        names = [
            textwrap.wrap(shortened(one, 90), LINE_LETTERS) for one in (name, row.configuration)
        ]
        cells = [*map(_stacked, names), cost(row.reference), best, mean, *gaps]
        cells += _number(row.rounds, 1), _number(row.seconds, 2)
        yield " & ".join(cells) + r" \\", max(map(len, names))


def _stacked(lines: Sequence[str]) -> str:
    cell = r" \\ ".join(f"{{{escaped(line)}}}" for line in lines)
    return rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{cell}\end{{tabular}}" if lines[1:] else cell


def _number(value: float | None, decimals: int) -> str:
    return "--" if value is None else f"{value:z.{decimals}f}".replace("-", "$-$")


def escaped(text: str) -> str:
    """A letter that pdflatex's own fonts lack is written as its code point."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if letter in SIGNS or " " <= letter <= "~":
        return SIGNS.get(letter, letter)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    return f"[U+{ord(letter):04X}]"
