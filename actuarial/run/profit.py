"""A run's profit test, and its choice of bonds."""

from collections.abc import Callable

from actuarial.engine.values import Valuation
from actuarial.errors import located
from actuarial.model.findings import Findings
from actuarial.profit.ledger import read_ledger
from actuarial.profit.projection import Projection, product_sources, project_policies
from actuarial.profit.settings import ProfitTest
from actuarial.profit.signature import Signature
from actuarial.profit.solve import solve
from actuarial.run.opening import Opened
from actuarial.solvency.assessment import Assessment
from actuarial.solvency.settings import Solvency


def profit_findings(
    opened: Opened, valuation: Valuation, assess: Callable[[], Assessment]
) -> Findings:
    run, projector, test = opened.run, opened.projector, opened.run.profit_test
    rules = (run.solvency or Solvency()).rules_on(run.valuation_date)
    found, signature = Findings(), None
    if test is not None:
        with located("profit_test"):
            projection: Projection
            if test.ledger is not None:
                projection = read_ledger(test.ledger, test.opening_reserve, rules)
            else:
                projection = project_policies(projector, valuation, test).with_capital(assess())
            signature = Signature(projection, test, projector.curve)
            found = signature.findings()
        if test.ledger is None and len(sources := product_sources(projector, valuation)):
            found |= Findings(tables={"profit_product_sources": sources})
        if test.solve is not None:
            with located("profit_test.solve"):
                found |= Findings(figures={"solved": solve(projector, test, test.solve)})
        found = found.under("profit_test")
    if run.optimise is not None:
        from actuarial.profit.backing import liability_duration
        from actuarial.profit.optimiser import optimise

        with located("optimise"):
            if (duration := run.optimise.duration) is None:
                if signature is None:
                    projection = project_policies(projector, valuation, ProfitTest(reserve="none"))
                duration = liability_duration(projection, projector.curve)
            chosen = optimise(run.optimise, duration, signature, rules, run.valuation_date)
        found |= chosen.under("optimise")
        if not (test and test.ledger) and projector.indexes():
            note = (
                "The optimiser takes the liabilities as fixed cash flows, although some of them "
                "follow the markets."
            )
            found |= Findings(warnings=(note,))
    return found
