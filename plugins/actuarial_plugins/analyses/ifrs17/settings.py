"""The ``[ifrs17]`` section of a run."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
from attrs.converters import optional

from actuarial import (
    Analysis,
    Findings,
    InputError,
    Labels,
    Needs,
    Section,
    Source,
    as_source,
    located,
    within,
)
from actuarial_plugins.analyses.ifrs17.presentation import LABELS, sections_of

if TYPE_CHECKING:
    from actuarial import Office

_FOR_ESTIMATES = ("groups", "curves", "financial_estimates", "covers")
_FOR_POLICIES = ("by", "variable_fee", "risk_adjustment", "balances", "opening", "sales")


@attrs.frozen(kw_only=True)
class RiskAdjustment:
    """How the risk adjustment follows from the life module of the standard formula. Give one.

    Attributes
    ----------
    cost_of_capital : float
        The yearly cost of holding that capital until the group has run off, such as 0.06.
    confidence_level : float
        In per cent, such as 75. The capital is scaled down from 99.5% on a normal distribution.
    """

    cost_of_capital: float | None = attrs.field(default=None, validator=within(0, 1))
    confidence_level: float | None = None

    def __attrs_post_init__(self) -> None:
        if (self.cost_of_capital is None) == (self.confidence_level is None):
            raise InputError("give one of cost_of_capital and confidence_level.")
        if self.confidence_level is not None and not 50 <= self.confidence_level < 100:
            raise InputError(
                "confidence_level is in per cent, from 50 to below 100, such as 75. It cannot be "
                f"{self.confidence_level:g}."
            )


def _sources(given: Mapping[str, Any]) -> Mapping[str, Source]:
    return {name: as_source(source) for name, source in given.items()}


def _path(given: str | os.PathLike[str] | None) -> Any:
    """Anything else is refused along with the run's other arguments."""
    return Path(given) if isinstance(given, str | os.PathLike) else given


def _names(given: str | Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@attrs.frozen(kw_only=True)
class IFRS17(Analysis):
    """The IFRS 17 accounts for insurance contracts.

    They are made from `estimates` if those are given, and otherwise from the run's policies.

    Attributes
    ----------
    oci : bool
        Whether part of the finance expense goes to other comprehensive income.
    discount_units : bool
        Whether the coverage units are discounted.
    split_risk_adjustment : bool
        Whether interest on the risk adjustment counts as a finance expense.
    actuals : Source
        Each group's cash flows in a period. One that is not given is as expected.
    groups, curves, estimates, financial_estimates : Source
        Another system's groups, its curve of each reporting date, and its projections.
    covers : mapping
        For each held group among those, the share that it recovers of each group issued.
    by : str
        The column of the policy files that splits a portfolio into groups.
    variable_fee : tuple of str
        The portfolios under the variable fee approach.
    risk_adjustment : RiskAdjustment
        How the risk adjustment is set. It is required when the accounts are made from policies.
    balances : Source
        At first use, the balances of the groups in force.
    opening : path
        After that, last period's run file or the folder of its saved results.
    sales : mapping
        By portfolio, the policies sold since `opening`, as they were at issue.
    """

    section: ClassVar[str] = "ifrs17"
    headline_figures: ClassVar[tuple[str, ...]] = (
        *("issued/liability", "issued/csm", "issued/loss_component", "profit"),
    )
    labels: ClassVar[Labels] = LABELS
    carries_balances: ClassVar[bool] = True

    oci: bool = False
    discount_units: bool = False
    split_risk_adjustment: bool = False
    actuals: Source | None = attrs.field(default=None, converter=optional(as_source))

    groups: Source | None = attrs.field(default=None, converter=optional(as_source))
    curves: Source | None = attrs.field(default=None, converter=optional(as_source))
    estimates: Source | None = attrs.field(default=None, converter=optional(as_source))
    financial_estimates: Source | None = attrs.field(default=None, converter=optional(as_source))
    covers: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)

    by: str | None = None
    variable_fee: tuple[str, ...] = attrs.field(default=(), converter=_names)
    risk_adjustment: RiskAdjustment | None = None
    balances: Source | None = attrs.field(default=None, converter=optional(as_source))
    opening: Path | None = attrs.field(default=None, converter=_path)
    sales: Mapping[str, Source] = attrs.field(factory=dict, converter=_sources)

    def __attrs_post_init__(self) -> None:
        if self.estimates is None:
            self._check_for_policies()
            return
        for key in _FOR_POLICIES:
            if getattr(self, key):
                raise InputError(
                    f"{key} is for accounts from policies, so it cannot go with estimates."
                )
        for key in ("groups", "curves"):
            if getattr(self, key) is None:
                raise InputError(f'the key "{key}" is missing. It goes with estimates.')
        for held, shares in self.covers.items():
            for name, share in shares.items():
                if not 0 <= share <= 1:
                    raise InputError(f"covers.{held}.{name} is a share from 0 to 1, such as 0.3.")

    def _check_for_policies(self) -> None:
        for key in _FOR_ESTIMATES:
            if getattr(self, key):
                raise InputError(
                    f"{key} goes with estimates, the file of another system's projections."
                )
        if self.risk_adjustment is None:
            raise InputError(
                'the key "risk_adjustment" is missing. Write { cost_of_capital = 0.06 } or '
                "{ confidence_level = 75 }. For another system's projections, give estimates."
            )
        if self.balances and self.opening:
            raise InputError("give balances at first use and opening after that, but not both.")
        if (self.actuals or self.sales) and not self.opening:
            key = "actuals" if self.actuals else "sales"
            raise InputError(
                f"{key} are those of a period, so they need the key opening, which names the run "
                "at its start."
            )

    def needs(self, office: Office) -> Needs:
        if self.estimates is not None:
            return Needs()
        from actuarial import Solvency

        solvency: Any = Solvency.of(office)
        life = attrs.evolve(solvency, modules=("life",))
        columns = [*filter(None, [self.by]), "single_premium"]
        return Needs(columns=columns, flags=life.needs(office).flags)

    def other_inputs(self, plugins: Sequence[Path]) -> Iterator[Path]:
        from actuarial_plugins.analyses.ifrs17.opening import files_behind

        return files_behind(self, plugins)

    def check(self, office: Office) -> Sequence[str]:
        with located(self.section):
            if self.estimates is not None:
                from actuarial_plugins.analyses.ifrs17.from_estimates import projections_of

                return projections_of(self, office).warnings
            from actuarial_plugins.analyses.ifrs17.from_policies import check_policies

            return check_policies(self, office)

    def compute(self, office: Office) -> Findings:
        with located(self.section):
            if self.estimates is not None:
                from actuarial_plugins.analyses.ifrs17.from_estimates import findings_of
            else:
                from actuarial_plugins.analyses.ifrs17.from_policies import findings_of
            return findings_of(self, office)

    @classmethod
    def present(cls, findings: Findings) -> Sequence[Section]:
        return sections_of(findings)
