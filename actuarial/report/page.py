"""The report as one page that needs no other file, and its short form for a notebook."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from actuarial.errors import printable
from actuarial.report.basis import assumptions, provenance, title_of
from actuarial.report.headlines import headlines
from actuarial.report.sections import Block, Chart, sections
from actuarial.report.tables import Table
from actuarial.run.result import Result

_NOTEBOOK_TABLES = 4


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("actuarial.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _tables(blocks: Iterable[Block]) -> list[Table]:
    return [block for block in blocks if isinstance(block, Table) and block.rows]


def _common(result: Result) -> dict[str, Any]:
    title, subtitle = title_of(result)
    cards = headlines(result)
    return {"title": title, "subtitle": subtitle, "cards": cards, "warnings": result.warnings}


def report_html(result: Result) -> str:
    from actuarial.report.charts import charts_of, plot

    # Matplotlib escapes the text in a picture.
    pictures = {name: Markup(plot(result, name)._repr_svg_()) for name in charts_of(result)}
    shown = {
        title: [b for b in blocks if (b.name in pictures if isinstance(b, Chart) else b.rows)]
        for title, blocks in sections(result).items()
    }
    return (
        _templates()
        .get_template("report.html")
        .render(
            **_common(result),
            sections=shown,
            pictures=pictures,
            assumptions=_tables(assumptions(result)),
            provenance=_tables(provenance(result)),
        )
    )


def notebook_html(result: Result) -> str:
    """The answer and the first table of each section. No chart is drawn."""
    first = [own[0] for blocks in sections(result).values() if (own := _tables(blocks))]
    return (
        _templates()
        .get_template("notebook.html")
        .render(**_common(result), tables=first[:_NOTEBOOK_TABLES], names=list(result.tables))
    )
