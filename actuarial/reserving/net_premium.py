"""The net premium reserve: benefits less net premiums, at one rate and without lapses."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import (
    Curve,
    CustomMeasure,
    InputError,
    Office,
    Pay,
    PolicyStep,
    RateShock,
    RunOff,
    Value,
)


@attrs.frozen(kw_only=True, eq=False)
class NetPremiums(CustomMeasure):
    """The measure behind a net premium reserve: the benefits less the net premiums.

    A subclass can change what the net premium is set on, by overriding `set_on`.

    `net_premium_reserves` fills in the fields, policy by policy.

    Attributes
    ----------
    ratio : value
        The net premium is this one multiple of the premiums as they fall due.
    modified : value
        Whether `set_on` has any premium. A policy with none takes the ordinary net premium.
    """

    ratio: Value = 1.0
    modified: Value = False
    floor: bool = False

    def set_on(self, now: PolicyStep) -> Sequence[Pay]:
        """Return the payments of this step on which the net premium is set.

        `ratio` is chosen so that these payments are worth 0 at issue, once the premiums among them
        are multiplied by it.
        """
        return _benefits_and_premiums(now)

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        return [
            attrs.evolve(pay, amount=pay.amount * self.ratio) if pay.kind == "premium" else pay
            for pay in _benefits_and_premiums(now)
        ]

    def reserve(self, now: PolicyStep, state: str, value: Value) -> Value:
        return (np.maximum(value, 0) if self.floor else value) * now.retained_share


def _benefits_and_premiums(now: PolicyStep) -> list[Pay]:
    return [pay for pay in now.payments if pay.kind in ("benefit", "premium") and not pay.party]


@attrs.frozen(kw_only=True, eq=False)
class _Sides(CustomMeasure):
    """The cost and the income of the ordinary equation of value, and of the modified one."""

    premiums: NetPremiums

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        equations = {"ordinary": _benefits_and_premiums(now), "modified": self.premiums.set_on(now)}
        return [
            attrs.evolve(pay, flow=f"{name} {'income' if pay.kind == 'premium' else 'cost'}")
            for name, pays in equations.items()
            for pay in pays
        ]


def net_premium_reserves(
    office: Office,
    interest: float,
    *,
    floor: bool = False,
    premiums: NetPremiums | None = None,
    by: str | Mapping[str, ArrayLike] | None = None,
) -> RunOff:
    """Return the net premium reserve at each future year.

    It is for the policies that are expected to be in force on the office's own assumptions.

    Each policy's net premium is set at its issue, at `interest`. With `floor`, each policy's
    reserve is held to 0 or more. `by` is as in `Office.reserves`. On `Office.retained`, the
    reserve falls by the shares that quota shares and surpluses take, and by no other treaty.
    """
    basis = office.central().replace(curve=Curve.flat(interest))
    basis = basis.stressed(rates={"lapse": RateShock(factor=0)})
    premiums = premiums or NetPremiums()
    plain = basis.measuring(_Sides(premiums=premiums))
    gross, rewind, warnings = {}, {}, []
    for name, values in plain.valuation().portfolios.items():
        prepared = values.prepared
        paying = values.by_flow.get("ordinary income", 0 * values.bel) != 0
        old = prepared.elapsed > 0
        gross[name] = paying & (prepared.has_account | (old & prepared.has_state))
        if (chosen := paying & old & ~gross[name]).any():
            rewind[name] = chosen
        if gross[name].any():
            warnings.append(
                f"{name}: {gross[name].sum():,} of {len(prepared):,} rows keep their gross premium "
                "in the net premium reserve, because the product has an account, or a state that "
                "cannot be taken back to issue."
            )
    try:
        at_issue = (plain.at_issue(rewind) if rewind else plain).valuation()
    except InputError as error:
        why = " Its net premium is set at issue, so the tables must reach back to that age."
        raise InputError([fault + why for fault in error.faults], error.count) from None
    measures = {}
    for name, values in at_issue.portfolios.items():
        ratio, nil = np.ones(len(values.bel)), 0 * values.bel
        for equation in ("ordinary", "modified"):
            cost, income = (values.by_flow.get(f"{equation} {x}", nil) for x in ("cost", "income"))
            solved = ~gross[name] & (income < 0)
            np.divide(cost, -income, out=ratio, where=solved)
        measures[name] = premiums.replace(ratio=ratio, modified=solved, floor=floor)
    return attrs.evolve(office.reserves(basis.measuring(measures), by=by), warnings=tuple(warnings))
