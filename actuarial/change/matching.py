"""Matching the policies of two runs by id."""

from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd

from actuarial.office.office import Office, PreparedPortfolio
from actuarial.sheets import Source
from actuarial.values import BoolArray, FloatArray


def matches(old: Office, new: Office) -> dict[str, "Match"]:
    """For each portfolio of both runs, if its rows can be matched by id.

    A policy that passes to another portfolio of its extract is neither an exit nor a sale.
    """
    before, after = (
        {n: x for n, one in side.portfolios.items() if (x := _counts_by_id(one)) is not None}
        for side in (old, new)
    )
    earlier, later = _extracts(old, before), _extracts(new, after)
    matched = {}
    for name in (name for name in before if name in after):
        was, now = before[name], after[name]
        if name in earlier and name in later:
            came = earlier[name].reindex(now.index.difference(was.index)).dropna()
            went = later[name].reindex(was.index.difference(now.index)).dropna()
            was, now = pd.concat([was, came]), pd.concat([now, went])
        matched[name] = Match(was, now)
    return matched


def _extracts(
    office: Office, counts: Mapping[str, "pd.Series[float]"]
) -> dict[str, "pd.Series[float]"]:
    """For each portfolio that picks its rows, the counts of the whole file, if no id repeats."""
    sharing: dict[Source, list[str]] = {}
    for name in counts:
        if (source := office.portfolios[name].portfolio.policies).where:
            sharing.setdefault(Source(source.file, sheet=source.sheet), []).append(name)
    extracts: dict[str, pd.Series[float]] = {}
    for names in sharing.values():
        if (whole := pd.concat([counts[name] for name in names])).index.is_unique:
            extracts |= dict.fromkeys(names, whole)
    return extracts


def _counts_by_id(prepared: PreparedPortfolio) -> "pd.Series[float] | None":
    """None unless every row has an id of its own: a row's number says nothing of who it is."""
    if not all(part.labels.filled("id").all() for part in prepared.parts):
        return None
    labels = pd.Index(prepared.ids)
    return pd.Series(prepared.count, index=labels) if labels.is_unique else None


def _by_number(counts: "pd.Series[float]", others: "pd.Series[float]") -> "pd.Series[str]":
    """The ids of digits that `others` lacks, under their number, where only one has that number."""
    alone = pd.Series(counts.index.difference(others.index), dtype="str")
    digits = alone[alone.str.fullmatch(r"[0-9]+(\.0)?")]
    numbers = digits.str.removesuffix(".0").str.lstrip("0")
    return digits.set_axis(pd.Index(numbers))[~numbers.duplicated(keep=False).to_numpy()]


@attrs.frozen(eq=False)
class Match:
    """One portfolio's counts by id, in the old file and the new."""

    old: "pd.Series[float]"
    new: "pd.Series[float]"

    def __attrs_post_init__(self) -> None:
        # A spreadsheet turns 007 into 7. Each side then knows such a policy by both its ids.
        gone, come = _by_number(self.old, self.new), _by_number(self.new, self.old)
        both = gone.index.intersection(come.index)
        if len(both):
            was, now = pd.Index(gone[both]), pd.Index(come[both])
            old, new = self.old.loc[was].set_axis(now), self.new.loc[now].set_axis(was)
            object.__setattr__(self, "old", pd.concat([self.old, old]))
            object.__setattr__(self, "new", pd.concat([self.new, new]))

    @property
    def has_new_business(self) -> bool:
        return not self.new.index.isin(self.old.index).all()

    def stayed(self, expected: PreparedPortfolio) -> FloatArray | None:
        """How many of each row did stay. None if that is as expected.

        A count that rose is no exit, so it is held at the old one. A row that was expected to
        have no policies left stays empty, until the new file replaces it.
        """
        ids = pd.Index(expected.ids)
        before, after = (x.reindex(ids, fill_value=0.0).to_numpy() for x in (self.old, self.new))
        stayed = np.minimum(before, after) * (expected.count > 0)
        return None if np.array_equal(stayed, expected.count) else stayed

    def is_new(self, prepared: PreparedPortfolio) -> BoolArray:
        return self.old.index.get_indexer(pd.Index(prepared.ids)) < 0
