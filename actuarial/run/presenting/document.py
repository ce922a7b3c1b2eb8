"""A result as a document, with each analysis presenting its own findings."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import pandas as pd

from actuarial.model.analysis import Analysis
from actuarial.model.findings import Findings
from actuarial.model.presentation import Label, Labels, Section, Table, label_of
from actuarial.registry import load_plugins
from actuarial.report.document import Document
from actuarial.run.presenting import basis, change, valuation
from actuarial.runfile.origin import registry_of

if TYPE_CHECKING:
    from actuarial.run.result import Result


def document_of(result: "Result", *, fans: bool = False) -> Document:
    """`fans` adds the spread of the scenarios, which takes time and is only ever drawn."""
    analyses = _analyses(result)
    labels, tables = _labels_by_path(analyses), dict(result.tables)
    funds = result.figures.get("funds", ())
    labels = {**labels, **{f"funds/{name}/pvfp": f"Shareholders' value, {name}" for name in funds}}
    if fans and result._fans is not None:
        tables["percentiles"] = result._fans
    whole = Findings(figures=result.figures, tables=tables, labels=labels)
    sections = change.present(whole)
    for name, analysis in analyses.items():
        findings = Findings(
            figures=result.figures[name],
            tables=_tables_of(result, name, analysis),
            labels={**labels, "": label_of(name, {}), **analysis.labels},
        )
        sections += [_labelled(section, findings.labels) for section in analysis.present(findings)]
    sections += [_labelled(section, labels) for section in valuation.present(whole)]
    records = basis.records_of(result.figures)
    return Document(
        title=sections[0].title if sections else "Results",
        subtitle=basis.subtitle(records),
        warnings=result.warnings,
        sections=sections,
        appendices=basis.appendices(records, analyses.values()),
    )


def _analyses(result: "Result") -> dict[str, Any]:
    """The class for each group of figures. Where its plugin is absent, `Analysis` shows it."""
    registry = load_plugins() if result._run is None else registry_of(result._run)
    known: dict[str, Any] = {}
    for name, offer in registry.offers("Analysis").items():
        known |= {offer.model.section: offer.model, name: offer.model}
    known |= {name: type(analysis) for name, analysis in result._analyses.items()}
    return {
        name: known.get(name, Analysis)
        for name, figures in result.figures.items()
        if isinstance(figures, Mapping) and name not in (*valuation.GROUPS, "change", "run")
    }


def _labels_by_path(analyses: Mapping[str, Any]) -> Labels:
    """A path that has no label reads as its words, which start with its section's name."""
    labels: dict[str, Label | str] = dict(valuation.LABELS)
    for name, analysis in analyses.items():
        labels |= {f"{name}/{path}": label for path, label in analysis.labels.items()}
    return labels


def _tables_of(result: "Result", section: str, analysis: Any) -> dict[str, pd.DataFrame]:
    """Older results do not say whose each table is, so there an analysis may pick from all."""
    if owners := result._table_sections:
        return {name: table for name, table in result.tables.items() if owners.get(name) == section}
    picks = getattr(analysis.present, "__func__", None) is not vars(Analysis)["present"].__func__
    return {n: table for n, table in result.tables.items() if picks or n.startswith(section)}


def _labelled(section: Section, labels: Labels) -> Section:
    blocks = [
        attrs.evolve(block, labels={**labels, **block.labels})
        if isinstance(block, Table)
        else block
        for block in section.blocks
    ]
    return attrs.evolve(section, blocks=blocks)
