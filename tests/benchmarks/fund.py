"""A pooled fund: against plain NumPy, the whole standard formula, and memory."""

import sys

import attrs

from tests.benchmarks.harness import Row, agree, faster, race, shown, slower, warm

YEARS, PATHS, SIZE, BONDS = 40, 1000, 1000, 200


def rows(folder, size=SIZE):
    warm(valued, 20, PATHS, True)
    entries = (fund_alone, size), (valued, size, PATHS), (valued, size, PATHS, True)
    driver, whole, formula, plain = race(*entries, (plain_numpy, size), rounds=4)
    agree(driver.value, whole.value, formula.value, plain.value)
    work = f"A fund of {size:,} model points and 200 bonds, by 1,000 paths by 40 years"
    yield faster(f"{work}: one run of its years", "plain vectorised NumPy", driver, plain, least=10)
    yield faster("Its valuation, with values by policy and a standard error", "that", whole, plain)
    work = "That fund's whole standard formula"
    yield slower(work, "one run of its years", formula, driver, most=25)
    more, fewer = race((valued, 20, 50_000), (valued, 20, 17_000), rounds=1)
    yield Row(
        "A fund of 20 model points, 50,000 paths",
        "memory over 17,000 paths'",
        more.megabytes / fewer.megabytes,
        f"{shown(more)}; {shown(fewer)}",
        most=1.2,
    )


def inputs(size):
    from tests.funds.made_up import holdings, policies

    rows = policies(size, YEARS)
    rows["term"] = rows["duration"] + YEARS
    return rows, holdings(1.1 * (rows["count"] @ rows["capital"]), BONDS, 30)


def run_of(size, paths):
    from actuarial import Expenses
    from tests.funds.made_up import fund_run, on_paths

    return fund_run(*inputs(size), portfolio={"expenses": Expenses()}, scenarios=on_paths(paths))


def fund_alone(size):
    """What each shock costs: the paths, the bond prices and the fund's years."""
    from actuarial.engine.dispatch.fund_runs import rerun

    office = run_of(size, PATHS).office(engine="compiled")
    return lambda: rerun(office._projector, {"": (office.funds["general"], None)})[""].bel


def valued(size, paths, solvency=False):
    from actuarial import Solvency

    run = attrs.evolve(run_of(size, paths), solvency=Solvency() if solvency else None)
    return lambda: run.value(engine="compiled")["bel"]


def plain_numpy(size):
    """It makes our paths, so that the two values can be compared."""
    from tests.funds import reference
    from tests.funds.made_up import DEATHS

    run = run_of(size, PATHS)
    fund = run.funds[0]
    terms = {"deaths": DEATHS, "lapse": 0.05, "penalty": 0.5, "mix": attrs.astuple(fund.mix)}
    terms |= {"reserve": fund.reserve, "last_declared": fund.last_declared}
    rows, assets = inputs(size)
    return lambda: reference.project(rows, assets, reference.market_of(run, YEARS), **terms)["bel"]


if __name__ == "__main__":
    print(*rows(None, *map(int, sys.argv[1:])), sep="\n")
