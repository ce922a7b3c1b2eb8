"""Checks of what runs inside a step: products and decrement models."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd

from actuarial.explain.table import explain_policy
from actuarial.model.decrement import DecrementModel
from actuarial.model.portfolio import Portfolio
from actuarial.model.product import RISKS, Product
from actuarial.model.shock import Shock
from actuarial.office.office import Office, PreparedPortfolio
from actuarial.office.opening import Engine
from actuarial.office.probing import death_rates, final_death_rates, product_slips
from actuarial.run.result import Result
from actuarial.run.run import Run
from actuarial.scenarios.generator import Scenarios
from actuarial.testing import fixtures
from actuarial.testing.running import require, require_close, run_checks
from actuarial.values import FloatArray

StepName: TypeAlias = Literal["year", "month"]
Steps: TypeAlias = Sequence[StepName]
_ALONE = 4  # policies that are each valued without the others


def check_product(
    product: Product,
    policies: pd.DataFrame,
    *,
    run: Run | None = None,
    steps: Steps = ("year", "month"),
    compiled: bool = True,
) -> list[str]:
    """Test a product by valuing a few differing `policies` in several ways that must agree.

    Parameters
    ----------
    run : Run
        To take the curve, the date, the indexes and the series from, and from its first
        portfolio the mortality, lapses and expenses. By default the rates are flat, so policies
        need a term.
    compiled : bool
        False for a product that is meant for the NumPy engine alone.
    """
    run_checks(product, Product, [])  # before a run can refuse it
    trial = _Trial.of(run, policies, product=product)

    def yearly_amounts_are_spread_over_the_months() -> None:
        yearly, monthly = trial.value("year")["bel_by_flow"], trial.value("month")["bel_by_flow"]
        for flow, amount in yearly.items():
            require(
                not amount or abs(monthly.get(flow, 0)) < 6 * abs(amount),
                f"{flow} is worth {amount:,.2f} in yearly steps and {monthly.get(flow, 0):,.2f} in "
                "monthly ones. Multiply a yearly amount by time.dt.",
            )

    def sources_of_profit_add_up() -> None:
        for step in steps:
            result = trial.value(step)
            size = sum(map(abs, result["bel_by_flow"].values()))
            leakage = result.figures.get("leakage") or 0.0
            require(abs(leakage) <= 1e-9 * size, f"{leakage:,.6g} of the units is unaccounted for.")

    def names_mean_what_they_say() -> None:
        for slip in product_slips(trial.office(steps[0])):
            require(False, slip)
        for name, risk in trial.prepared(steps[0]).transitions:
            require(
                risk != name or risk in RISKS,
                f'no standard shock moves the transition "{name}". Give it a risk, or risk=None.',
            )

    def a_mass_lapse_pays_the_surrender_value() -> None:
        office = trial.office(steps[0])
        (values,) = office.valuation({"leaving": Shock(surrender=True)}).portfolios.values()
        if "leaving" in values.losses:
            paid = values.losses["leaving"].net + values.bel * values.prepared.can_lapse
            later = office.cash_flows().query("step == 0")["surrender"].sum()
            require(
                paid.sum() > 0 or later <= 0 or values.prepared.new.all(),
                "a lapse in the first step pays something, and an immediate surrender nothing. "
                "Give surrender_now. If it is rightly 0 for all of these policies, add one that "
                "has a surrender value today.",
            )

    def each_policy_can_be_explained() -> None:
        valued = trial.value(steps[0]).policies.drop_duplicates("id", keep=False)[:_ALONE]
        for policy, bel in zip(valued["id"], valued["bel"], strict=True):
            explained = explain_policy(trial.on(steps[0]), policy).attrs["figures"]["bel"]
            require_close(explained, bel, f"policy {policy}, explained")

    checks = [*trial.checks(steps, compiled), sources_of_profit_add_up, names_mean_what_they_say]
    checks += [a_mass_lapse_pays_the_surrender_value, each_policy_can_be_explained]
    if {"year", "month"} <= set(steps):
        checks.append(yearly_amounts_are_spread_over_the_months)
    return run_checks(product, Product, checks)


def check_decrement_model(
    model: DecrementModel,
    policies: pd.DataFrame | None = None,
    *,
    product: Product | None = None,
    run: Run | None = None,
    steps: Steps = ("year", "month"),
    compiled: bool = True,
) -> list[str]:
    """Test a decrement model by using it as the mortality of some policies.

    The other options are those of `check_product`.

    By default the policies are aged 30 to 80 and have a ``sex``, and the product shows ``fund``
    and ``maturity_guarantee``.
    """
    run_checks(model, DecrementModel, [])  # before a run can refuse it
    rows = fixtures.lives() if policies is None else policies
    trial = _Trial.of(run, rows, product=product or fixtures.Fund(), mortality=model)

    def rates_are_probabilities() -> None:
        for step in steps:
            for age, rate in death_rates(trial.office(step)):
                bad = ~((rate >= 0) & (rate <= 1))
                if bad.any():
                    require(False, f"the rate at age {age[bad][0]:g} is {rate[bad][0]:g}.")

    def rates_are_yearly() -> None:
        first = [next(death_rates(trial.office(step)))[1] for step in steps]
        require(
            first[0].sum() <= 3 * first[-1].sum() and first[-1].sum() <= 3 * first[0].sum(),
            "the rate changes with the step. Give the yearly rate: the engine converts it.",
        )

    def nobody_outlives_the_final_age() -> None:
        rates = final_death_rates(trial.office(steps[0]))
        require_close(rates, 1, "the rate at final_age()", within=0)

    checks = [rates_are_probabilities, rates_are_yearly, nobody_outlives_the_final_age]
    return run_checks(model, DecrementModel, [*checks, *trial.checks(steps, compiled)])


@attrs.frozen(eq=False)
class _Trial:
    run: Run
    policies: pd.DataFrame
    _results: dict[str, Result] = attrs.field(factory=dict, init=False)

    @classmethod
    def of(cls, run: Run | None, policies: pd.DataFrame, **parts: Any) -> "_Trial":
        run = run or Run(curve=fixtures.CURVE)
        usual: Portfolio = (run.portfolios or fixtures.portfolios(funds=False))[0]
        portfolio = attrs.evolve(usual, policies=policies, late_entry=True, **parts)
        kept = ("valuation_date", "horizon", "curve", "indexes", "series")
        keys: dict[str, Any] = {key: getattr(run, key) for key in kept}
        keys["portfolios"] = [portfolio]
        if (name := portfolio.product.pooled_in()) is not None:
            given = (fund for fund in run.funds if fund.name == name)
            keys["funds"] = [next(given, None) or fixtures.pooled_fund(name)]
        return cls(Run(**keys), policies)

    def on(self, step: StepName, policies: pd.DataFrame | None = None) -> Run:
        rows = self.policies if policies is None else policies
        portfolio = attrs.evolve(self.run.portfolios[0], policies=rows)
        return attrs.evolve(self.run, step=step, portfolios=[portfolio])

    def value(self, step: StepName) -> Result:
        if step not in self._results:
            self._results[step] = self.on(step).value(engine="numpy")
        return self._results[step]

    def office(self, step: StepName) -> Office:
        return self.on(step).office(engine="numpy", threads=1)

    def prepared(self, step: StepName) -> PreparedPortfolio:
        return next(iter(self.office(step).portfolios.values()))

    def checks(self, steps: Steps, compiled: bool) -> list[Callable[[], None]]:
        def values(run: Run, engine: Engine = "numpy") -> FloatArray:
            return run.value(engine=engine).policies["bel"].to_numpy(float)

        def base(step: StepName) -> FloatArray:
            return self.value(step).policies["bel"].to_numpy(float)

        def values_every_policy() -> None:
            require(len(self.policies) >= 2, "give the kit two or more policies that differ.")
            for step in steps:
                base(step)

        def repeats() -> None:
            require_close(values(self.on(steps[0])), base(steps[0]), "valued again", within=0)

        def order_does_not_matter() -> None:
            backwards = values(self.on(steps[0], self.policies[::-1]))[::-1]
            require_close(backwards, base(steps[0]), "with the rows reversed")

        def splitting_rows_does_not_matter() -> None:
            halves = values(self.on(steps[0], fixtures.split(self.policies)))
            require_close(halves.reshape(2, -1).sum(0), base(steps[0]), "with each row in halves")

        def other_policies_do_not_matter() -> None:
            rows = range(min(len(self.policies), _ALONE))
            if self.run.funds:  # the others matter, but only through the fund's rates
                office, numbers = self.office(steps[0]), np.arange(len(self.policies))
                name = next(iter(office.portfolios))
                alone = [office.only({name: numbers == i}).best_estimate() for i in rows]
            else:
                alone = [values(self.on(steps[0], self.policies[i : i + 1]))[0] for i in rows]
            require_close(alone, base(steps[0])[: len(rows)], "valued alone")

        def engines_agree() -> None:
            run, prepared = self.on(steps[-1]), self.prepared(steps[-1])
            if prepared.indexes or prepared.readings or run.funds:
                models = {name: fixtures.Lognormal() for name in prepared.indexes if name != "cash"}
                models |= {"equity": fixtures.Lognormal()} if run.funds else {}
                paths = Scenarios(paths=8, rates=fixtures.NoisyRates(), indexes=models)
                run = attrs.evolve(run, scenarios=paths)
            require_close(values(run, "compiled"), values(run), "compiled")

        return [
            *(values_every_policy, repeats, order_does_not_matter),
            *(splitting_rows_does_not_matter, other_policies_do_not_matter),
            *([engines_agree] if compiled else []),
        ]
