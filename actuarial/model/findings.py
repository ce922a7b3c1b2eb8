"""What a piece of analysis hands back."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import pandas as pd

from actuarial.model.presentation import Entry, Headline, Label, Labels, label_of
from actuarial.values import FloatArray


def texts(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """One text stands for itself, and not for its letters."""
    return (given,) if isinstance(given, str) else () if given is None else tuple(given)


@attrs.frozen(kw_only=True, eq=False)
class Findings:
    """The figures, tables and warnings that a calculation returns.

    Attributes
    ----------
    figures : mapping
        The figures, nested by name as in the JSON. One that is undefined is None, never NaN.
    tables : mapping of DataFrame
        The tables by name. Each has a plain index, and holds its row labels in columns.
    warnings : tuple of str
        Whole sentences, for standard error and the report.
    by_policy : mapping
        Columns to add to `Result.policies`: by portfolio and name, one value for each row.
    labels : mapping
        The report fills these in for `Analysis.present`: the analysis's own, and those of every
        other analysis by their full paths.
    """

    figures: Mapping[str, Any] = attrs.field(factory=dict)
    tables: Mapping[str, pd.DataFrame] = attrs.field(factory=dict)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=texts)
    by_policy: Mapping[str, Mapping[str, FloatArray]] = attrs.field(factory=dict)
    labels: Labels = attrs.field(factory=dict)

    def label(self, path: object) -> Label:
        """Return what a reader calls the figure or the column at `path`."""
        return label_of(path, self.labels)

    def headline(self, path: str, note: str = "") -> Headline:
        """Return the figure at `path` as a `Headline`, under its label."""
        return Headline(self.label(path), flatten(self.figures)[path], note)

    def entry(self, path: str, *, total: bool = False) -> Entry:
        """Return the figure at `path` as a line of a `Statement`, under its label."""
        return Entry(self.label(path), flatten(self.figures)[path], total)

    def under(self, *keys: str) -> "Findings":
        """The same findings, with the figures nested under `keys`."""
        figures = self.figures
        for key in reversed(keys):
            figures = {key: figures}
        return attrs.evolve(self, figures=figures)

    def __or__(self, other: "Findings") -> "Findings":
        return Findings(
            figures=_merged(self.figures, other.figures),
            tables={**self.tables, **other.tables},
            warnings=tuple(dict.fromkeys(self.warnings + other.warnings)),
            by_policy=_merged(self.by_policy, other.by_policy),
        )


def _merged(left: Mapping[str, Any], right: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(left)
    for key, value in right.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both else value
    return merged


def flatten(figures: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested figures into one mapping by path, such as ``solvency/life/total``."""
    flat: dict[str, Any] = {}
    for key, value in figures.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}/")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
