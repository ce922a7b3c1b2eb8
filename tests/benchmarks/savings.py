"""lifelib's savings model on 10,000 scenarios: ours, a hand-written loop and heavylight.

Each draws lifelib's stream of random numbers within its time, as lifelib does.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.harness import agree, apart, faster, race, slower, warm

EXAMPLE = Path(__file__).parents[2] / "examples" / "lifelib_savings"
DISCOUNT = np.exp(-0.02 * np.arange(121) / 12)


def rows(folder):
    apart(export, folder)
    warm(ours, folder)
    mine, loop, light = race(*((one, folder) for one in (ours, by_hand, heavy)), rounds=10, calls=3)
    for figure in range(2):
        agree(mine.value[figure], loop.value[figure], light.value[figure])
    work = "lifelib savings, 10,000 scenarios"
    yield slower(work, "a hand-written loop", mine, loop, most=1.5)
    yield faster(work, "heavylight", mine, light, least=2)


def export(folder):
    import lifelib
    import modelx

    lifelib.create("savings", str(folder / "library"))
    space = modelx.read_model(folder / "library" / "CashValue_ME_EX4").Projection
    space.model_point_table.to_csv(folder / "policies.csv")
    space.product_spec_table.to_csv(folder / "products.csv")
    space.disc_rate_ann.to_csv(folder / "discount.csv")


def ours(folder):
    import attrs

    from actuarial.registry import import_file

    example = import_file(EXAMPLE / "cash_value.py")
    run = example.model(folder)

    def work():
        result = attrs.evolve(run, scenarios=example.LognormalFund()).value(engine="compiled")
        values = result.policies
        return values["source_income"].sum(), -values["source_maturity_cost"].sum()

    return work


def points(folder):
    """Counts, single and monthly premiums net of their loading, and sums assured."""
    frame = pd.read_csv(folder / "policies.csv").merge(pd.read_csv(folder / "products.csv"))
    net = (frame["premium_pp"] * (1 - frame["load_prem_rate"])).to_numpy()
    single = (frame["premium_type"] == "SINGLE").to_numpy()
    return (
        frame["policy_count"].to_numpy(),
        net * single,
        net * ~single,
        frame["sum_assured"].to_numpy(float),
    )


def draw():
    return np.random.default_rng(1234).standard_normal((10_000, 242))


def by_hand(folder):
    from tests.benchmarks.loops import savings

    count, *amounts = points(folder)
    return lambda: tuple(count @ savings(draw(), *amounts, DISCOUNT) / 10_000)


def heavy(folder):
    from heavylight import LightModel

    count, first, monthly, cover = points(folder)

    class Savings(LightModel):
        def invested(self, t):
            return (self.account(t - 1) if t else first[:, None]) + monthly[:, None]

        def account(self, t):
            shock = 0.03 * np.sqrt(1 / 12) * self.normals[:, t]
            return self.invested(t) * np.exp((0.02 - 0.03**2 / 2) / 12 + shock)

        def values(self, t):
            income = (self.account(t) - self.invested(t)).mean(axis=1) @ count * DISCOUNT[t]
            short = (
                np.maximum(cover[:, None] - self.account(t), 0).mean(axis=1)
                if t == 119
                else 0 * count
            )
            return np.array([income, short @ count * DISCOUNT[120]]) + (
                self.values(t - 1) if t else 0
            )

    model = Savings(agg_function=None)
    model.normals = np.zeros((2, 120))
    model.RunModel(119)

    def work():
        model.normals = draw()
        model.RunOptimized()
        return tuple(model.values(119))

    return work
