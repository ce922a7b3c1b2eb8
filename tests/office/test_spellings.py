"""Kinds and risks decide how a product is treated, and the names that it chooses do not."""

from datetime import date

import attrs
import pytest

from actuarial import InputError, Pay, Product, Solvency, Step, Transition
from actuarial_plugins.analyses.ifrs17 import IFRS17, RiskAdjustment
from tests.support import numbers, run_of

POLICIES = {"age": [40, 50], "term": [6, 4]}


@attrs.frozen
class Spelt(Product):
    names: tuple[str, ...]

    def transitions(self, policies):
        dies, quits, *_ = self.names
        return [
            Transition(dies, policies.mortality, risk="death"),
            Transition(quits, policies.lapse, risk="lapse"),
        ]

    def step(self, time, state, market):
        dies, quits, lump, refund, dues, admin = self.names
        pays = [
            Pay(lump, 5000.0, on=dies),
            Pay(refund, 100.0, on=quits),
            Pay(dues, 200.0, kind="premium"),
            Pay(admin, 7.0 * (1 + time.policy_year), kind="expense"),
        ]
        return Step(pays=pays)


def figures(*names, **keys):
    run = run_of(Spelt(names), POLICIES, mortality=0.01, lapse=0.05, **keys)
    return numbers(run.value(engine="numpy"))


USUAL = "death", "lapse", "death", "surrender", "premium", "expense"


def test_the_accounts_go_by_risks_and_kinds():
    accounts = IFRS17(risk_adjustment=RiskAdjustment(cost_of_capital=0.06))
    usual, odd = (
        figures(*names, analyses=[accounts], valuation_date=date(2025, 12, 31))
        for names in (USUAL, ("dies", "quits", "lump", "refund", "dues", "admin"))
    )

    paths = [path for path in usual if path.startswith("ifrs17/")]
    assert any(usual[path] for path in paths if path.endswith("investment_component"))
    assert [odd[path] for path in paths] == pytest.approx([usual[path] for path in paths])


def test_the_expense_charge_runs_off_with_every_expense():
    usual, odd = (
        figures(*USUAL[:-1], name, solvency=Solvency())[
            "solvency/risk_margin_proxies/drivers/value"
        ]
        for name in ("expense", "admin")
    )

    assert odd == pytest.approx(usual)


def test_a_bare_number_is_refused_as_a_rate():
    class Bare(Spelt):
        def transitions(self, policies):
            return [Transition("death", 0.01)]

    with pytest.raises(InputError, match='transition "death" must be a decrement model'):
        run_of(Bare(USUAL), POLICIES).value(engine="numpy")
