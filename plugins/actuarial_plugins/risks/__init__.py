"""The risks of the standard formula."""

from __future__ import annotations

from typing import TYPE_CHECKING

from actuarial import hookimpl

if TYPE_CHECKING:
    from actuarial import RiskModule


@hookimpl
def register_risk_modules() -> dict[str, type[RiskModule]]:
    from actuarial_plugins.risks import life, market, other

    return {
        "interest": market.Interest,
        "equity": market.Equity,
        "property": market.Property,
        "spread": market.Spread,
        "concentration": market.Concentration,
        "currency": market.Currency,
        "mortality": life.Mortality,
        "longevity": life.Longevity,
        "disability": life.Disability,
        "expense": life.Expense,
        "revision": life.Revision,
        "lapse": life.Lapse,
        "catastrophe": life.Catastrophe,
        "default": other.Default,
        "health": other.Health,
        "non_life": other.NonLife,
        "intangible": other.Intangible,
        "operational": other.Operational,
    }
