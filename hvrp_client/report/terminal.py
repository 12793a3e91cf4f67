"""A sweep's summary as plain, aligned text."""

import unicodedata
from collections.abc import Iterator

from hvrp_client.analysis.results import Results
from hvrp_client.analysis.summary import Summary
from hvrp_client.analysis.wording import counted
from hvrp_client.formats.text import printable
from hvrp_client.report.study_panels import scenario_table
from hvrp_client.report.tables import Table, configuration_table, gap_sentence, instance_table

MOST_CONFIGURATIONS = 30
BEST_OF_MANY = 20
BEST_OF_TUNING = 8
LEAST_IMPORTANCE = 0.05
MOST_INSTANCES = 50
MOST_FINDINGS = 20


def summary_text(results: Results, summary: Summary) -> str:
    """The table by configuration, then warnings, notes, narrower findings and the verdict."""
    count = len(results.configurations)
    shown = count if count <= MOST_CONFIGURATIONS else BEST_OF_MANY
    if results.tuning:
        shown = BEST_OF_TUNING
    statuses = ", ".join(f"{runs:,} {status}" for status, runs in summary.counts.items() if runs)
    blocks = [
        list(results.nights[-1].changes if results.nights else ()),
        [f"{results.name}: {counted(sum(summary.counts.values()), 'run')} ({statuses})"],
    ]
    if results.study:
        blocks.append(_aligned(scenario_table(summary, MOST_INSTANCES, brief=True), "scenario"))
    else:
        blocks.append(_aligned(configuration_table(summary, shown, brief=True), "configuration"))
        blocks[-1] += filter(None, [gap_sentence(summary)])
        if summary.arrays.several_instances or results.references:
            blocks.append(_aligned(instance_table(summary, MOST_INSTANCES), "instance"))
    blocks += [
        [f"Warning: {warning}" for warning in summary.warnings]
        + [f"Note: {note}" for note in summary.notes],
        summary.remarks[:MOST_FINDINGS],
        [*_tuning_lines(results, summary), summary.verdict.sentence],
    ]
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)


def _tuning_lines(results: Results, summary: Summary) -> Iterator[str]:
    if (tuning := results.tuning) is None:
        return
    if tuning.importance and len(tuning.scales) > 1:
        shares = sorted(tuning.importance.items(), key=lambda pair: -pair[1])
        listed = (f"{key} {share:.0%}" for key, share in shares if share >= LEAST_IMPORTANCE)
        yield f"What matters: {', '.join(listed)}"
    if tuning.chosen is not None:
        given = results.configurations[tuning.chosen].settings.given()
        listed = (f"{key} = {value}" for key, value in given.items() if key in tuning.scales)
        yield f"Tuned settings: {', '.join(listed)}"


def _aligned(table: Table, noun: str) -> list[str]:
    columns = []
    for heading in table.rows[0]:
        cells = [heading, *(printable(row[heading]) for row in table.rows)]
        width = max(map(_width, cells))
        left = heading in table.text_columns
        paddings = [" " * (width - _width(cell)) for cell in cells]
        columns.append(
            [cell + pad if left else pad + cell for cell, pad in zip(cells, paddings, strict=True)]
        )
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if table.left_out:
        lines.append(f"... and {counted(table.left_out, f'more {noun}')}: see summary.json.")
    return lines


def _width(text: str) -> int:
    """In terminal columns."""
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )
