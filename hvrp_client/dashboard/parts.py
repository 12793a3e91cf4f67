"""Parts: the pieces of HTML that a page replaces in place."""

import hashlib
import re
from collections.abc import Mapping
from functools import cache
from html import escape
from typing import Any, NamedTuple
from urllib.parse import quote

from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup

from hvrp_client.analysis.wording import amount
from hvrp_client.dashboard.pacing import request_seconds
from hvrp_client.formats.text import printable
from hvrp_client.report import pages
from hvrp_client.sweep.wording import duration


class Part(NamedTuple):
    version: str
    html: str

    @classmethod
    def of(cls, html: str) -> "Part":
        return cls(hashlib.sha256(html.encode()).hexdigest()[:12], html)


Parts = dict[str, Part]
EMPTY = Part.of("")


def part(template: str, **context: Any) -> Part:
    """Links in it are relative to its page, so it need not know Flower's URL prefix."""
    return Part.of(_templates().get_template(f"{template}.html").render(context).strip())


def newer(parts: Parts, have: Mapping[str, str]) -> Parts:
    """Those that a page with these versions lacks."""
    return {name: one for name, one in parts.items() if one.version != have.get(name)}


def placed(parts: Parts, name: str) -> str:
    """A part in its place on a page. The place waits empty for one that is not drawn yet."""
    version, html = parts.get(name, ("", ""))
    return f'<div data-part="{name}" data-version="{version}">{html}</div>'


def _sentence(text: str) -> Markup:
    """With its `commands` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(printable(text))))


def _runs_by_error(failures: list[str]) -> dict[str, list[str]]:
    runs: dict[str, list[str]] = {}
    for run_id, _, error in (failure.partition(": ") for failure in failures):
        runs.setdefault(error, []).append(run_id)
    return runs


@cache
def _templates() -> Environment:
    """The report's, with its macros and filters, and this folder's templates besides."""
    report = pages.templates()
    assert report.loader
    loader = ChoiceLoader([PackageLoader(__package__), report.loader])
    environment = report.overlay(loader=loader, auto_reload=False)
    environment.filters = report.filters | {
        "amount": amount,
        "count": "{:,}".format,
        "clock": duration,
        "printable": printable,
        "quoted": quote,
        "request_seconds": request_seconds,
        "runs_by_error": _runs_by_error,
        "sentence": _sentence,
    }
    return environment
