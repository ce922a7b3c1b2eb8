"""What one policy of each product pays, step by step, were it to stay in force."""

import dataclasses
import math

from tests.reference.basis import death_rates, discount


@dataclasses.dataclass
class Step:
    """Amounts per policy. ``q`` and ``w`` are yearly rates of death and lapse."""

    t: float
    year: int
    month: int
    q: float
    w: float
    last: bool
    new: bool
    premium: float = 0.0
    commission: float = 0.0
    advance: float = 0.0
    account: float = 0.0
    now: float = 0.0
    death: float = 0.0
    surrender: float = 0.0
    maturity: float = 0.0
    arrears: float = 0.0
    commission_opening: float = 0.0
    commission_closing: float = 0.0


def by_year(value, year):
    return value[min(year, len(value) - 1)] if isinstance(value, list) else value


def share(step, frequency, dt, *, at_end=False):
    """The part of a yearly amount that falls due in a step."""
    if frequency is None or dt == 1:
        return dt
    return 1 / frequency if (step.month + at_end) % (12 / frequency) == 0 else 0.0


def premium_due(p, step, yearly, dt):
    paying = step.year < p.get("premium_term", math.inf)
    return yearly * share(step, p.get("premium_frequency"), dt) if paying else 0.0


def net_premium(p, q, interest):
    """The level yearly premium at issue that buys the sum assured, without lapses."""
    alive, benefits, annuity, year, v = 1.0, 0.0, 0.0, 0, 1 / (1 + interest)
    while alive > 0 and year < p.get("term", math.inf):
        annuity += alive * v**year * (year < p.get("premium_term", math.inf))
        benefits += alive * q(year) * v ** (year + 1)
        alive *= 1 - q(year)
        year += 1
    if p["type"] == "endowment":
        benefits += alive * v**year
    return p["sum_assured"] * benefits / annuity


def pricing_rates(p, world):
    return death_rates(p.get("pricing", {}).get("mortality", p["mortality"]), p, world.folder)


def assurance(p, steps, world):
    yearly, pricing = p.get("premium", 0.0), p.get("pricing")
    if "premium" not in p and pricing is not None:
        interest = p.get("pricing_interest", pricing.get("interest"))
        yearly = net_premium(p, pricing_rates(p, world), interest) * (1 + pricing.get("loading", 0))
    for s in steps:
        s.premium = premium_due(p, s, yearly, world.dt)
        s.commission = s.premium * by_year(p.get("commission", 0), s.year)
        s.death = p["sum_assured"]
        if p["type"] == "endowment":
            s.maturity = s.death
            s.now = s.surrender = s.death * by_year(p.get("surrender_value", 0), s.year)


def renewable_term(p, steps, world):
    pricing, q = p.get("pricing", {}), pricing_rates(p, world)
    for s in steps:
        s.death = p["sum_assured"] * (1 + p.get("growth", 0)) ** (s.year - steps[0].year)
        k = int(s.t + 1e-9)
        v = discount(world.pricing_spots, k + 1) / discount(world.pricing_spots, k)
        if (interest := p.get("pricing_interest", pricing.get("interest"))) is not None:
            v = 1 / (1 + interest)
        yearly = s.death * q(s.year) * v * (1 + pricing.get("loading", 0))
        s.premium = premium_due(p, s, yearly, world.dt)
        s.commission = s.premium * by_year(p.get("commission", 0), s.year)


def annuity(p, steps, world):
    for s in steps:
        s.w = 0.0
        if s.t > p.get("deferral", 0) - 1e-9:
            yearly = p["payment"] * (1 + p.get("growth", 0)) ** (s.year - steps[0].year)
            if p.get("timing") == "advance":
                s.advance = yearly * share(s, p.get("payment_frequency"), world.dt)
            else:
                s.arrears = yearly * share(s, p.get("payment_frequency"), world.dt, at_end=True)


def unit_linked(p, steps, world):
    # Every index earns the forward rate, so one total stands for all the holdings.
    fund = sum(
        p.get(index, 0) * (1 - world.falls.get(index, 0)) for index in ("equity", "property")
    )
    fee, dt = p.get("surrender_fee", 0), world.dt
    for s in steps:
        s.now = max(fund - fee, 0)
        s.premium = premium_due(p, s, p.get("premium", 0), dt)
        s.account = fund + s.premium
        grown = s.account * world.growth(s.t)
        commission = grown * by_year(p.get("commission", 0), s.year) * dt
        setattr(s, "commission_" + p.get("commission_on", "opening"), commission)
        fund = grown * (1 - by_year(p.get("charge", 0), s.year) * dt)
        s.death = max(fund, p.get("death_guarantee", 0))
        s.maturity = max(fund, p.get("maturity_guarantee", 0))
        s.surrender = max(fund - fee, 0)


def with_profit(p, steps, world):
    capital, earned, promised, dt = p["capital"], 1.0, 1.0, world.dt
    for s in steps:
        s.now = capital
        s.premium = premium_due(p, s, p.get("premium", 0), dt)
        s.account = capital + s.premium
        g = (1 + by_year(p.get("guaranteed_rate", 0), s.year)) ** dt - 1
        earned *= world.growth(s.t)
        if s.t == 0:
            earned *= sum(x * (1 - world.falls.get(index, 0)) for index, x in p["mix"].items())
        promised *= 1 + g
        s.death = capital = s.account * (1 + g)
        s.surrender = s.account * (1 + g * (1 - by_year(p.get("surrender_penalty", 0), s.year)))
        if s.last or dt == 1 or s.month == 11:
            participation = by_year(p.get("participation", 0), s.year) * world.participating
            capital *= 1 + participation * max(earned / promised - 1, 0)
            earned = promised = 1.0
        s.maturity = capital


def savings(p, steps, world):
    account, dt = p.get("account", 0), world.dt
    for s in steps:
        kept = 1 - by_year(p.get("surrender_penalty", 0), s.year)
        s.now = account * kept
        s.premium = p.get("single_premium", 0) if s.new else 0.0
        s.account = account + s.premium
        s.commission = s.account * by_year(p.get("commission", 0), s.year) * dt
        account = s.account * (1 + p.get("rate", 0) - p.get("fee", 0)) ** dt
        s.death = s.maturity = account
        s.surrender = account * kept


PRODUCTS = {"term": assurance, "endowment": assurance} | {
    f.__name__: f for f in (renewable_term, annuity, unit_linked, with_profit, savings)
}


def contract(p, world):
    """The steps of a policy from the valuation date to its end."""
    q, dt, steps = death_rates(p["mortality"], p, world.folder), world.dt, []
    years = min(p.get("term", 200) - p["months"] / 12, p.get("boundary", 200), world.horizon)
    count = round(min(years, 200) / dt)
    for k in range(count):
        months = p["months"] + round(12 * k * dt)
        year, month = divmod(months, 12)
        lapse = by_year(p["lapse"], year)
        new = k == 0 and p["duration"] == 0
        steps.append(Step(k * dt, year, month, q(year), lapse, k == count - 1, new))
        if q(year) == 1:
            break
    PRODUCTS[p["type"]](p, steps, world)
    return steps
