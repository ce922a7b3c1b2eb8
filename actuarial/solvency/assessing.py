"""The standard formula on a model office."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
from numpy.typing import ArrayLike

from actuarial import RISKS, Findings, FloatArray, Index, InputError, Office
from actuarial.solvency.assessment import Assessment
from actuarial.solvency.future import FutureCapital
from actuarial.solvency.future_premiums import future_premium_profits
from actuarial.solvency.interest import curve_under
from actuarial.solvency.requirement import STANDARD, Formula
from actuarial.solvency.risk import Charge, Insurer, Volumes
from actuarial.solvency.summary import solvency_findings
from actuarial.solvency.treaties import TreatyCapital

if TYPE_CHECKING:
    from actuarial.solvency.settings import Solvency


def formula_of(settings: Solvency, office: Office) -> Formula:
    def formula() -> Formula:
        rules = settings.rules_on(office.valuation_date)
        funds = {name: fund.assets for name, fund in office.funds.items()}
        insurer = Insurer(
            settings=settings,
            rules=rules,
            curve=office.curve,
            assets=office.assets.joined(*funds.values()) if funds else office.assets,
            funds=funds,
            indexes=office.indexes,
        )
        return Formula.of(insurer, office.plugins)

    # The formula holds the settings, so their id stays their own.
    return office.remember((Formula, id(settings)), formula)


def assess(settings: Solvency, office: Office, *, today: bool = True) -> Assessment:
    """Without `today`, only the charges of future years are known."""
    office = office.before_reinsurance()
    formula = formula_of(settings, office)
    valuation = office.valuation(
        formula.all_shocks if today or settings.scale_risk_margin else None
    )
    future = None
    if office.portfolios:
        key = FutureCapital, id(settings)
        future = office.remember(
            key, lambda: FutureCapital.project(formula, office), whatever_assets=True
        )
    return Assessment(formula=formula, valuation=valuation, future=future, treaties=office.treaties)


def _sold(office: Office) -> Office:
    """Policies that are still to be sold are no part of today's balance sheet (Art. 17)."""
    office = office.before_reinsurance()
    portfolios = office.portfolios.items()
    counts = {name: one.count * ~one.unsold for name, one in portfolios if one.unsold.any()}
    return office.remember(_sold, lambda: office.with_counts(counts)) if counts else office


def balance_sheet(settings: Solvency, office: Office) -> Assessment:
    # The assessment holds the settings, so their id stays their own.
    return office.remember((Assessment, id(settings)), lambda: assess(settings, _sold(office)))


def treaty_capital(assessment: Assessment, treaty: str) -> TreatyCapital:
    reinsurer, without = assessment.reinsurers[treaty], assessment.without(treaty)
    return TreatyCapital(
        risk_mitigation=reinsurer.risk_mitigation,
        loss_given_default=reinsurer.loss_given_default(assessment.insurer.rules),
        scr_freed=without.scr - assessment.scr,
        own_funds_gained=assessment.own_funds.available - without.own_funds.available,
        ratio_without=without.own_funds.scr_ratio,
        future_scr_freed=without.future_charges["scr"] - assessment.future_charges["scr"],
    )


def capital_findings(settings: Solvency, office: Office) -> Findings:
    unsold = {name: one for name, one in office.portfolios.items() if one.unsold.any()}
    assessment = balance_sheet(settings, office)
    profits = office.remember(
        future_premium_profits, lambda: future_premium_profits(_sold(office)), whatever_assets=True
    )
    findings = solvency_findings(assessment, profits)
    notes = [
        f"{name}: {one.unsold.sum():,} of {len(one):,} rows are still to be sold. They count in "
        "the best estimate of the run, and not in the Solvency II balance sheet or its capital."
        for name, one in unsold.items()
    ]
    losses = {
        name: {f"loss_{shock}": loss.retained for shock, loss in values.losses.items()}
        for name, values in assessment.valuation.portfolios.items()
    }
    return attrs.evolve(findings, warnings=(*findings.warnings, *notes), by_policy=losses)


def future_charges(settings: Solvency, office: Office) -> Mapping[str, FloatArray]:
    rules = settings.rules_on(office.valuation_date)
    given = "solvency" not in office.analyses
    if given and (curve_under(office.curve, rules).spots != office.curve.spots).any():
        office.warn(
            "Future capital is on the curve as given. Add [solvency] to have it extrapolated as "
            f"the {rules.name} rules ask."
        )
    return assess(settings, office, today=False).future_charges


def future_life_charges(
    settings: Solvency, office: Office, by: str | Mapping[str, ArrayLike]
) -> dict[str, FloatArray]:
    life: Any = ("life",)
    formula = formula_of(attrs.evolve(settings, modules=life), office).for_margin()
    basic, charges = office.central().replace(curve=office.curve.basic()), {}
    for name, values in basic.future_values(formula.all_shocks, by=by).items():
        losses = {shock: Charge(loss) for shock, loss in values.losses.items()}
        volumes = Volumes(best_estimate=values.bel)
        charges[name] = formula.requirement(losses, volumes).modules["life"].net
    return charges


def _one_name_across_files(office: Office) -> Iterator[str]:
    """A holding without an issuer is known by its id, which each file may number from 1."""
    files = (office.assets, *(fund.assets for fund in office.funds.values()))
    nameless = Counter(label for held in files for label in held.ids[held.without_issuer].tolist())
    if shared := [label for label, count in nameless.items() if count > 1]:
        yield (
            f'Some holdings with no issuer, such as "{shared[0]}", have the same id in several '
            "asset files. Concentration and default risk take each such id as one issuer. If they "
            "are different holdings, fill in their issuers."
        )


def escapes(settings: Solvency, office: Office) -> Iterator[str]:
    """What no shock would reach, and the shocks that would reach nothing."""
    formula, portfolios = formula_of(settings, office), office.portfolios.values()
    shocked = {*RISKS, *(w for s in formula.all_shocks.values() for w in (*s.rates, *s.first_year))}
    yield from _one_name_across_files(office)
    for prepared in portfolios:
        for name in prepared.indexes:
            if not office.indexes.get(name, Index()).asset_class:
                raise InputError(
                    f'{prepared.name} invests in "{name}", which has no asset class, so it would '
                    f"escape every shock. Under [indexes], write {name} = "
                    '{ asset_class = "equity" }, or equity_type2, property, cash or bond.'
                )
        for name, risk in sorted(prepared.transitions, key=str):
            if risk is not None and not {name, risk} & shocked:
                yield (
                    f'{prepared.name}: no shock moves the transition "{name}", so it needs no '
                    f"capital. Give it a risk ({', '.join(RISKS)}), or risk=None if it has none."
                )
    known = {*RISKS, *(word for prepared in portfolios for word in prepared.risks)}
    flows = {word for prepared in portfolios for pair in prepared.kinds.items() for word in pair}
    for risk, shocks in formula.shocks.items() if portfolios else ():
        for shock in shocks.values() if risk in settings.risks or risk not in STANDARD else ():
            absent = [("transition", w, known) for w in {*shock.rates, *shock.first_year} - known]
            absent += [("flow", w, flows) for w in {*shock.flows} - flows]
            for what, word, words in absent:
                yield (
                    f'The risk {risk} shocks the {what} "{word}", which no product has, so that '
                    f"costs nothing. The {what}s are {', '.join(sorted(words))}."
                )
