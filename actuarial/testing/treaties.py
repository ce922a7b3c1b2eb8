"""Checks of a reinsurance treaty."""

from functools import cache

import numpy as np

from actuarial.explain.table import explain_policy
from actuarial.model.portfolio import Portfolio
from actuarial.model.shock import Share, Shock
from actuarial.model.treaty import Treaty
from actuarial.office.office import Office
from actuarial.office.opening import Engine
from actuarial.run.run import Run
from actuarial.testing import fixtures
from actuarial.testing.policies import StepName, Steps
from actuarial.testing.running import require, require_close, run_checks
from actuarial.values import FloatArray

_MASS_LAPSE = {"leaving": Shock(surrender=True, share=Share(default=0.7))}


def check_treaty(
    treaty: Treaty,
    portfolio: Portfolio | None = None,
    *,
    steps: Steps = ("year", "month"),
    compiled: bool = True,
) -> list[str]:
    """Test a treaty on one `portfolio`, which takes the place of those that the treaty names.

    By default that has four policies with premiums, annuities, and death benefits of up to 20,000
    in the column ``sum_assured``. `compiled` is as for `check_product`.
    """
    run_checks(treaty, Treaty, [])  # before a run can refuse it
    covered = portfolio or fixtures.portfolios(funds=False)[0]
    held = treaty.replace(portfolios=(covered.name,))

    def run(step: StepName) -> Run:
        return Run(curve=fixtures.CURVE, step=step, portfolios=(covered,), treaties=(held,))

    @cache
    def office(step: StepName, engine: Engine = "numpy") -> Office:
        return run(step).office(engine=engine, threads=1)

    def by_row(valued: Office) -> FloatArray:
        return valued.valuation().portfolios[covered.name].recoverables

    def it_cedes_something() -> None:
        values = office(steps[0]).valuation(_MASS_LAPSE).portfolios[covered.name]
        relief = any(np.any(loss.net != loss.retained) for loss in values.losses.values())
        flows = any(cash.any() for cash in values.treaties[held.name].cash.values())
        require(
            flows or relief,
            "the treaty pays and receives nothing on these policies. Give a portfolio that it "
            "covers.",
        )

    def no_more_is_recovered_than_is_paid() -> None:
        for step in steps:
            values = office(step).retained().valuation().portfolios[covered.name]
            left, recoveries = values.of_kind("benefit"), values.flow("recoveries")
            require(np.all(recoveries <= 0), "give recoveries as positive amounts.")
            require(np.all(left >= 1e-9 * recoveries), "its recoveries are more than the benefits.")

    def each_policy_stands_alone() -> None:
        whole = by_row(office(steps[0]))
        for row in range(min(len(whole), 4)):
            alone = office(steps[0]).only({covered.name: np.arange(len(whole)) == row})
            require_close(by_row(alone), whole[row], f"row {row + 1}, valued alone")

    def yearly_amounts_are_spread_over_the_months() -> None:
        yearly = office("year").ceded().best_estimate("flow")
        monthly = office("month").ceded().best_estimate("flow")
        for flow, amount in yearly.items():
            require(
                not amount or abs(monthly.get(flow, 0)) < 6 * abs(amount),
                f"{flow} is far larger in monthly steps. Multiply a yearly amount by time.dt.",
            )

    def both_engines_agree() -> None:
        for step in steps:
            require_close(by_row(office(step, "compiled")), by_row(office(step)), "compiled")

    def a_policy_can_be_explained() -> None:
        policy = office(steps[0]).portfolios[covered.name].ids[0]
        explained = explain_policy(run(steps[0]), policy).attrs["figures"]["recoverables"]
        require_close(explained, by_row(office(steps[0]))[0], f"policy {policy}, explained")

    checks = [it_cedes_something, no_more_is_recovered_than_is_paid, each_policy_stands_alone]
    checks += [a_policy_can_be_explained, *[both_engines_agree] * compiled]
    if {"year", "month"} <= set(steps):
        checks.append(yearly_amounts_are_spread_over_the_months)
    return run_checks(treaty, Treaty, checks)
