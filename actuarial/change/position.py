"""One position on the way from the old run to the new, and its value."""

from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from actuarial.model.assets import Assets
from actuarial.model.findings import texts
from actuarial.model.time import STEPS_PER_YEAR
from actuarial.model.treaty import Treaty
from actuarial.office.office import Office, PreparedFund, PreparedPortfolio
from actuarial.office.opening import Computing
from actuarial.run.opening import open_run
from actuarial.run.run import Run

_MEASURES = ("bel", "own_funds", "scr", "ratio")


@attrs.frozen(kw_only=True, eq=False)
class Position:
    """A run, except that `prepared` stand for those portfolios' files and `assets` for its own.

    `funds` stand for all its pooled funds. Its `treaties` are held apart, since they may name
    portfolios that come or go on the way. They were read so many `months_ago`, and are None if
    neither run has any.
    """

    run: Run
    prepared: Mapping[str, PreparedPortfolio | None] = attrs.field(factory=dict)
    assets: Assets | None = None
    treaties: tuple[Treaty, ...] | None = None
    months_ago: int = 0
    funds: Mapping[str, PreparedFund] = attrs.field(factory=dict)

    def but(self, **fields: Any) -> "Position":
        """With other fields of the run. If none differs, this very position."""
        if all(_equal(getattr(self.run, name), value) for name, value in fields.items()):
            return self
        return attrs.evolve(self, run=attrs.evolve(self.run, **fields))

    def open(self, computing: Computing) -> Office:
        run = self.run
        unread = [one for one in run.portfolios if one.name not in self.prepared]
        assets = run.assets if self.assets is None else None
        office = open_run(
            attrs.evolve(run, portfolios=unread, assets=assets),
            computing,
            treaties=self.treaties,
            steps_rolled=self.months_ago * STEPS_PER_YEAR[run.step] // 12,
            whole=False,
            check=False,  # the office is not complete yet
        )
        every = {**office.portfolios, **self.prepared}
        held = [attrs.evolve(x, portfolio=one) for one in run.portfolios if (x := every[one.name])]
        return office.replace(portfolios=held, assets=self.assets, funds=self.funds or office.funds)


def same_holdings(one: Assets, other: Assets) -> bool:
    old, new = (attrs.asdict(assets, recurse=False) for assets in (one, other))
    del old["warnings"]
    return all(np.array_equal(x, new[name], equal_nan=name == "cqs") for name, x in old.items())


def same_fund(one: PreparedFund, other: PreparedFund | None) -> bool:
    if other is None or not same_holdings(one.assets, other.assets):
        return False
    return _equal(one.terms, attrs.evolve(other.terms, assets=one.terms.assets))


def _equal(one: Any, other: Any) -> bool:
    try:
        return bool(one == other)
    except ValueError:  # a plugin's field holds an array
        return False


@attrs.frozen(kw_only=True, eq=False)
class Valued:
    """`measures` holds the best estimate, the capital figures, and other analyses' headlines."""

    run: Run
    office: Office
    measures: Mapping[str, float | None]
    warnings: tuple[str, ...]
    treaties: tuple[Treaty, ...] | None

    @classmethod
    def of(cls, position: Position, computing: Computing) -> "Valued":
        office, run = position.open(computing), position.run
        doubts = [
            text for analysis in office.analyses.values() for text in texts(analysis.check(office))
        ]
        findings = office.findings()
        capital = findings.figures.get("solvency", {})
        measures: dict[str, float | None] = {"bel": office.best_estimate()}
        if position.treaties is not None:
            measures["recoverables"] = office.valuation().recoverables()
        measures |= {name: capital[name] for name in _MEASURES if name in capital}
        for path, value in office.headlines().items():
            if path.partition("/")[0] in run.analyses:
                measures[path] = value
        warnings = tuple(dict.fromkeys((*office.warnings, *doubts, *findings.warnings)))
        return cls(
            run=run, office=office, measures=measures, warnings=warnings, treaties=position.treaties
        )

    def without(self, sections: Collection[str]) -> "Valued":
        """As if the run did not have those analyses."""
        analyses = {name: one for name, one in self.run.analyses.items() if name not in sections}
        measures = {p: x for p, x in self.measures.items() if p.partition("/")[0] not in sections}
        return attrs.evolve(self, run=attrs.evolve(self.run, analyses=analyses), measures=measures)
