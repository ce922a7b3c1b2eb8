"""Heston with G2++ paths, against QuantLib's Python path generator on the same monthly grid.

QuantLib's nearest process is its hybrid of Heston and Hull-White, which has one rate factor
fewer, but Python cannot reach it. So QuantLib draws its Heston process (the same quadratic-
exponential scheme) and its G2 process one after the other. Its paths stay in C++, uncorrelated and
without a deflator, which all favours it. Both sides use one thread and antithetic pairs.

"""

import time

import QuantLib as ql

from actuarial import Curve, Grid, Scenarios
from actuarial_plugins.scenarios.heston import Heston
from actuarial_plugins.scenarios.rates import G2pp
from tests.benchmarks.harness import Row

GRID = Grid(steps=360, steps_per_year=12)
PATHS = 8192
HESTON = {"v0": 0.04334, "kappa": 0.5, "theta": 0.06, "xi": 0.9, "rho": -0.7}
G2 = {"a": 0.499019, "sigma": 0.028109, "b": 0.056903, "eta": 0.013509, "rho": -0.954405}


def ours():
    generator = Scenarios(
        paths=PATHS,
        rates=G2pp(**G2),
        indexes={"equity": Heston(**HESTON)},
        correlation={"equity/rates": 0.1},
    )
    for batch in range(len(generator.batch_sizes())):
        generator.simulate(Curve.flat(0.02), GRID, batch)


def quantlib():
    rates, dividends = (
        ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), r, ql.Actual365Fixed()))
        for r in (0.02, 0.0)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(1.0))
    times = ql.TimeGrid(GRID.steps * GRID.dt, GRID.steps)
    heston = ql.HestonProcess(rates, dividends, spot, *HESTON.values())
    for process in (heston, ql.G2Process(*G2.values())):
        uniform = ql.UniformRandomSequenceGenerator(2 * GRID.steps, ql.UniformRandomGenerator(1))
        normal = ql.GaussianRandomSequenceGenerator(uniform)
        generator = ql.GaussianMultiPathGenerator(process, times, normal, False)
        for _ in range(PATHS // 2):
            generator.next()
            generator.antithetic()


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def rows(folder):
    ours()  # compile, or load the compiled code
    rounds = [(seconds(ours), seconds(quantlib)) for _ in range(3)]
    mine, theirs = map(min, zip(*rounds, strict=True))
    work = f"Heston with G2++, {PATHS:,} paths of {GRID.steps} months"
    yield Row(
        work, "times as fast as QuantLib", theirs / mine, f"{mine:.3g} s; {theirs:.3g} s", least=5
    )
