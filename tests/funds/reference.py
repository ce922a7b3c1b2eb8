"""A pooled fund as an actuary would write it in NumPy: arrays of rows, or of bonds, by paths.

It shares no code with the package. Each bond is kept apart, and the declared rate comes from the
sorted guarantees.
"""

import numpy as np
from scipy.optimize import brentq

SMOOTHED = {"participation": 0.85, "fee": 0.006, "release": 0.125, "spread": 0.005, "harvest": 0.5}


def opening_bonds(bonds, discount, years):
    """By bond and year: the flow at the year's end, and the book value at its start."""
    flows, books = np.zeros((2, len(bonds), years + 1))
    due = np.arange(1, years + 2)
    for i, bond in enumerate(bonds.itertuples()):
        for time in np.arange(bond.maturity, 1e-6, -1):
            flows[i, max(int(time + 0.5), 1) - 1] += bond.nominal * bond.coupon
        flows[i, max(int(bond.maturity + 0.5), 1) - 1] += bond.nominal
        flows[i] *= bond.value / (flows[i] @ discount(due))
        rate = brentq(
            lambda r, i=i, bond=bond: flows[i] @ (1 + r) ** -due - bond.book_value,
            -0.6,
            2,
            xtol=1e-15,
        )
        books[i] = np.cumsum((flows[i] * (1 + rate) ** -due)[::-1])[::-1] * (1 + rate) ** (due - 1)
    return flows, books


def corridor(gap):
    return np.interp(gap, [-0.05, -0.01, 0.01, 0.03], [0.3, 0, 0, -0.05])


def declared_rate(bonus, staying, guarantees):
    rates, first = np.unique(guarantees, return_index=True)  # the rows come sorted by it
    held = np.cumsum(np.add.reduceat(staying, first), axis=0)
    cost = np.vstack([0 * bonus, np.cumsum(held[:-1] * np.diff(rates)[:, None], axis=0)])
    level, paths = (cost <= bonus).sum(axis=0) - 1, np.arange(len(bonus))
    with np.errstate(all="ignore"):
        rate = rates[level] + (bonus - cost[level, paths]) / held[level, paths]
    return np.where(held[-1] > 0, rate, 0)


def project(rows, assets, market, *, deaths, lapse, mix, reserve, last_declared, **terms):
    """Mean values, and the declared rates by year and path.

    `market` is the discount function, the deflator, the equity index, and `bond(year, term)`.
    """
    terms = {"term": 10, "dividend": 0.02, "turnover": 0.1, "penalty": 0, **SMOOTHED, **terms}
    term, share = terms["term"], terms["participation"]
    discount, deflator, index, bond = market
    rows, paths = rows.sort_values("guaranteed_rate"), deflator.shape[1]
    age, left = rows["age"].to_numpy(), (rows["term"] - rows["duration"]).to_numpy()
    g, premium = (rows[key].to_numpy(float)[:, None] for key in ("guaranteed_rate", "premium"))
    count, capital = (
        np.tile(rows[k].to_numpy(float)[:, None], paths) for k in ("count", "capital")
    )
    plain, years = capital[:, :1], left.max()
    old, shares = assets[assets.kind == "bond"], assets[~assets.kind.isin(["bond", "cash"])]
    longest = max(int(old.maturity.max() + 0.5) if len(old) else 1, 1)
    flows, books = opening_bonds(old, discount, longest + years + term)
    units, new = np.ones((len(old), paths)), []  # a new bond is its nominal, coupon and last year
    equity, equity_book = (np.full(paths, shares[k].sum(), float) for k in ("value", "book_value"))
    book = books[:, 0].sum() + equity_book + assets[assets.kind == "cash"].value.sum()
    pvfp = book - (count * capital).sum(axis=0) - reserve
    cash = assets[assets.kind == "cash"].value.sum() - pvfp

    def prices(year):
        return np.array([bond(year, k + 1.0) for k in range(max(term, longest - year))])

    def bond_values(year, price):
        market = (units * (flows[:, year : year + len(price)] @ price)).sum(axis=0)
        book = books[:, year] @ units
        for nominal, coupon, end in (one for one in new if one[2] > year):
            market = market + nominal * (
                coupon * price[: end - year].sum(0) + price[end - year - 1]
            )
            book = book + nominal
        return market, book

    price = prices(0)
    par = (1 - price[term - 1]) / price[:term].sum(axis=0)
    declared, rates, bel, fdb = last_declared, [], 0, 0
    for year in range(years):
        live, ends = (year < left)[:, None], (year == left - 1)[:, None]
        capital, plain = capital + premium, plain + premium
        premiums, accounts = (count * premium).sum(axis=0), count * capital
        market, book = bond_values(year, price)
        worth = market + equity + cash + premiums
        bonds_wanted, equity_wanted = (x * np.maximum(worth, 0) for x in mix)
        with np.errstate(all="ignore"):
            sold = np.where(market > bonds_wanted, 1 - bonds_wanted / market, 0)
            equity_sold = np.where(equity > equity_wanted, 1 - equity_wanted / equity, 0)
        result = sold * (market - book) + equity_sold * (equity - equity_book)
        units, new = units * (1 - sold), [(n * (1 - sold), c, e) for n, c, e in new if e > year]
        new.append((np.maximum(bonds_wanted - market, 0), par, year + term))
        equity_book = equity_book * (1 - equity_sold) + np.maximum(equity_wanted - equity, 0)
        cash, book = worth - bonds_wanted - equity_wanted, book * (1 - sold) + new[-1][0]

        grown = equity_wanted * index[year + 1] / index[year]
        paid = flows[:, year] @ units + sum(n * (c + (e == year + 1)) for n, c, e in new)
        received = cash * (1 / price[0] - 1) + terms["dividend"] * grown + paid
        equity, price = grown * (1 - terms["dividend"]), prices(year + 1)
        market, closing_book = bond_values(year + 1, price)
        last = year == years - 1
        turned = (1 if last else terms["turnover"]) * (equity - equity_book)
        result += received + closing_book - book + turned + last * (market - closing_book)
        equity_book = equity_book + turned

        gap = np.maximum(declared, g) - (par - terms["spread"])
        q = deaths[np.minimum(age + year, len(deaths) - 1), None]
        base = lapse(year) if callable(lapse) else lapse
        w = np.where(ends, 0, np.clip(base + corridor(gap), 0, 1))
        dying, lapsing = count * q, count * (1 - q) * w
        count = count - dying - lapsing
        staying = count * capital
        per_unit = dying * (1 + g) + lapsing * (1 + g * (1 - terms["penalty"]))
        penalties = (lapsing * capital * g).sum(axis=0) * terms["penalty"]

        par = (1 - price[term - 1]) / price[:term].sum(axis=0)
        guarantees = (accounts * g).sum(axis=0)
        wanted = (staying * np.maximum(par - terms["spread"] - g, 0)).sum(axis=0)
        due = terms["fee"] * accounts.sum(axis=0) + guarantees
        if share:
            short = reserve + np.maximum(share * result - due, 0) < wanted
            most = terms["harvest"] * np.maximum(equity - equity_book, 0)
            harvested = short * np.minimum((wanted - reserve + due) / share - result, most)
            result, equity_book = result + harvested, equity_book + harvested
        shared = np.maximum(share * result - due, 0)
        reserve = reserve + shared
        bonus = reserve if last else np.clip(wanted, terms["release"] * reserve, reserve)
        bonus = bonus * (staying.sum(axis=0) > 0)
        declared, reserve = declared_rate(bonus, staying, g[:, 0]), reserve - bonus
        rates.append(declared)

        matured = count * ends * live
        claims, floor = (per_unit * capital).sum(axis=0), (per_unit * plain).sum(axis=0)
        capital, plain = capital * (1 + np.maximum(g, declared)), plain * (1 + g)
        claims, floor = claims + (matured * capital).sum(0), floor + (matured * plain).sum(0)
        count = count - matured
        taken = result - guarantees - shared + penalties + last * reserve
        cash = cash + received - claims - taken
        bel += deflator[year + 1] * claims - deflator[year] * premiums
        fdb += deflator[year + 1] * (claims - floor)
        pvfp = pvfp + deflator[year + 1] * taken
    return {"bel": bel.mean(), "fdb": fdb.mean(), "pvfp": pvfp.mean(), "declared": np.array(rates)}


def market_of(run, years):
    """The run's first batch of paths, so that the two values can be compared."""
    from actuarial import Grid

    grid = Grid(steps=years, steps_per_year=1)
    paths = run.scenarios.simulate(run.curve, grid, 0).rescaled(run.curve, grid)
    return run.curve.discount, paths.deflator, paths.indexes["equity"], paths.bond
