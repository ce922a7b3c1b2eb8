"""The stochastic method on 500 term policies by 100,000 trials, against NumPy year by year.

NumPy is vectorised over policies and trials, in blocks that fit the cache, and leaves out the
policies that have expired. Our time is that of a whole run, reading and pricing included. Both
sides use one thread. Memory is the peak of what Python and NumPy allocate.

"""

import time
import tracemalloc

import numpy as np
import pandas as pd

from actuarial import Curve, Portfolio, Reserves, Run, read_life_table
from actuarial_plugins.decrements import Table
from actuarial_plugins.reserving import Stochastic
from actuarial_products import Term
from tests.benchmarks.harness import Row

POLICIES, TRIALS, INTEREST = 500, 100_000, 0.05
TABLE = "soa:34068"


def office(size):
    random = np.random.default_rng(1)
    term, cover = random.choice([10, 20, 30], size), random.integers(1, 21, size) * 50_000.0
    columns = {"age": random.integers(35, 60, size), "term": term, "sum_assured": cover}
    return pd.DataFrame({**columns, "duration": random.integers(0, term), "premium": cover / 500})


def ours(policies, table, trials, sensitivities=False):
    return Run(
        curve=Curve.flat(INTEREST),
        portfolios=[Portfolio(policies=policies, product=Term(), mortality=Table(table=table))],
        reserves=Reserves(methods=[Stochastic(sensitivities=sensitivities)], trials=trials),
    ).value(threads=1)["reserves/stochastic"]


def year_by_year(policies, table, trials):
    policies = policies.assign(left=policies["term"] - policies["duration"])
    policies = policies.sort_values("left", ascending=False)
    age, left, cover, premium = policies[["age", "left", "sum_assured", "premium"]].to_numpy().T
    years = [(year, np.count_nonzero(left > year)) for year in range(int(left.max()))]
    rates = [table.rate(age[:n].astype(int) + year)[:, None] for year, n in years]
    random, losses = np.random.default_rng(1), np.zeros(trials)
    for block in np.array_split(losses, trials // 200):
        alive = np.ones((len(age), len(block)), dtype=bool)
        for (year, n), q in zip(years, rates, strict=True):
            dies = alive[:n] & (random.random((n, len(block))) < q)
            paid = cover[:n] @ dies / (1 + INTEREST) - premium[:n] @ alive[:n]
            block += paid / (1 + INTEREST) ** year
            alive[:n] ^= dies
    return losses.mean(), np.percentile(losses, 99)


def timed(work, *arguments):
    start = time.process_time()
    found = work(*arguments)
    return time.process_time() - start, found


def peak(size, table, trials):
    policies = office(size)
    tracemalloc.start()
    ours(policies, table, trials)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 2**20


def rows(folder):
    policies, table = office(POLICIES), read_life_table(TABLE)
    found = ours(policies, table, TRIALS)  # compile, or load the compiled code
    mine, whole, numpy = [], [], []
    for _ in range(3):  # in turn, so that a busy moment slows both sides
        mine += [timed(ours, policies, table, TRIALS)[0] for _ in range(3)]
        whole.append(timed(ours, policies, table, TRIALS, True)[0])
        numpy.append(timed(year_by_year, policies, table, TRIALS))
    mine, whole, (theirs, (mean, tail)) = min(mine), min(whole), min(numpy)
    assert abs(mean - found["value"]) < 6 * found["standard_error"], "the two disagree"
    assert abs(tail / found["var"]["99"] - 1) < 0.02, "the two disagree in the tail"
    work = f"Stochastic reserve, {POLICIES} policies by {TRIALS:,} trials"
    yield Row(
        work,
        "times as fast as NumPy by year",
        theirs / mine,
        f"{mine:.3g} s; {theirs:.3g} s",
        least=20,
    )
    yield Row(
        work,
        "time with its four sensitivities over without",
        whole / mine,
        f"{whole:.3g} s; {mine:.3g} s",
    )
    small, large = (peak(times * POLICIES, table, times * TRIALS) for times in (1, 4))
    detail = f"{large:.1f} MB; {small:.1f} MB"
    yield Row(
        work, "memory with 4 times both the policies and the trials", large / small, detail, most=5
    )
