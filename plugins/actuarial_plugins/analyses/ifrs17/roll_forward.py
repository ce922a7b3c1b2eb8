"""One period of the general model, the variable fee approach and reinsurance held.

Every amount is an array by group. Numbers in brackets are paragraphs of the standard.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from actuarial import BoolArray, FloatArray
from actuarial_plugins.analyses.ifrs17.position import Position

Movement: TypeAlias = dict[str, FloatArray]
"""The figures of one period, by their paths."""

RESULTS = (
    *("insurance_revenue", "insurance_service_expense", "insurance_service_result"),
    *("insurance_finance_expense", "finance_in_profit", "finance_in_oci", "profit"),
    *("net_cash", "csm_release", "acquisition_amortised"),
)
RECONCILIATIONS = {
    "by_component": (
        ("present_value", "risk_adjustment", "csm"),
        ("new_contracts", "future_service", "current_service", "finance", "cash"),
    ),
    "by_coverage": (
        ("remaining_coverage", "loss_component", "incurred_claims"),
        (
            *("insurance_revenue", "insurance_service_expense", "investment_component"),
            *("finance", "cash"),
        ),
    ),
}
"""The columns of each (101, 100), and the rows between its opening and its closing."""


@attrs.frozen(kw_only=True, eq=False)
class Period:
    """What the estimates say of one period, whatever the balances.

    The financial estimates are the opening ones, brought to the financial conditions of the
    closing date. A locked value is on the group's locked curve. Under the variable fee approach
    it is on the closing curve, but for `outgo_before` and `outgo_after`, which are on the opening.

    Attributes
    ----------
    expected : mapping
        The financial estimates' total of each cash flow, and of the underlying return.
    expected_value, expected_service : array
        Their locked values at the closing date: of all later steps, and of the later service.
    expected_risk_adjustment : array
        At the closing date, in the opening estimates.
    outgo_before, outgo_during, outgo_after : array
        The opening estimates' service and investment components: the locked value at the start,
        the period's total, and the locked value at the end.
    present_value, locked_value, risk_adjustment, later_acquisition : array
        From the closing estimates.
    units_provided, units_left : array
        The coverage units of the period, and of the closing estimates.
    interest, locked_interest : array
        What 1 earns in the period on the opening curve; and what 1 of the margin earns.
    """

    expected: Mapping[str, FloatArray]
    expected_value: FloatArray
    expected_service: FloatArray
    expected_risk_adjustment: FloatArray
    outgo_before: FloatArray
    outgo_during: FloatArray
    outgo_after: FloatArray
    present_value: FloatArray
    locked_value: FloatArray
    risk_adjustment: FloatArray
    later_acquisition: FloatArray
    units_provided: FloatArray
    units_left: FloatArray
    interest: FloatArray
    locked_interest: FloatArray


def _ratio(top: FloatArray, bottom: FloatArray, otherwise: Any) -> FloatArray:
    return np.where(bottom == 0, otherwise, top / np.where(bottom == 0, 1, bottom))


def roll_forward(
    position: Position,
    opening: Mapping[str, FloatArray],
    new: BoolArray,
    period: Period,
    actuals: Mapping[str, FloatArray],
) -> Movement:
    """From the `opening` balances of the groups of `position`, of which some are `new`.

    An actual that is NaN or left out is as expected.
    """
    choices, variable_fee, held = position.choices, position.variable_fee, position.held
    expected, nil = period.expected, np.zeros(len(new))
    given = {**expected, **actuals}
    actual = {flow: np.where(np.isnan(given[flow]), x, given[flow]) for flow, x in expected.items()}
    value, risk, csm = (opening[name] for name in ("present_value", "risk_adjustment", "csm"))
    loss_component = opening["loss_component"]

    # The fulfilment cash flows (B96).
    service, expected_service = (x["claims"] + x["expense"] for x in (actual, expected))
    repaid, received = actual["investment_component"], actual["premium"] - actual["acquisition"]
    net_cash, experience = received - service - repaid, service - expected_service
    surprise = {flow: actual[flow] - expected[flow] for flow in expected}
    value_change = period.locked_value - period.expected_value
    value_change += surprise["investment_component"] + surprise["acquisition"] - surprise["premium"]
    value_finance = period.present_value - value - net_cash - experience - value_change
    risk_finance = risk * period.interest if choices.split_risk_adjustment else nil
    risk_release = risk + risk_finance - period.expected_risk_adjustment
    risk_change = period.risk_adjustment - period.expected_risk_adjustment

    # The margin earns locked interest (44), or else takes the change in the variable fee (45).
    csm_finance = np.where(variable_fee, 0.0, csm * period.locked_interest)
    owed = actual["underlying_return"] - risk_finance
    value_change += np.where(variable_fee, value_finance - owed, 0.0)
    value_finance = np.where(variable_fee, owed, value_finance)
    change, finance = value_change + risk_change, value_finance + risk_finance + csm_finance

    # The loss component (50 to 52). A held group's follows the groups that it covers (66).
    ends = period.units_left == 0
    share = np.where(
        ends, 1.0, _ratio(period.units_provided, period.units_provided + period.units_left, 1.0)
    )
    unwound = period.outgo_after + period.outgo_during - period.outgo_before + risk_finance
    loss_finance = loss_component * _ratio(unwound, period.outgo_before + risk, 0.0)
    served = expected_service + risk_release
    to_serve = served + period.expected_service + period.expected_risk_adjustment
    allocated = (loss_component + loss_finance) * _ratio(served, to_serve, share)
    left = loss_component + loss_finance - allocated
    shortfall = change + left - csm - csm_finance
    closing_loss = np.maximum(shortfall, 0)
    loss = closing_loss - left
    allocated += np.where(ends, closing_loss, 0.0)
    loss_finance, allocated, loss, closing_loss = map(
        position.with_recoveries, (loss_finance, allocated, loss, np.where(ends, 0.0, closing_loss))
    )

    # The release of the margin (B119), and of acquisition costs (B125).
    margin = np.where(held, csm + csm_finance + loss - change, np.maximum(-shortfall, 0))
    csm_release = margin * share
    closing_csm = margin - csm_release
    unamortised = opening["unamortised_acquisition"] + actual["acquisition"]
    amortised = (unamortised + period.later_acquisition) * share

    # Profit or loss (B124), and other comprehensive income (B131, B134).
    new_loss = np.where(new, loss_component, 0.0)
    revenue = served - allocated + csm_release + amortised
    expense = service - allocated + amortised + loss + new_loss
    accumulated, in_oci = nil, nil
    if choices.oci:
        unmatched = np.nan_to_num(finance - actuals.get("book_income", np.nan))
        before = opening["accumulated_oci"]
        gap = period.present_value - period.locked_value
        accumulated = np.where(variable_fee, before + unmatched, gap)
        in_oci = np.where(variable_fee, unmatched, gap - before)

    liability = period.present_value + period.risk_adjustment + closing_csm
    components = {
        "opening": np.where(new, 0.0, [value, risk, csm]),
        "new_contracts": np.where(new, [value, risk, csm], 0.0),
        "future_service": (value_change, risk_change, loss - change),
        "current_service": (experience, -risk_release, -csm_release),
        "finance": (value_finance, risk_finance, csm_finance),
        "cash": (net_cash, nil, nil),
        "closing": (period.present_value, period.risk_adjustment, closing_csm),
    }
    coverage = {
        "opening": np.where(new, 0.0, [value + risk + csm - loss_component, loss_component, nil]),
        "insurance_revenue": (-revenue, nil, nil),
        "insurance_service_expense": (amortised, new_loss + loss - allocated, service),
        "investment_component": (-repaid, nil, repaid),
        "finance": (finance - loss_finance, loss_finance, nil),
        "cash": (received, nil, -service - repaid),
        "closing": (liability - closing_loss, closing_loss, nil),
    }
    return {
        "present_value": period.present_value,
        "risk_adjustment": period.risk_adjustment,
        "csm": closing_csm,
        "loss_component": closing_loss,
        "liability": liability,
        "accumulated_oci": accumulated,
        "unamortised_acquisition": unamortised - amortised,
        "insurance_revenue": revenue,
        "insurance_service_expense": expense,
        "insurance_service_result": revenue - expense,
        "insurance_finance_expense": finance,
        "finance_in_profit": finance - in_oci,
        "finance_in_oci": in_oci,
        "profit": revenue - expense - (finance - in_oci),
        "net_cash": net_cash,
        "csm_release": csm_release,
        "acquisition_amortised": amortised,
        **_cells("by_component", components),
        **_cells("by_coverage", coverage),
    }


def _cells(table: str, rows: Mapping[str, Any]) -> Movement:
    return {
        f"{table}/{column}/{row}": cells[at]
        for at, column in enumerate(RECONCILIATIONS[table][0])
        for row, cells in rows.items()
    }
