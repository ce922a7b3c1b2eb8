"""A run's profit test."""

from __future__ import annotations

from typing import TYPE_CHECKING

from actuarial import Findings, Office, Solvency, located
from actuarial.profit.by_row import new_and_in_force
from actuarial.profit.ledger import read_ledger
from actuarial.profit.policies import product_sources, project_policies, with_capital
from actuarial.profit.signature import Signature
from actuarial.profit.solve import solve, solve_each

if TYPE_CHECKING:
    from actuarial.profit.settings import ProfitTest


def signature_of(test: ProfitTest, office: Office) -> Signature:
    def signature() -> Signature:
        if test.ledger is None:
            projection = with_capital(project_policies(office, test), office)
        else:
            rules = Solvency.of(office).rules_on(office.valuation_date)
            projection = read_ledger(test.ledger, test.opening_reserve, rules)
        return Signature(projection, test, office.curve)

    with located("profit_test"):
        return office.remember((Signature, id(test)), signature)


def profit_findings(test: ProfitTest, office: Office) -> Findings:
    signature = signature_of(test, office)
    findings = signature.findings()
    if test.ledger is None:
        findings |= Findings(figures=new_and_in_force(office, signature))
        if len(sources := product_sources(office)):
            findings |= Findings(tables={"profit_product_sources": sources})
    if test.solve is not None:
        with located("profit_test.solve"):
            findings |= (solve_each if test.solve.each else solve)(office, test, test.solve)
    return findings
