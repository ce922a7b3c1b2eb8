"""The two rule sets of the standard formula, as data.

"Art." is an article of Delegated Regulation (EU) 2015/35, and "Dir." of Directive 2009/138/EC.
"Reg." is an implementing regulation.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from actuarial.errors import Faults, InputError, suggest
from actuarial.limits import MAX_YEARS
from actuarial.solvency import tables
from actuarial.solvency.parameters import (
    ASSUMED,
    CONFIRMED,
    ONE_SOURCE,
    TWO_IMPLEMENTATIONS,
    parameter,
    replacement,
)
from actuarial.solvency.tables import decimals

if TYPE_CHECKING:
    import pandas as pd

START_OF_2027_RULES = datetime.date(2027, 1, 30)


def _kept(default: Any, article: str, high: float = 1.0, low: float = 0.0) -> Any:
    """A parameter read in the law, which one source says the 2027 review leaves alone."""
    return parameter(default, article, evidence_2027=ONE_SOURCE, low=low, high=high)


def _interest(default: Any, article: str, high: float = 2.0, low: float = 0.0) -> Any:
    """A parameter read in the law, whose value from 2027 two implementations agree on."""
    return parameter(default, article, evidence_2027=TWO_IMPLEMENTATIONS, low=low, high=high)


@attrs.frozen(kw_only=True)
class Rules:
    """Every parameter of the standard formula, as decimals. The defaults are the 2016 rules.

    Tables by maturity are linear between their points and flat outside. Lists by credit quality
    step run from 0 to 6. `overrides` names the parameters that differ from the set called `name`.
    """

    name: str = attrs.field(default="2016", validator=attrs.validators.in_(("2016", "2027")))
    overrides: tuple[str, ...] = ()

    module_correlations: Mapping[str, float] = parameter(
        tables.MODULE_CORRELATIONS, "Dir. Annex IV"
    )
    life_correlations: Mapping[str, float] = parameter(tables.LIFE_CORRELATIONS, "Art. 136")
    # By the direction of the interest shock that binds.
    market_correlations_up: Mapping[str, float] = parameter(
        tables.MARKET_CORRELATIONS_UP, "Art. 164"
    )
    market_correlations_down: Mapping[str, float] = parameter(
        tables.MARKET_CORRELATIONS_DOWN, "Art. 164"
    )
    intangible_shock: float = parameter(0.8, "Art. 203")

    # Life shocks are sizes, never signed: longevity multiplies q by 1 - longevity_shock.
    mortality_shock: float = _kept(0.15, "Art. 137")
    longevity_shock: float = _kept(0.20, "Art. 138")
    disability_first_year_shock: float = _kept(0.35, "Art. 139")
    disability_shock: float = _kept(0.25, "Art. 139")
    recovery_shock: float = _kept(0.20, "Art. 139")
    expense_shock: float = _kept(0.10, "Art. 140")
    expense_inflation_shock: float = _kept(0.01, "Art. 140", high=0.2)
    revision_shock: float = _kept(0.03, "Art. 141")
    lapse_up_shock: float = _kept(0.5, "Art. 142(2)")
    lapse_down_shock: float = _kept(0.5, "Art. 142(3)")
    lapse_down_limit: float = _kept(0.20, "Art. 142(3)")
    mass_lapse_shock: float = _kept(0.40, "Art. 142(6)")
    group_mass_lapse_shock: float = _kept(0.70, "Art. 142(6)")
    catastrophe_shock: float = _kept(0.0015, "Art. 143", high=0.1)

    extrapolation: str = parameter(
        "smith_wilson", "Art. 46", evidence=TWO_IMPLEMENTATIONS, choices=("smith_wilson", "2027")
    )
    extrapolation_alpha: float = parameter(0.11, "Art. 46", low=0.001)
    extrapolation_alpha_sek: float = parameter(0.40, "Art. 46", low=0.001)
    # These three stand in only for what a curve does not say about itself.
    first_smoothing_point: int = parameter(20, "Art. 46a", low=1, high=MAX_YEARS)
    previous_liquid_point: int = parameter(15, "Art. 46", evidence=ASSUMED, high=MAX_YEARS)
    ufr: float = parameter(0.033, "Art. 47", evidence=ASSUMED, low=-0.05, high=0.2)
    volatility_adjustment_share: float = parameter(0.85, "Dir. 77d", evidence=TWO_IMPLEMENTATIONS)

    interest_method: str = parameter(
        "2016", "Art. 166-167", evidence_2027=ONE_SOURCE, choices=("2016", "2027")
    )
    interest_up: Mapping[int, float] = _interest(tables.INTEREST_UP, "Art. 166")
    interest_down: Mapping[int, float] = _interest(tables.INTEREST_DOWN, "Art. 167")
    interest_up_shift: Mapping[int, float] = _interest({}, "Art. 166", high=0.1)
    interest_down_shift: Mapping[int, float] = _interest({}, "Art. 167", high=0.1)
    interest_minimum_rise: float = _interest(0.01, "Art. 166", high=0.1)
    interest_floor: Mapping[int, float] = _interest({}, "Art. 167", low=-0.5, high=0.1)
    ufr_shock: float = _interest(0.0, "Art. 166-167", high=0.05)

    equity_type1_shock: float = parameter(0.39, "Art. 169")
    equity_type2_shock: float = parameter(0.49, "Art. 169")
    strategic_equity_shock: float = parameter(0.22, "Art. 169, 171")
    long_term_equity_shock: float = parameter(0.22, "Art. 171a", evidence=TWO_IMPLEMENTATIONS)
    infrastructure_shock: float = parameter(0.30, "Art. 169")
    infrastructure_adjustment_share: float = parameter(0.77, "Art. 169")
    infrastructure_corporate_shock: float = parameter(0.36, "Art. 169")
    infrastructure_corporate_adjustment_share: float = parameter(0.92, "Art. 169")
    equity_type_correlation: float = parameter(0.75, "Art. 168")
    symmetric_adjustment_weight: float = parameter(0.5, "Art. 172")
    symmetric_adjustment_offset: float = parameter(0.08, "Art. 172")
    symmetric_adjustment_limit: float = parameter(0.10, "Art. 172", high=0.3)
    property_shock: float = parameter(0.25, "Art. 174")
    currency_shock: float = parameter(0.25, "Art. 188")
    currency_pegs: Mapping[str, float] = parameter(tables.CURRENCY_PEGS, "Art. 188; Reg. 2015/2017")

    spread_bucket_edges: tuple[float, ...] = _kept(
        (0.0, 5.0, 10.0, 15.0, 20.0), "Art. 176", high=MAX_YEARS
    )
    spread_minimum_duration: float = _kept(1.0, "Art. 176", high=MAX_YEARS)
    spread_base: Mapping[str, tuple[float, ...]] = _kept(tables.SPREAD_BASE, "Art. 176, 180")
    spread_slope: Mapping[str, tuple[float, ...]] = _kept(tables.SPREAD_SLOPE, "Art. 176, 180")

    concentration_thresholds: tuple[float, ...] = parameter(
        decimals(3, 3, 3, 1.5, 1.5, 1.5, 1.5), "Art. 185"
    )
    concentration_factors: tuple[float, ...] = parameter(
        decimals(12, 12, 21, 27, 73, 73, 73), "Art. 186"
    )
    concentration_other_government_factors: tuple[float, ...] = parameter(
        decimals(0, 0, 12, 21, 27, 73, 73), "Art. 187"
    )
    concentration_property_threshold: float = parameter(0.10, "Art. 187")
    concentration_property_factor: float = parameter(0.12, "Art. 187")
    concentration_covered_threshold: float = parameter(0.15, "Art. 187")
    concentration_unrated_step: float = parameter(5.0, "Art. 182", high=6)
    concentration_unrated_bank_step: float = parameter(
        3.82, "Art. 182", evidence=ONE_SOURCE, high=6
    )

    default_probabilities: tuple[float, ...] = parameter(
        decimals(0.002, 0.01, 0.05, 0.24, 1.2, 4.2, 4.2), "Art. 199"
    )
    default_unrated: float = parameter(0.042, "Art. 199")
    default_unrated_bank: float = parameter(0.005, "Art. 199")
    # By solvency ratio, in per cent.
    default_unrated_insurer: Mapping[int, float] = parameter(
        tables.UNRATED_INSURER_DEFAULT, "Art. 199"
    )
    default_deviation_limits: tuple[float, ...] = parameter((0.07, 0.20), "Art. 200")
    default_deviation_multiples: tuple[float, ...] = parameter((3.0, 5.0), "Art. 200", high=100)
    reinsurance_loss_share: float = parameter(0.5, "Art. 192")
    reinsurance_pledged_loss_share: float = parameter(0.9, "Art. 192")
    reinsurance_mitigation_share: float = parameter(0.5, "Art. 192")
    receivables_shock: float = parameter(0.15, "Art. 202")
    overdue_receivables_shock: float = parameter(0.90, "Art. 202")
    defaulted_loans_shock: float = parameter(0.0, "Art. 202", evidence_2027=ONE_SOURCE)
    default_type_correlation: float = parameter(0.75, "Art. 189")

    operational_premium_factor: float = _kept(0.04, "Art. 204")
    operational_growth_allowance: float = _kept(1.2, "Art. 204", high=10)
    operational_provision_factor: float = _kept(0.0045, "Art. 204", high=0.1)
    operational_cap: float = _kept(0.30, "Art. 204")
    operational_expense_factor: float = _kept(0.25, "Art. 204")

    cost_of_capital: float = parameter(0.06, "Art. 39")
    margin_decay: float = parameter(1.0, "Art. 37", evidence_2027=ONE_SOURCE)
    margin_decay_floor: float = parameter(0.0, "Art. 37")

    mcr_guaranteed_factor: float = _kept(0.037, "Art. 251")
    mcr_discretionary_factor: float = _kept(-0.052, "Art. 251", low=-1, high=0)
    mcr_unit_linked_factor: float = _kept(0.007, "Art. 251", high=0.1)
    mcr_other_factor: float = _kept(0.021, "Art. 251")
    mcr_capital_at_risk_factor: float = _kept(0.0007, "Art. 251", high=0.05)
    mcr_lowest_share: float = parameter(0.25, "Art. 248")
    mcr_highest_share: float = parameter(0.45, "Art. 248")
    mcr_floor: float = parameter(4_000_000.0, "Dir. 129", evidence=ONE_SOURCE, high=math.inf)

    restricted_tier1_limit: float = parameter(0.20, "Art. 82", high=0.99)
    lower_tiers_limit: float = parameter(0.50, "Art. 82")
    tier3_limit: float = parameter(0.15, "Art. 82")
    mcr_tier2_limit: float = parameter(0.20, "Art. 82")

    def __attrs_post_init__(self) -> None:
        for name in ("spread_bucket_edges", "default_deviation_limits"):
            if list(values := getattr(self, name)) != sorted(set(values)):
                raise InputError(f"{name} must rise from each number to the next.")
        if self.spread_bucket_edges[0]:
            raise InputError("spread_bucket_edges must start at 0.")
        if self.mcr_lowest_share > self.mcr_highest_share:
            raise InputError("mcr_lowest_share cannot be above mcr_highest_share.")
        if self.previous_liquid_point >= self.first_smoothing_point:
            raise InputError("previous_liquid_point must come before first_smoothing_point.")

    def overridden(self, changes: Mapping[str, Any]) -> Rules:
        """These rules with some parameters changed. A table changes only in the entries given."""
        known = [field.name for field in _parameters()]
        faults, values = Faults(), {}
        for name, given in changes.items():
            with faults.gather():
                if name not in known:
                    raise InputError(
                        f'the rules have no parameter "{name}". {suggest(name, known)}'
                    )
                values[name] = replacement(name, getattr(self, name), given)
        faults.raise_any()
        overrides = tuple(dict.fromkeys([*self.overrides, *values]))
        return attrs.evolve(self, overrides=overrides, **values)


def _parameters() -> list[attrs.Attribute[Any]]:
    return [field for field in attrs.fields(Rules) if field.metadata]


RULES_2016 = Rules()
# Directive (EU) 2025/2 and Delegated Regulation (EU) 2026/269.
RULES_2027 = Rules(
    name="2027",
    market_correlations_down=tables.MARKET_CORRELATIONS_DOWN | {"interest/spread": 0.25},
    extrapolation="2027",
    interest_method="2027",
    interest_up=tables.INTEREST_UP_2027,
    interest_down=tables.INTEREST_DOWN_2027,
    interest_up_shift=tables.INTEREST_UP_SHIFT_2027,
    interest_down_shift=tables.INTEREST_DOWN_SHIFT_2027,
    interest_minimum_rise=0.0,
    interest_floor={7: -0.0125, 20: -0.00893},
    ufr_shock=0.0015,
    symmetric_adjustment_limit=0.13,
    defaulted_loans_shock=1.0,
    cost_of_capital=0.0475,
    margin_decay=0.96,
    margin_decay_floor=0.5,
)


def rules_named(name: str | int) -> Rules:
    """The rules of ``"2016"``, or those of ``"2027"``, which apply from 30 January 2027."""
    for rules in (RULES_2016, RULES_2027):
        if rules.name == str(name):
            return rules
    raise InputError(f'there are no rules called "{name}". Choose "2016" or "2027".')


def rules_on(date: datetime.date | None) -> Rules:
    """Return the rules in force on a valuation date. Without a date they are those of 2016."""
    started = date is not None and date.toordinal() >= START_OF_2027_RULES.toordinal()
    return RULES_2027 if started else RULES_2016


def parameter_table(rules: Rules) -> pd.DataFrame:
    """List the parameters of `rules`, with one row for each.

    A row gives the value as text, its article, and what it was checked against.
    """
    import pandas as pd

    rows = []
    for field in _parameters():
        evidence = "overridden" if field.name in rules.overrides else field.metadata[rules.name]
        value = _text(getattr(rules, field.name))
        rows.append((field.name, value, field.metadata["article"], evidence, evidence in CONFIRMED))
    return pd.DataFrame(rows, columns=["parameter", "value", "article", "evidence", "confirmed"])


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_text(entry)}" for key, entry in value.items()) or "none"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else f"{value:.10f}".rstrip("0").rstrip(".")
