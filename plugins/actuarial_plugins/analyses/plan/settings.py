"""The ``[plan]`` section of a run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from actuarial import (
    Analysis,
    Faults,
    Findings,
    InputError,
    Labels,
    Needs,
    Section,
    Solvency,
    Source,
    located,
    within,
)
from actuarial_plugins.analyses.plan import presentation
from actuarial_plugins.analyses.plan.inputs import BASE, PlanScenario, Sales, by_plan_year, in_year

if TYPE_CHECKING:
    from actuarial import Office


@attrs.frozen(kw_only=True)
class Plan(Analysis):
    """A projection of the balance sheet and the capital, year by year.

    It applies the standard formula at the end of each of the next `years`.

    Lists go by plan year, and their last value continues.

    Attributes
    ----------
    years : int
        How many years the plan looks ahead.
    dividends : float or tuple
        Paid at the end of each year. A negative one is capital that shareholders pay in.
    sales : tuple
        The new business that is sold in each year.
    scenarios : mapping
        By name. The scenario ``base``, in which all goes as expected, is always run.
    rebalance : bool
        Whether each year's cash is invested in, or raised from, all own holdings in proportion.
    floor : float, optional
        The lowest solvency ratio that the board accepts, such as 1.5 for 150%. With one, each
        scenario also gives the largest level dividend that keeps to it.
    """

    section: ClassVar[str] = "plan"
    headline_figures: ClassVar[tuple[str, ...]] = ("*/lowest_ratio", "*/largest_dividend")
    labels: ClassVar[Labels] = presentation.LABELS

    years: int = attrs.field(default=5, validator=within(1, 50))
    dividends: float | tuple[float, ...] = by_plan_year(0.0, within())
    sales: tuple[Sales, ...] = attrs.field(default=(), converter=tuple[Sales, ...])
    scenarios: Mapping[str, PlanScenario] = attrs.field(factory=dict)
    rebalance: bool = False
    floor: float | None = attrs.field(default=None, validator=within(0, 5))

    def __attrs_post_init__(self) -> None:
        for name, scenario in self.scenarios.items():
            if "/" in name or not name.strip():
                raise InputError(f'"{name}" cannot name a scenario: give a name without "/".')
            if name == BASE and scenario != PlanScenario():
                raise InputError(
                    f'in the scenario "{BASE}" all goes as expected, so it takes no keys. Give '
                    "yours another name."
                )

    def needs(self, office: Office) -> Needs:
        return Solvency.of(office).needs(office)

    def check(self, office: Office) -> Sequence[str]:
        faults, warnings = Faults(), [*Solvency.of(office).check(office), *self._unused_years()]
        files: dict[str, list[Source]] = {}
        for number, sales in enumerate(self.sales if office.portfolios else (), 1):
            with faults.gather(), located(f"plan.sales[{number}]"):
                office.selling({sales.portfolio: sales.policies})
                self._refuse_sales_past(office.horizon, sales)
            files.setdefault(sales.portfolio, []).append(sales.policies)
        faults.raise_any()
        if files:
            with located("plan.sales"):  # together, since they may share a file
                warnings += office.selling(files).warnings
        return warnings

    def compute(self, office: Office) -> Findings:
        from actuarial_plugins.analyses.plan.findings import plan_findings

        return plan_findings(self, office)

    @classmethod
    def present(cls, findings: Findings) -> Sequence[Section]:
        return presentation.present(findings)

    def _refuse_sales_past(self, horizon: float | None, sales: Sales) -> None:
        for year in range(1, self.years + 1):
            if horizon is not None and year - 1 >= horizon and in_year(sales.volumes, year):
                raise InputError(
                    f"the run's horizon of {horizon:g} years has passed when year {year} starts, "
                    "so nothing can be sold then. Lengthen it, or end volumes with 0."
                )

    def _unused_years(self) -> Iterator[str]:
        lists: dict[str, Any] = {"dividends": self.dividends}
        lists |= {f"sales[{n}].volumes": one.volumes for n, one in enumerate(self.sales, 1)}
        for name, scenario in self.scenarios.items():
            lists |= {f"scenarios.{name}.{k}": x for k, x in attrs.asdict(scenario).items()}
        for key, values in lists.items():
            if np.size(values) > self.years:
                yield (
                    f"plan.{key} has {len(values)} values, and the plan ends with year "
                    f"{self.years}, so the rest are not used."
                )
