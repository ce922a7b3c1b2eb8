"""Unit-linked policies on many paths: the two engines, plain NumPy, threads and memory."""

import numpy as np
import pandas as pd

from tests.benchmarks.harness import Row, agree, faster, race, shown, warm

YEARS = 50
DEATHS = 0.006 * 1.1 ** np.arange(YEARS)


def rows(folder):
    warm(book, "compiled", None)
    compiled, plain = race((book, "compiled", None), (book, "numpy", None), rounds=3)
    agree(compiled.value, plain.value, within=1e-12)
    yield faster(
        "1,000 policies by 1,000 paths by 50 years", "our NumPy engine", compiled, plain, least=8
    )
    two, one = race(*((book, "compiled", threads, 50_000) for threads in (2, 1)))
    agree(two.value, one.value, within=0)
    yield faster("50,000 policies by 1,000 paths, two threads", "one", two, one, least=1.7)

    work = "One policy, 1,000,000 paths, all shocks"
    warm(one_policy, 10_000)
    entries = (one_policy, 100_000), (one_policy, 1_000_000), (plain_numpy, 1_000_000)
    fewer, ours, theirs = race(*entries, rounds=3, calls=2)
    for name, figure in theirs.value.items():
        # The random numbers differ, and the plain estimate has a standard error of about 60.
        agree(1e5 + figure, 1e5 + ours.value[name], within=2e-3)
    yield faster(work, "plain vectorised NumPy", ours, theirs, least=10)
    yield Row(work, "peak memory, MB", ours.megabytes, "", most=500)
    detail = f"{shown(ours)}; {shown(fewer)}"
    yield Row(
        work, "memory over 100,000 paths'", ours.megabytes / fewer.megabytes, detail, most=1.2
    )


def run_of(policies, paths, solvency):
    from actuarial import Curve, Expenses, Portfolio, Run, Scenarios, Solvency
    from actuarial_plugins.scenarios.gbm import Gbm
    from actuarial_products import UnitLinked

    portfolio = Portfolio(
        policies=policies,
        product=UnitLinked(charge=0.022, commission=0.014, surrender_fee=20),
        mortality=list(DEATHS),
        lapse=0.15,
        expenses=Expenses(per_policy=50, inflation=0.02),
    )
    indexes = {"equity": Gbm(volatility=0.2), "property": Gbm(volatility=0.1)}
    return Run(
        curve=Curve.flat(0.03),
        horizon=YEARS,
        scenarios=Scenarios(paths=paths, indexes=indexes),
        portfolios=[portfolio],
        solvency=Solvency(symmetric_adjustment=0) if solvency else None,
    )


def book(engine, threads, size=1000):
    funds = np.random.default_rng(1).uniform(1e4, 1e5, (3, size))
    frame = pd.DataFrame(
        {"age": 60, "equity": funds[0], "property": funds[1], "death_guarantee": 2 * funds[2]}
    )
    run = run_of(frame, 1000, solvency=False)
    return lambda: run.value(engine=engine, threads=threads)["bel"]


def one_policy(paths):
    frame = pd.DataFrame({"age": [60], "equity": 8e4, "property": 2e4, "death_guarantee": 1e5})
    run = run_of(frame, paths, solvency=True)

    def work():
        result = run.value(engine="compiled")
        return {"bel": result["bel"], **result["solvency/losses"]}

    return work


def plain_numpy(paths):
    """As an actuary would write it: arrays of paths by years, projected again for each market
    shock on the same draws, and reweighted for each life shock.
    """
    from actuarial import Curve, solvency

    years = np.arange(YEARS + 1)
    up, down = solvency.shocked_curves(Curve.flat(0.03), solvency.rules_named("2016"))

    def amounts(noise, discount, equity=8e4, property_=2e4):
        gross = (equity * noise[0] + property_ * noise[1]) * (0.978 ** years[:-1] / discount[1:])
        fund = gross * 0.978
        return [
            x.mean(axis=0) for x in (np.maximum(fund, 1e5), np.maximum(fund - 20, 0), fund, gross)
        ]

    def best_estimate(means, discount, q=DEATHS, w=0.15, costs=1.0, inflation=0.02):
        death, surrender, fund, gross = means
        lapse = np.where(years[:-1] < YEARS - 1, w, 0)
        alive = np.append(1, np.cumprod((1 - q) * (1 - lapse)))
        at_end = q * death + (1 - q) * lapse * surrender + costs * 0.014 * gross
        at_start = costs * 50 * (1 + inflation) ** years[:-1]
        flows = at_end * discount[1:] + at_start * discount[:-1]
        return alive[:-1] @ flows + alive[-1] * fund[-1] * discount[-1]

    def work():
        random, flat = np.random.default_rng(1), 1.03**-years
        noise = []
        for volatility in (0.2, 0.1):
            shocks = random.standard_normal((paths // 2, YEARS)).cumsum(axis=1) * volatility
            noise.append(np.exp(np.concatenate([shocks, -shocks]) - volatility**2 / 2 * years[1:]))
        means = amounts(noise, flat)
        base = best_estimate(means, flat)
        shocked = {
            "equity": best_estimate(amounts(noise, flat, equity=8e4 * 0.61), flat) + 8e4 * 0.39,
            "property": best_estimate(amounts(noise, flat, property_=1.5e4), flat) + 5e3,
            "mortality": best_estimate(means, flat, q=1.15 * DEATHS),
            "longevity": best_estimate(means, flat, q=0.8 * DEATHS),
            "catastrophe": best_estimate(means, flat, q=DEATHS + 0.0015 * (years[:-1] == 0)),
            "lapse_up": best_estimate(means, flat, w=0.225),
            "lapse_down": best_estimate(means, flat, w=0.075),
            "expense": best_estimate(means, flat, costs=1.1, inflation=0.03),
            "lapse_mass": 0.4 * (1e5 - 20) + 0.6 * base,
        }
        for name, curve in (("interest_up", up), ("interest_down", down)):
            discount = curve.discount(years)
            shocked[name] = best_estimate(amounts(noise, discount), discount)
        return {"bel": base} | {name: value - base for name, value in shocked.items()}

    return work
