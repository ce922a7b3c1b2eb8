"""Expected present values of 1, on a life or a status. Without a `term` they are for life."""

import numpy as np

from actuarial.errors import InputError
from actuarial.textbook.lives import YEARS, Status, whole
from actuarial.values import FloatArray


def _discount(interest: float) -> FloatArray:
    if not -0.5 < interest < 1:
        raise InputError(f"interest of {interest:g} is outside -0.5 to 1. Write 3% as 0.03.")
    return np.asarray((1.0 + interest) ** -YEARS)


def _cover(term: int | None, deferral: int) -> slice:
    start = whole("deferral", deferral)
    return slice(start, None if term is None else start + whole("term", term))


def survival(life: Status, years: int) -> float:
    """The chance of being alive in `years` (tpx)."""
    return float(life.survivors()[min(whole("years", years), YEARS[-1])])


def life_expectancy(life: Status, *, term: int | None = None, complete: bool = False) -> float:
    """Whole years still to be lived; if `complete`, with half of the year of death as well."""
    alive = life.survivors()
    lived = (alive[:-1] + alive[1:]) / 2 if complete else alive[1:]
    return float(lived[_cover(term, 0)].sum())


def assurance(
    life: Status, *, interest: float, term: int | None = None, deferral: int = 0
) -> float:
    """Paid at the end of the year of death, if that is within `term` years after `deferral`."""
    paid = -np.diff(life.survivors()) * _discount(interest)[1:]
    return float(paid[_cover(term, deferral)].sum())


def pure_endowment(life: Status, *, interest: float, term: int) -> float:
    """Paid in `term` years, if alive."""
    return survival(life, term) * float(_discount(interest)[min(int(term), YEARS[-1])])


def endowment(life: Status, *, interest: float, term: int) -> float:
    """Paid at the end of the year of death, or in `term` years if that is sooner."""
    on_death = assurance(life, interest=interest, term=term)
    return on_death + pure_endowment(life, interest=interest, term=term)


def annuity_due(
    life: Status, *, interest: float, term: int | None = None, deferral: int = 0
) -> float:
    """Paid at the start of each year while alive: `term` times at most, first after `deferral`."""
    return float((life.survivors() * _discount(interest))[_cover(term, deferral)].sum())


def annuity_immediate(
    life: Status, *, interest: float, term: int | None = None, deferral: int = 0
) -> float:
    """As `annuity_due`, but paid at the end of each year."""
    return annuity_due(life, interest=interest, term=term, deferral=whole("deferral", deferral) + 1)


def _benefits(life: Status, interest: float, term: int | None, maturity: float) -> float:
    if term is None and maturity:
        raise InputError("a payment at maturity needs a term.")
    matured = 0.0 if term is None else pure_endowment(life, interest=interest, term=term)
    return assurance(life, interest=interest, term=term) + maturity * matured


def _paying(term: int | None, premium_term: int | None) -> int:
    limits = {"term": term, "premium_term": premium_term}
    years = min((whole(k, n) for k, n in limits.items() if n is not None), default=len(YEARS))
    if not years:
        raise InputError("term and premium_term must be 1 or more, or no premium is paid.")
    return years


def net_premium(
    life: Status,
    *,
    interest: float,
    term: int | None = None,
    premium_term: int | None = None,
    maturity: float = 0.0,
) -> float:
    """The level premium, yearly in advance, for 1 on death and `maturity` at the end of the term.

    With ``maturity=1`` that is an endowment assurance.
    """
    premiums = annuity_due(life, interest=interest, term=_paying(term, premium_term))
    return _benefits(life, interest, term, maturity) / premiums


def net_premium_reserve(
    life: Status,
    years: int,
    *,
    interest: float,
    term: int | None = None,
    premium_term: int | None = None,
    maturity: float = 0.0,
) -> float:
    """For the policy of `net_premium` sold today: its reserve in `years`, before that premium.

    It is for a policy still in force, with every life in it alive.
    """
    premium = net_premium(
        life, interest=interest, term=term, premium_term=premium_term, maturity=maturity
    )
    years = whole("years", years, np.inf if term is None else term)
    then, left = life.older(years), None if term is None else term - years
    premiums = annuity_due(
        then, interest=interest, term=max(_paying(term, premium_term) - years, 0)
    )
    return _benefits(then, interest, left, maturity) - premium * premiums
