"""Running every scenario of a plan, and gathering its figures, tables and warnings."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import pandas as pd

from actuarial import Findings, Office, located
from actuarial_plugins.analyses.plan.dividend import largest_dividend
from actuarial_plugins.analyses.plan.inputs import BASE, PlanScenario
from actuarial_plugins.analyses.plan.year import Events, Opening, Position, Year

if TYPE_CHECKING:
    from actuarial_plugins.analyses.plan.settings import Plan

_LEFT_OUT = "In the plan no tax is paid, and no bond defaults or changes its rating or its spread."
_NUMBERS = re.compile(r"-?\d[\d,.]*")


def plan_findings(plan: Plan, office: Office) -> Findings:
    today = Position.today(office)
    journal = _Journal(plan, office, {BASE: PlanScenario(), **plan.scenarios})
    for name in journal.scenarios:
        journal.figures[name] = {"0": dict(today.figures)}
    for warning in (*office.warnings, *today.warnings, _LEFT_OUT):
        journal.warn(warning)
    journal.follow(list(journal.scenarios), 1, today, [])
    rows = [
        {"scenario": name, "year": int(year), **figures}
        for name, years in journal.figures.items()
        for year, figures in years.items()
        if year.isdigit()
    ]
    changes = [row for name in journal.scenarios for row in journal.changes[name]]
    return Findings(
        figures=journal.figures,
        tables={
            "plan": pd.DataFrame(rows).astype({"ratio": float}),
            "plan_own_funds": pd.DataFrame(changes),
        },
        warnings=tuple(dict.fromkeys(journal.warnings)),
    )


@attrs.define(eq=False)
class _Journal:
    """What the scenarios have come to so far."""

    plan: Plan
    office: Office
    scenarios: dict[str, PlanScenario]
    figures: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    changes: dict[str, list[dict[str, Any]]] = attrs.field(factory=lambda: defaultdict(list))
    warnings: list[str] = attrs.field(factory=list)
    said: set[str] = attrs.field(factory=set)

    def follow(self, names: Sequence[str], number: int, before: Position, past: list[Year]) -> None:
        """Scenarios share their years for as long as they agree."""
        if number > self.plan.years:
            self._finish(names, past)
            return
        branches = defaultdict(list)
        for name in names:
            branches[Events.of(self.scenarios[name], number)].append(name)
        with located(f"plan, year {number} of {names[0]}"):
            opening = Opening.of(self.plan, number, before)
        for events, alike in branches.items():
            total = self.plan.years * len(self.scenarios)
            self.office.report("Planning", sum(map(len, self.changes.values())), total)
            with located(f"plan, year {number} of {alike[0]}"):
                year = Year.of(self.plan, number, opening, events)
                self._record(alike, number, year)
            self.follow(alike, number + 1, year.closing, [*past, year])

    def warn(self, warning: str, when: str = "") -> None:
        """A later year's is left out if it differs from an earlier one only in its numbers."""
        words = _NUMBERS.sub("", warning)
        if not when or words not in self.said:
            self.warnings.append(when + warning)
        self.said.add(words)

    def _record(self, names: Sequence[str], number: int, year: Year) -> None:
        opening, closing = (x.figures["own_funds"] for x in (year.opening.before, year.closing))
        change = {"opening": opening, **year.sources(), "closing": closing}
        account = year.closing.office.assets.cash_account
        for name in names:
            self.changes[name].append({"scenario": name, "year": number, **change})
            self.figures[name][str(number)] = {
                **year.closing.figures,
                "profit": closing - opening + year.dividend,
                "dividend": year.dividend,
                "cash_account": account,
            }
        when = f"Plan, year {number} of {names[0]}: "
        for warning in year.closing.warnings:
            self.warn(warning, when)
        if self.plan.rebalance and account:
            note = "there are no own holdings left to rebalance, so the cash account keeps"
            self.warn(f"{note} {account:,.0f}.", when)

    def _finish(self, names: Sequence[str], years: Sequence[Year]) -> None:
        ratios = [year.closing.figures["ratio"] for year in years]
        summary = {"lowest_ratio": min((x for x in ratios if x is not None), default=None)}
        if (floor := self.plan.floor) is not None:
            summary |= {"floor": floor, "largest_dividend": largest_dividend(years, floor)}
            if summary["largest_dividend"] is None:
                self.warn(
                    f"Plan, {' and '.join(names)}: the ratio falls below the floor of "
                    f"{floor:.0%} even if no dividend is paid."
                )
        for name in names:
            self.figures[name] |= summary
