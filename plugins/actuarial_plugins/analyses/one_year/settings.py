"""The ``[one_year]`` section of a run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs

from actuarial import Analysis, Findings, InputError, Labels, Scenarios, Section, within
from actuarial_plugins.analyses.one_year import presentation

if TYPE_CHECKING:
    from actuarial import Office

_MOST = 5_000_000  # points or paths
_FEWEST_IN_TAIL = 10


@attrs.frozen(kw_only=True)
class OneYear(Analysis):
    """The distribution of the loss of own funds over the next year.

    The loss comes from the markets and the series. No policies are sold in that year, and no
    dividend is paid.

    Attributes
    ----------
    level : float
        Of the value at risk, in per cent.
    points, degree : int
        How many points next year's best estimate is fitted at, each with a pair of risk-neutral
        paths; and the total degree of the polynomial.
    paths : int
        How many real-world years the polynomial is read on.
    checks : int
        How many of those years are also valued in full, to test the fit.
    """

    section: ClassVar[str] = "one_year"
    headline_figures: ClassVar[tuple[str, ...]] = ("var", "tvar")
    labels: ClassVar[Labels] = presentation.LABELS

    level: float = attrs.field(default=99.5)
    points: int = attrs.field(default=25_000, validator=within(20, _MOST))
    degree: int = attrs.field(default=4, validator=within(1, 12))
    paths: int = attrs.field(default=100_000, validator=within(100, _MOST))
    checks: int = attrs.field(default=10, validator=within(0, 1000))

    @level.validator
    def _in_per_cent(self, _: object, level: float) -> None:
        if not 50 <= level < 100:
            raise InputError(
                f"level is in per cent, from 50 to below 100 as in 99.5, not {level:g}."
            )

    def check(self, office: Office) -> Sequence[str]:
        scenarios_of(office)
        if (beyond := self.paths * (1 - self.level / 100)) < _FEWEST_IN_TAIL - 1e-9:
            return [
                f"one_year: only {beyond:.2g} of the {self.paths:,} paths lie beyond the level of "
                f"{self.level:g}%, so the tail is poorly known. Raise paths."
            ]
        return []

    def compute(self, office: Office) -> Findings:
        from actuarial_plugins.analyses.one_year.findings import one_year_findings

        return one_year_findings(self, office.before_reinsurance(), scenarios_of(office))

    @classmethod
    def present(cls, findings: Findings) -> Sequence[Section]:
        return presentation.present(findings)


def scenarios_of(office: Office) -> Scenarios:
    """The run's, if they can give the loss of everything that the office holds."""
    scenarios = office.scenarios
    if not isinstance(scenarios, Scenarios):
        raise InputError(
            "[one_year] needs [scenarios] made of models, such as indexes.equity = { model = "
            '"gbm", volatility = 0.2 }, because it continues each path from where the first year '
            "ends. The central scenario has no risk, and imported paths cannot be continued."
        )
    faults = [
        f'one_year: the pooled fund "{name}" cannot be fitted, since its value in a year depends '
        "on its book values and its reserve as well as on the markets. Put [one_year] in a run "
        "without it."
        for name in office.funds
    ]
    for kind, value in office.assets.by_kind().items():
        if value and kind not in ("bond", "cash", *scenarios.indexes):
            faults.append(
                f'one_year: own assets of the kind "{kind}" follow the index of that name, and the '
                f'scenarios lack it. Add indexes.{kind} = {{ model = "gbm", volatility = ... }} '
                "under [scenarios]."
            )
    for name, prepared in office.portfolios.items():
        if prepared.funds and not prepared.names_sources:
            faults.append(
                f"one_year: the product of {name} names no sources of profit, so its charges "
                "cannot be told from the growth of its units."
            )
    if faults:
        raise InputError(faults)
    return scenarios
